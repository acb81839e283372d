#include "compiler/ir/columns.h"

#include <algorithm>
#include <array>
#include <unordered_map>

#include "compiler/ir/interpreter.h"
#include "compiler/ir/operations.h"
#include "compiler/ir/rewrite.h"
#include "stdlib/native/native.h"

namespace reckon::ir {
namespace {

constexpr std::size_t column_height = 256;
constexpr std::int64_t fewest_column_points = 16;

using Column = std::array<double, column_height>;

class ColumnEvaluator {
 public:
  // The next points, in row-major order.
  const Column& at(const Exprs& indices, std::int64_t first, std::size_t count, Expr expr) {
    count_ = count;
    const std::vector<std::int64_t> shape = shape_of(indices);
    std::int64_t stride = 1;
    for (std::size_t axis = indices.size(); axis-- > 0; stride *= shape[axis]) {
      Column& column = change(indices[axis]);
      std::int64_t step = first / stride % shape[axis];
      std::int64_t within = first % stride;
      for (std::size_t i = 0; i < count; ++i) {
        column[i] = indices[axis]->range.lowest + static_cast<double>(step);
        if (++within == stride) {
          within = 0;
          step = step + 1 == shape[axis] ? 0 : step + 1;
        }
      }
    }
    return (*this)(expr);
  }

 private:
  struct Entry {
    Column values;
    std::uint64_t time = 0;  // When an index was set, or anything else computed.
  };

  Column& change(Expr index) {
    Entry& entry = entries_[index];
    entry.time = ++now_;
    return entry.values;
  }

  const Column& operator()(Expr expr) {
    Entry& entry = entries_[expr];
    const auto is_newer = [&](Expr index) { return entries_[index].time > entry.time; };
    if (entry.time == 0 && expr->indices.empty()) {
      bool failed = false;
      const double value = Interpreter([&](Interpreter&, Expr) { failed = true; }).value(expr);
      entry.values.fill(failed ? not_a_number : value);
      entry.time = now_;
    } else if (!expr.is(Op::index) && std::ranges::any_of(expr->indices, is_newer)) {
      fill(expr, entry.values);
      entry.time = now_;
    }
    return entry.values;
  }

  template <class Element>
  void set(Column& column, const Element& element) const {
    for (std::size_t i = 0; i < count_; ++i) {
      column[i] = element(i);
    }
  }

  void combine(Op op, const Column& a, const Column& b, Column& result) const {
    switch (op) {
      case Op::add:
        return set(result, [&](std::size_t i) { return a[i] + b[i]; });
      case Op::subtract:
        return set(result, [&](std::size_t i) { return a[i] - b[i]; });
      case Op::multiply:
        return set(result, [&](std::size_t i) { return a[i] * b[i]; });
      case Op::logical_and:
        return set(result, [&](std::size_t i) { return a[i] != 0 ? b[i] : 0; });
      case Op::logical_or:
        return set(result, [&](std::size_t i) { return a[i] != 0 ? 1 : b[i]; });
      default:
        return set(result, [&](std::size_t i) { return compute(op, a[i], b[i]); });
    }
  }

  void load(Expr expr, Column& result) {
    const Array& array = *expr->array;
    Column offsets{};
    for (std::size_t axis = 0; axis < array.shape.size(); ++axis) {
      const Column& at = (*this)(expr[axis]);
      const auto extent = static_cast<double>(array.shape[axis]);
      set(offsets, [&](std::size_t i) {
        return at[i] >= 1 && at[i] <= extent ? offsets[i] * extent + at[i] - 1 : not_a_number;
      });
    }
    const double unspecified = array.range.finite() ? array.range.lowest : not_a_number;
    set(result, [&](std::size_t i) {
      return offsets[i] >= 0 ? array.values[static_cast<std::int64_t>(offsets[i])] : unspecified;
    });
  }

  void call(Expr expr, Column& result) {
    std::vector<const Column*> operands;
    std::ranges::transform(expr->operands, std::back_inserter(operands),
                           [&](Expr operand) { return &(*this)(operand); });
    std::vector<double> arguments(operands.size());
    set(result, [&](std::size_t i) {
      std::ranges::transform(operands, arguments.begin(),
                             [&](const Column* operand) { return (*operand)[i]; });
      return (*expr->function)(arguments);
    });
  }

  void reduce(Expr expr, Column& result) {
    result.fill(identity_of(expr->op));
    for (std::int64_t step = 0, steps = shape_of({expr[0]})[0]; step < steps; ++step) {
      change(expr[0]).fill(expr[0]->range.lowest + static_cast<double>(step));
      combine(step_of(expr->op), result, (*this)(expr[1]), result);
    }
  }

  void fill(Expr expr, Column& result) {
    if (expr.is(Op::load)) {
      return load(expr, result);
    }
    if (expr.is(Op::call)) {
      return call(expr, result);
    }
    if (is_reduction(expr->op)) {
      return reduce(expr, result);
    }
    const Column& a = (*this)(expr[0]);
    if (is_unary(expr->op)) {
      return set(result, [&, op = expr->op](std::size_t i) { return compute(op, a[i]); });
    }
    const Column& b = (*this)(expr[1]);
    if (is_binary(expr->op)) {
      return combine(expr->op, a, b, result);
    }
    const Column& otherwise = (*this)(expr.is(Op::select) ? expr[2] : expr->graph->real(not_a_number));
    set(result, [&](std::size_t i) { return a[i] != 0 ? b[i] : otherwise[i]; });
  }

  std::unordered_map<Expr, Entry> entries_;
  std::uint64_t now_ = 0;
  std::size_t count_ = 0;
};

}  // namespace

std::optional<std::vector<double>> evaluate_columns(const Exprs& indices, Expr expr) {
  std::int64_t size = 1;
  for (const std::int64_t extent : shape_of(indices)) {
    size *= extent;
  }
  if (size < fewest_column_points) {
    return std::nullopt;
  }
  Exprs roots = indices;
  roots.push_back(expr);
  const auto moves = [](Expr node) {
    return node.is(Op::index) && !(node[0].is(Op::constant) && node[1].is(Op::constant));
  };
  if (std::ranges::any_of(nodes_below(roots), moves)) {
    return std::nullopt;
  }
  std::vector<double> values;
  values.reserve(size + array_padding);
  ColumnEvaluator evaluator;
  while (std::ssize(values) < size) {
    const std::size_t count = std::min<std::size_t>(column_height, size - values.size());
    const Column& column = evaluator.at(indices, std::ssize(values), count, expr);
    values.insert(values.end(), column.begin(), column.begin() + count);
  }
  return values;
}

}  // namespace reckon::ir
