#include "compiler/ir/interpreter.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "compiler/ir/formulas.h"
#include "compiler/ir/operations.h"
#include "stdlib/native/native.h"

namespace reckon::ir {
namespace {

// A solver's formulas, run by an interpreter of their own.
class InterpretedFormulas {
 public:
  explicit InterpretedFormulas(const Formulas& formulas) : formulas_(formulas) {
    fill_table(std::make_index_sequence<native::formula_count>());
  }
  InterpretedFormulas(const InterpretedFormulas&) = delete;
  InterpretedFormulas& operator=(const InterpretedFormulas&) = delete;

  // The solver's last operand.
  native::Matrix operand() { return {reinterpret_cast<double*>(&table_)}; }

 private:
  template <std::size_t... places>
  void fill_table(std::index_sequence<places...> /*all*/) {
    table_ = {{entry<places>...}, &self_};
  }

  // It has the signature of generated code. In place of the table of addresses it gets the object itself.
  template <std::size_t place>
  static void entry(const double* const* buffers, const void* const* self, const double* /*constants*/,
                    double* /*scratch*/, void* /*random*/) {
    static_cast<InterpretedFormulas*>(const_cast<void*>(*self))->run(place, buffers);
  }

  void run(std::size_t place, const double* const* buffers) {
    const Program& program = formulas_.programs[place];
    for (const Argument& argument : program.arguments) {
      interpreter_.place(argument.array, const_cast<double*>(buffers[argument.buffer]) + argument.offset);
    }
    if (!prepared_[place]) {
      prepared_[place] = interpreter_.prepared(program.body);
    }
    prepared_[place]();
  }

  const Formulas& formulas_;
  const void* self_ = this;
  native::Formulas table_;
  Interpreter interpreter_;
  std::array<std::function<void()>, native::formula_count> prepared_;
};

}  // namespace

Interpreter::Interpreter(FailureHandler on_failure, Random* random)
    : on_failure_(std::move(on_failure)), random_(random) {}

void Interpreter::place(const Array* array, double* memory) {
  memories_[array].values = memory;
  memories_[array].changed = ++now_;
}

void Interpreter::place(const std::vector<Argument>& arguments, std::span<double* const> buffers) {
  for (const Argument& argument : arguments) {
    place(argument.array, buffers[argument.buffer] + argument.offset);
  }
}

std::vector<double> Interpreter::take(const Array* array) {
  return std::move(memory_of(array).owned);
}

Interpreter::Memory& Interpreter::memory_of(const Array* array) {
  const auto [entry, is_new] = memories_.try_emplace(array);
  Memory& memory = entry->second;
  if (is_new && array->known) {
    memory.values = const_cast<double*>(array->values.data());  // Nothing writes to a known array.
  } else if (is_new) {
    memory.owned.assign(array->size(), not_a_number);
    memory.values = memory.owned.data();
  }
  return memory;
}

Interpreter::Cell& Interpreter::cell_of(Expr expr) {
  if (const auto found = cell_by_expr_.find(expr); found != cell_by_expr_.end()) {
    return *found->second;
  }
  Cell& cell = cells_.emplace_back(Cell{.op = expr->op, .value = expr->value, .expr = expr});
  cell_by_expr_.emplace(expr, &cell);
  for (const Expr operand : expr->operands) {
    cell.operands.push_back(&cell_of(operand));
  }
  for (const Expr index : expr->indices) {
    cell.dependencies.push_back(&cell_of(index).changed);
  }
  for (const Array* array : expr->arrays) {
    if (!array->known) {
      cell.dependencies.push_back(&memory_of(array).changed);
    }
  }
  cell.memory = expr->array != nullptr ? &memory_of(expr->array) : nullptr;
  return cell;
}

double Interpreter::value(Expr expr) {
  return evaluate(cell_of(expr));
}

inline double Interpreter::evaluate(Cell& cell) {
  if (cell.op == Op::constant || cell.op == Op::index) {
    return cell.value;
  }
  const auto is_newer = [&](const Time* changed) { return *changed > cell.computed; };
  if (cell.computed == 0 || std::ranges::any_of(cell.dependencies, is_newer)) {
    cell.value = recompute(cell);
    cell.computed = now_;
  }
  return cell.value;
}

// -1 when out of range.
std::int64_t Interpreter::offset_of(const Array& array, const std::vector<Cell*>& subscripts) {
  std::int64_t offset = 0;
  for (std::size_t axis = 0; axis < subscripts.size(); ++axis) {
    const double subscript = evaluate(*subscripts[axis]);
    if (!(subscript >= 1 && subscript <= static_cast<double>(array.shape[axis]))) {
      return -1;
    }
    offset = offset * array.shape[axis] + static_cast<std::int64_t>(subscript) - 1;
  }
  return offset;
}

double Interpreter::recompute(Cell& cell) {
  const auto operand = [&](std::size_t k) { return evaluate(*cell.operands[k]); };
  switch (cell.op) {
    case Op::load: {
      const Array& array = *cell.expr->array;
      const std::int64_t offset = offset_of(array, cell.operands);
      const double unspecified = array.range.finite() ? array.range.lowest : not_a_number;
      return offset < 0 ? unspecified : cell.memory->values[offset];
    }
    case Op::select:
      return operand(0) != 0 ? operand(1) : operand(2);
    case Op::logical_and:
      return operand(0) != 0 ? operand(1) : 0;
    case Op::logical_or:
      return operand(0) != 0 ? 1 : operand(1);
    case Op::call:
    case Op::draw:
      return apply_native(cell);
    case Op::require:
      if (operand(0) != 0) {
        return operand(1);
      }
      if (on_failure_) {
        on_failure_(*this, cell.expr);
      }
      return cell.expr->requirement->fallback;
    default:
      break;
  }
  if (is_reduction(cell.op)) {
    return reduce(cell);
  }
  const double first = operand(0);
  return is_unary(cell.op) ? compute(cell.op, first) : compute(cell.op, first, operand(1));
}

double Interpreter::apply_native(Cell& cell) {
  const Expr expr = cell.expr;
  const std::size_t arity = expr.is(Op::call) ? expr->function->arity : expr->generator->arity;
  std::array<double, native::max_arity> arguments{};
  for (std::size_t k = 0; k < arity; ++k) {
    arguments[k] = evaluate(*cell.operands[k]);
  }
  const std::span<const double> given(arguments.data(), arity);
  return expr.is(Op::call) ? (*expr->function)(given) : (*expr->generator)(*random_, given);
}

template <class Visit>
void Interpreter::iterate(Cell& index, Order order, const Visit& visit) {
  const double first = evaluate(*index.operands[0]);
  const double last = evaluate(*index.operands[1]);
  const auto count = last >= first ? static_cast<std::int64_t>(std::min(last - first + 1, 0x1p53)) : 0;
  for (std::int64_t step = 0; step < count; ++step) {
    index.value =
        order == Order::backward ? last - static_cast<double>(step) : first + static_cast<double>(step);
    index.changed = ++now_;
    visit();
  }
}

double Interpreter::reduce(Cell& cell) {
  const Op step = step_of(cell.op);
  double total = identity_of(cell.op);
  iterate(*cell.operands[0], Order::forward,
          [&] { total = compute(step, total, evaluate(*cell.operands[1])); });
  return total;
}

void Interpreter::for_each(std::span<const Expr> indices, const std::function<void()>& visit) {
  if (indices.empty()) {
    visit();
    return;
  }
  iterate(cell_of(indices.front()), Order::forward, [&] { for_each(indices.subspan(1), visit); });
}

Diagnostic Interpreter::describe(Expr requirement) {
  std::vector<double> shown;
  for (std::size_t k = 2; k < requirement->operands.size(); ++k) {
    shown.push_back(requirement[k]->random ? not_a_number : value(requirement[k]));
  }
  return requirement->requirement->describe(shown);
}

std::vector<Interpreter::Instruction> Interpreter::prepare(const Statements& statements) {
  std::vector<Instruction> instructions;
  for (const Statement& statement : statements) {
    Instruction instruction{.statement = &statement, .body = prepare(statement.body)};
    instruction.index = statement.index ? &cell_of(statement.index) : nullptr;
    instruction.value = statement.value ? &cell_of(statement.value) : nullptr;
    instruction.memory = statement.array != nullptr ? &memory_of(statement.array) : nullptr;
    for (const Expr subscript : statement.subscripts) {
      instruction.subscripts.push_back(&cell_of(subscript));
    }
    instructions.push_back(std::move(instruction));
  }
  return instructions;
}

void Interpreter::run(const Statements& statements) {
  prepared(statements)();
}

std::function<void()> Interpreter::prepared(const Statements& statements) {
  return [this, instructions = prepare(statements)] {
    for (const Instruction& instruction : instructions) {
      execute(instruction);
    }
  };
}

void Interpreter::execute(const Instruction& instruction) {
  using Kind = Statement::Kind;
  const Statement& statement = *instruction.statement;
  if (statement.is_loop()) {
    iterate(*instruction.index, statement.order, [&] {
      for (const Instruction& inner : instruction.body) {
        execute(inner);
      }
    });
    return;
  }
  if (statement.kind == Kind::routine) {
    call_routine(statement);
    return;
  }
  Memory& memory = *instruction.memory;
  if (statement.kind == Kind::clear) {
    std::fill_n(memory.values, statement.array->size(), 0.0);
  } else if (const std::int64_t offset = offset_of(*statement.array, instruction.subscripts); offset >= 0) {
    const double value = evaluate(*instruction.value);
    double& place = memory.values[offset];
    if (statement.kind == Kind::store) {
      place = value;
    } else {
      place += statement.kind == Kind::add ? value : statement.scale * std::log(value);
    }
  }
  memory.changed = ++now_;
}

void Interpreter::call_routine(const Statement& statement) {
  const auto matrices_of = [&](const std::vector<Slice>& slices) {
    std::vector<native::Matrix> matrices;
    for (const Slice& slice : slices) {
      if (slice.array == nullptr) {
        matrices.emplace_back();
        continue;
      }
      std::int64_t offset = 0;
      for (std::size_t axis = 0; axis < slice.subscripts.size(); ++axis) {
        offset =
            offset * slice.array->shape[axis] + static_cast<std::int64_t>(value(slice.subscripts[axis])) - 1;
      }
      Memory& memory = memory_of(slice.array);
      memory.changed = ++now_;
      matrices.push_back(
          {memory.values + offset * slice.rows() * slice.columns(), slice.rows(), slice.columns()});
    }
    return matrices;
  };
  if (statement.formulas && statement.adjoints.empty()) {
    InterpretedFormulas formulas(*statement.formulas);
    std::vector<native::Matrix> operands = matrices_of(statement.operands);
    operands.push_back(formulas.operand());
    statement.routine->forward(operands.data());
  } else if (statement.adjoints.empty()) {
    statement.routine->forward(matrices_of(statement.operands).data());
  } else {
    statement.routine->backward(matrices_of(statement.operands).data(),
                                matrices_of(statement.adjoints).data());
  }
}

}  // namespace reckon::ir
