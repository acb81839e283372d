// The reference meaning of the IR. It is the oracle for the passes and for generated code, does the work that
// data alone decide, and explains a density that is not finite.
#pragma once

#include <deque>
#include <unordered_map>

#include "compiler/ir/program.h"
#include "runtime/random.h"

namespace reckon::ir {

class Interpreter {
 public:
  // Told of each `require` node that fails. If it returns, the node takes its fallback.
  using FailureHandler = std::function<void(Interpreter&, Expr requirement)>;

  explicit Interpreter(FailureHandler on_failure = nullptr, Random* random = nullptr);

  // Places an array in the caller's memory, before its first use. Any other unknown array starts as NaN.
  void place(const Array* array, double* memory);
  void place(const std::vector<Argument>& arguments, std::span<double* const> buffers);
  std::vector<double> take(const Array* array);

  void run(const Statements& statements);
  // For statements that are run many times. They must outlive the result.
  std::function<void()> prepared(const Statements& statements);
  double value(Expr expr);
  // Calls `visit` for each value of the indices, in row-major order.
  void for_each(std::span<const Expr> indices, const std::function<void()>& visit);
  // The message of a `require` node, at the current values of the indices.
  Diagnostic describe(Expr requirement);

 private:
  using Time = std::uint64_t;

  struct Memory {
    double* values = nullptr;
    std::vector<double> owned;
    Time changed = 0;
  };

  // A node, with its last value. That holds until one of its indices or arrays changes.
  struct Cell {
    Op op = Op::constant;
    double value = 0;
    Time computed = 0;
    Time changed = 0;  // Of an index.
    std::vector<const Time*> dependencies;
    std::vector<Cell*> operands;
    Memory* memory = nullptr;
    Expr expr;
  };

  struct Instruction {
    const Statement* statement = nullptr;
    Cell* index = nullptr;
    Cell* value = nullptr;
    std::vector<Cell*> subscripts;
    Memory* memory = nullptr;
    std::vector<Instruction> body;
  };

  Memory& memory_of(const Array* array);
  Cell& cell_of(Expr expr);
  std::vector<Instruction> prepare(const Statements& statements);

  double evaluate(Cell& cell);
  double recompute(Cell& cell);
  double apply_native(Cell& cell);
  double reduce(Cell& cell);
  std::int64_t offset_of(const Array& array, const std::vector<Cell*>& subscripts);
  template <class Visit>
  void iterate(Cell& index, Order order, const Visit& visit);
  void execute(const Instruction& instruction);
  void call_routine(const Statement& statement);

  FailureHandler on_failure_;
  Random* random_;
  Time now_ = 1;
  std::deque<Cell> cells_;
  std::unordered_map<Expr, Cell*> cell_by_expr_;
  std::unordered_map<const Array*, Memory> memories_;
};

}  // namespace reckon::ir
