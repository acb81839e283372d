#include "compiler/ir/builder/infer.h"

#include <algorithm>
#include <cmath>

#include "compiler/ir/operations.h"
#include "stdlib/native/native.h"

namespace reckon::ir {
namespace {

Type numeric(Type type) {
  return std::max(type, Type::integer);
}

// For an operation that is monotonic in each operand, the extremes lie at the corners.
Range over_corners(Op op, Range a, Range b) {
  const auto [lowest, highest] =
      std::minmax({compute(op, a.lowest, b.lowest), compute(op, a.lowest, b.highest),
                   compute(op, a.highest, b.lowest), compute(op, a.highest, b.highest)});
  return {lowest, highest};
}

Range binary_range(Op op, Range a, Range b) {
  if (!a.finite() || !b.finite()) {
    return {};
  }
  switch (op) {
    case Op::floor_divide:
      return b.lowest > 0 ? over_corners(op, a, b) : Range{};
    case Op::modulo:
      return b.lowest > 0 ? Range{0, b.highest - 1} : Range{};
    case Op::power:
      return a.lowest >= 1 ? over_corners(op, a, b) : Range{};
    default:
      return over_corners(op, a, b);
  }
}

Range hull(Range a, Range b) {
  return {std::min(a.lowest, b.lowest), std::max(a.highest, b.highest)};
}

// The range of `then`, narrowed by a condition of the form `bound <= then` or `then <= bound`, or several.
// This is how a parameter, which could hold anything, becomes a safe size.
Range narrowed(Expr condition, Expr then, Range range) {
  if (condition.is(Op::logical_and)) {
    return narrowed(condition[1], then, narrowed(condition[0], then, range));
  }
  if (condition.is(Op::less_equal) && condition[1] == then) {
    range.lowest = std::max(range.lowest, condition[0]->range.lowest);
  } else if (condition.is(Op::less_equal) && condition[0] == then) {
    range.highest = std::min(range.highest, condition[1]->range.highest);
  }
  return range;
}

Range integer_range(const Node& node) {
  const auto of = [&](std::size_t operand) { return node.operands[operand]->range; };
  switch (node.op) {
    case Op::index:
      return {of(0).lowest, std::max(of(0).lowest, of(1).highest)};
    case Op::load:
      return node.array->range;
    case Op::negate:
      return {-of(0).highest, -of(0).lowest};
    case Op::abs:
      return {0, std::max(-of(0).lowest, of(0).highest)};
    case Op::select:
      return hull(narrowed(node.operands[0], node.operands[1], of(1)), of(2));
    case Op::require:
      return of(1);
    case Op::sum:
      return binary_range(Op::multiply, {0, of(0).highest - of(0).lowest + 1}, of(1));
    default:
      return is_binary(node.op) ? binary_range(node.op, of(0), of(1)) : Range{};
  }
}

}  // namespace

Type infer_type(const Node& node) {
  const auto of = [&](std::size_t operand) { return node.operands[operand]->type; };
  switch (node.op) {
    case Op::constant:
      return node.type;
    case Op::load:
      return node.array->type;
    case Op::index:
    case Op::floor:
    case Op::ceil:
    case Op::round:
      return Type::integer;
    case Op::add:
    case Op::subtract:
    case Op::multiply:
    case Op::weigh:
    case Op::minimum:
    case Op::maximum:
    case Op::floor_divide:
    case Op::modulo:
      return numeric(std::max(of(0), of(1)));
    case Op::power:
      return of(0) != Type::real && of(1) != Type::real && node.operands[1]->range.lowest >= 0 ? Type::integer
                                                                                               : Type::real;
    case Op::less:
    case Op::less_equal:
    case Op::equal:
    case Op::not_equal:
    case Op::logical_and:
    case Op::logical_or:
    case Op::logical_not:
      return Type::boolean;
    case Op::negate:
    case Op::abs:
      return numeric(of(0));
    case Op::select:
      return std::max(of(1), of(2));
    case Op::require:
    case Op::sum:
    case Op::product:
    case Op::smallest:
    case Op::largest:
      return numeric(of(1));
    case Op::call:
      return node.function->integer ? Type::integer : Type::real;
    case Op::draw:
      return node.generator->integer ? Type::integer : Type::real;
    default:
      return Type::real;
  }
}

Range infer_range(const Node& node) {
  if (node.op == Op::constant) {
    return std::isnan(node.value) ? Range{} : Range{node.value, node.value};
  }
  if (node.type == Type::boolean) {
    return {0, 1};
  }
  const Range range = node.type == Type::integer ? integer_range(node) : Range{};
  return range.within(-0x1p53, 0x1p53) && range.lowest <= range.highest ? range : Range{};
}

}  // namespace reckon::ir
