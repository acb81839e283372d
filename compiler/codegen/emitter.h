// A program as one LLVM function. The emitter does its own sharing and hoisting, and emits vector code
// directly, so LLVM has only to select instructions. One loop of a nest runs in SIMD lanes, under a mask in
// its last step; an expression is a vector if it depends on that loop, and else a scalar.
#pragma once

#include <llvm/IR/IRBuilder.h>
#include <llvm/IR/Module.h>

#include <array>
#include <deque>
#include <functional>
#include <optional>
#include <unordered_map>
#include <unordered_set>

#include "compiler/codegen/calling_convention.h"
#include "compiler/ir/program.h"

namespace reckon::codegen {

// Whether it is exp(-|x|), as expand_functions writes it.
bool is_small_exp(ir::Expr expr);

class Emitter {
 public:
  // `options.width` must be set.
  Emitter(llvm::Module& module, const ir::Program& program, Options options);

  KernelEnvironment emit();

 private:
  using Expr = ir::Expr;
  using Value = llvm::Value;
  using Kind = ir::Statement::Kind;

  enum Form : std::size_t {
    as_real,
    as_mask,
    as_integer,  // Of the first lane.
    as_wide_real,
    as_wide_mask,
    form_count,
  };

  // A total that stays in registers during a loop, and goes to its array afterwards.
  struct Accumulator {
    const ir::Statement* target = nullptr;
    llvm::AllocaInst* sum = nullptr;
    llvm::AllocaInst* product = nullptr;  // Of the factors whose logarithm is not yet in `sum`.
  };

  // A copy of an array with one vector for each element, so that a loop need not add across lanes.
  struct LaneTotals {
    const ir::Array* array = nullptr;
    Value* memory = nullptr;
  };

  // The function's body, or an open loop. A loop is only joined to the block before it when it closes, so
  // whatever does not depend on it can be added there until then.
  struct Scope {
    Expr index;
    ir::Order order = ir::Order::parallel;
    const ir::Statement* statement = nullptr;
    ir::Arrays written;
    llvm::BasicBlock* block = nullptr;  // Where its code goes on, while an inner loop is open.
    llvm::BasicBlock* header = nullptr;
    bool repeats = false;  // Unless it has exactly one step.
    Value* first = nullptr;
    Value* last = nullptr;
    Value* counter = nullptr;
    Value* lane_indices = nullptr;
    Value* lane_mask = nullptr;  // None if every lane is always in use.
    std::unordered_map<Expr, std::array<Value*, form_count>> values;
    std::vector<Accumulator> accumulators;
    std::vector<LaneTotals> lane_totals;
  };

  // Where the lanes find their elements of an array.
  struct Place {
    enum class Kind { single, contiguous, scattered };
    Kind kind = Kind::single;
    Value* offset = nullptr;
    Value* lane_offsets = nullptr;  // Beyond `offset`, if scattered.
    Value* in_range = nullptr;      // None if that is proved.
  };

  // loops.cpp
  void open_loop(Expr index, ir::Order order, const ir::Statement* statement = nullptr);
  Scope close_loop();
  void count_loop(Value* count, const std::function<void(Value*)>& body);
  void at_depth(std::size_t depth, const std::function<void()>& emit_there);
  [[nodiscard]] std::size_t depth_of(Expr expr) const;
  [[nodiscard]] std::size_t vector_depth() const;  // 0 outside a vector loop.
  [[nodiscard]] Value* lane_mask() const;
  [[nodiscard]] bool varies(Expr expr) const;
  Value* reduce(Expr expr);

  // expressions.cpp
  Value* get(Expr expr, Form form);
  Value* real(Expr expr) { return get(expr, as_real); }
  Value* mask(Expr expr) { return get(expr, as_mask); }
  Value* integer(Expr expr) { return get(expr, as_integer); }
  Value* real(Expr expr, bool wide) { return get(expr, wide ? as_wide_real : as_real); }
  Value* mask(Expr expr, bool wide) { return get(expr, wide ? as_wide_mask : as_mask); }
  Value* compute_real(Expr expr);
  Value* compute_mask(Expr expr);
  Value* compute_integer(Expr expr);
  Value* compute_constant(Expr expr);
  Value* compute_unary(Expr expr);
  Value* compute_binary(Expr expr);
  Value* add_fused(Value* total, Expr addend, bool negated, std::size_t depth);
  Value* combine(ir::Op op, Value* a, Value* b);
  Value* across_lanes(ir::Op op, Value* vector);
  Value* widen(Value* value);
  Value* both(Value* a, Value* b);
  static Value* number(Value* beside, double value);

  // functions.cpp
  Value* math(std::string_view name, Value* x);
  Value* shared_math(std::string_view name, Value* x);
  Value* power(Expr expr);
  Value* call_native(Expr expr);
  Value* call_lanes(llvm::FunctionCallee callee, std::vector<Value*> arguments, bool wide);
  Value* lanes_in_use();
  llvm::FunctionCallee library_function(std::string_view name, std::size_t arity);
  void call_routine(const ir::Statement& statement);

  // formulas.cpp
  llvm::Function* formula_function(const ir::Program& formula);
  Value* formula_table(const ir::Statement& statement);

  // memory.cpp
  Value* import(const Import& wanted);
  Value* base_of(const ir::Array* array);
  Value* reserve_scratch(std::int64_t size);
  llvm::AllocaInst* local(llvm::Type* type);
  Value* element(Value* base, Value* offset);
  [[nodiscard]] bool is_argument(const ir::Array* array) const;
  [[nodiscard]] std::optional<std::int64_t> lane_stride(Expr subscript) const;
  Value* safe_subscript(Expr subscript, std::int64_t extent);
  Value* lies_within(Value* subscript, std::int64_t extent);
  Place place_of(const ir::Array* array, const ir::Exprs& subscripts);
  Value* load(Expr expr);
  void store(const ir::Array* array, const ir::Exprs& subscripts, Expr value);
  void add_to_memory(const ir::Array* array, const ir::Exprs& subscripts, Value* value);
  void scatter_add(Value* pointer, const Place& place, Value* value);
  void add_at(Value* pointer, Value* value);
  void clear(const ir::Array* array);
  void clear(Value* memory, std::int64_t size);

  // statements.cpp
  void execute(const ir::Statements& statements);
  void execute_loop(const ir::Statement& statement);
  void forget(ir::Arrays written);

  // accumulators.cpp
  void add(const ir::Statement& statement);
  [[nodiscard]] std::size_t deferral_depth(const ir::Array* array) const;
  Accumulator accumulator_for(const ir::Statement& statement, std::size_t depth);
  void multiply_into(const Accumulator& accumulator, Expr factor, std::size_t depth);
  [[nodiscard]] double steps_within(std::size_t depth) const;
  Value* lane_totals_for(const ir::Array* array);
  void commit(const Scope& closed);

  llvm::Module& module_;
  const ir::Program& program_;
  Options options_;
  llvm::IRBuilder<> builder_;
  llvm::Type* double_;
  llvm::Type* vector_;
  llvm::Function* function_ = nullptr;
  KernelEnvironment environment_;
  std::deque<Scope> scopes_;
  std::unordered_map<const void*, Value*> imports_;
  std::unordered_map<const ir::Array*, Value*> bases_;
  std::unordered_map<const ir::Program*, llvm::Function*> formula_functions_;
  std::unordered_set<const ir::Array*> loaded_;  // Only a write to one of these can outdate a value.
  ir::Arrays lane_private_;                      // The scalars that each lane has its own copy of.
};

}  // namespace reckon::codegen
