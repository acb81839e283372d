// Statements: the IR once its loops are in order. The interpreter and the code generator both run these.
#pragma once

#include <functional>

#include "compiler/ir/model.h"

namespace reckon::ir {

struct Statement;
using Statements = std::vector<Statement>;

enum class Order {
  parallel,  // The iterations touch each other only by adding to the same places.
  vector,    // Parallel, and the loop of its nest to run in SIMD lanes.
  forward,
  backward,
};

struct Statement {
  enum class Kind {
    loop,     // for index: body
    clear,    // array = 0. A scalar that is cleared within a loop is private to the iteration.
    store,    // array[subscripts] = value
    add,      // array[subscripts] += value; out of range, the value must be 0.
    add_log,  // array[subscripts] += scale * log(value), where the logarithm of a product may serve.
    routine,  // routine(operands); with adjoints, its backward half.
  };

  Kind kind = Kind::loop;
  Expr index;
  Order order = Order::parallel;
  Statements body;

  const Array* array = nullptr;
  Exprs subscripts;
  Expr value;
  double scale = 1;

  const native::Routine* routine = nullptr;
  std::vector<Slice> operands;               // The arguments, then the result.
  std::vector<Slice> adjoints;               // One for each operand; without an array where none is wanted.
  std::shared_ptr<const Formulas> formulas;  // As in Family.

  [[nodiscard]] bool is_loop() const { return kind == Kind::loop; }
  // Its own, not those of its body.
  [[nodiscard]] Exprs expressions() const;
};

Statement loop(Expr index, Order order, Statements body);
Statement clear(const Array* array);
Statement store(const Array* array, Exprs subscripts, Expr value);
Statement add(const Array* array, Exprs subscripts, Expr value);

// Visits every statement, each loop before its body.
void for_each_statement(const Statements& statements, const std::function<void(const Statement&)>& visit);
Statements map_expressions(Statements statements, const std::function<Expr(Expr)>& map);
Arrays written_by(const Statements& statements);

// An array that lies in one of the caller's buffers.
struct Argument {
  const Array* array = nullptr;
  int buffer = 0;
  std::int64_t offset = 0;
};

// Every array that is neither known nor an argument is scratch, and is written before it is read.
struct Program {
  std::shared_ptr<Graph> graph;
  std::string name;
  std::vector<Argument> arguments;
  Statements body;
};

}  // namespace reckon::ir
