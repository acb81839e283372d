#include "compiler/ir/graph.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <iterator>
#include <numeric>
#include <stdexcept>

#include "compiler/ir/builder/infer.h"
#include "compiler/ir/builder/simplify.h"
#include "compiler/ir/known.h"
#include "compiler/ir/model.h"
#include "stdlib/native/native.h"

namespace reckon::ir {
namespace {

template <class T>
void unite(std::vector<T>& into, const std::vector<T>& from) {
  if (std::ranges::includes(into, from, ById{})) {
    return;
  }
  std::vector<T> united;
  std::ranges::set_union(into, from, std::back_inserter(united), ById{});
  into = std::move(united);
}

Range range_of_values(const std::vector<double>& values) {
  if (values.empty() || !std::ranges::all_of(values, [](double value) { return std::isfinite(value); })) {
    return {};
  }
  // Not std::ranges::minmax, whose branches are mispredicted on unsorted data.
  double lowest = values.front();
  double highest = lowest;
  for (const double value : values) {
    lowest = std::min(lowest, value);
    highest = std::max(highest, value);
  }
  return {lowest, highest};
}

// Arrays are sized by the ranges of their indices, so a bound such as floor(x[i]) is looked up to get one.
Expr with_finite_range(Expr bound) {
  if (bound->range.finite() || !bound.known()) {
    return bound;
  }
  Graph& graph = *bound->graph;
  const Exprs& indices = bound->indices;
  const Array* table = graph.known_array("bound", Type::integer, shape_of(indices), tabulate(indices, bound));
  return graph.load(table, subscripts_of(indices));
}

}  // namespace

std::int64_t Array::size() const {
  return std::accumulate(shape.begin(), shape.end(), std::int64_t{1}, std::multiplies<>());
}

bool Expr::uses(Expr index) const {
  return std::ranges::find(node_->indices, index) != node_->indices.end();
}

bool Expr::reads(const Array* array) const {
  return std::ranges::find(node_->arrays, array) != node_->arrays.end();
}

bool Expr::known() const {
  return !node_->random &&
         std::ranges::all_of(node_->arrays, [](const Array* array) { return array->known; });
}

std::size_t Graph::Hash::operator()(const Node* node) const {
  std::uint64_t hash = std::bit_cast<std::uint64_t>(node->value);
  const auto mix = [&](std::uint64_t word) { hash = std::rotl(hash ^ word, 29) * 0x9E3779B97F4A7C15; };
  mix(static_cast<std::uint64_t>(node->op));
  mix(node->serial);
  mix(node->array != nullptr ? node->array->id : 0);
  for (const Expr operand : node->operands) {
    mix(operand->id);
  }
  return hash;
}

bool Graph::Equal::operator()(const Node* a, const Node* b) const {
  return a->op == b->op && a->type == b->type && a->serial == b->serial && a->operands == b->operands &&
         std::bit_cast<std::uint64_t>(a->value) == std::bit_cast<std::uint64_t>(b->value) &&
         a->array == b->array && a->function == b->function && a->generator == b->generator &&
         a->requirement == b->requirement;
}

const Array* Graph::array(std::string name, Type type, std::vector<std::int64_t> shape) {
  const auto id = static_cast<std::uint32_t>(arrays_.size());
  return &arrays_.emplace_back(
      Array{.id = id, .name = std::move(name), .type = type, .shape = std::move(shape)});
}

const Array* Graph::known_array(std::string name, Type type, std::vector<std::int64_t> shape,
                                std::vector<double> values) {
  const Array* made = array(std::move(name), type, std::move(shape));
  bind(made, std::move(values));
  return made;
}

void Graph::bind(const Array* array, std::vector<double> values) {
  Array& bound = arrays_[array->id];
  bound.known = true;
  bound.range = bound.type == Type::real ? Range{} : range_of_values(values);
  // Padding repeats an element, so that it too lies in the array's range.
  const double filler = values.empty() ? 0 : values.back();
  values.reserve(values.size() + array_padding);
  values.resize(values.size() + array_padding, filler);
  bound.values = std::move(values);
}

const Requirement* Graph::requirement(Requirement requirement) {
  return &requirements_.emplace_back(std::move(requirement));
}

Expr Graph::constant(double value, Type type) {
  return intern({.op = Op::constant, .type = type, .value = value == 0 ? 0 : value});
}

Expr Graph::index(Expr first, Expr last) {
  return intern({.op = Op::index,
                 .serial = ++serials_,
                 .operands = {with_finite_range(first), with_finite_range(last)}});
}

Exprs Graph::indices(const std::vector<std::int64_t>& shape) {
  Exprs made;
  for (const std::int64_t extent : shape) {
    made.push_back(index(extent));
  }
  return made;
}

Expr Graph::load(const Array* array, Exprs subscripts) {
  if (subscripts.size() != array->shape.size()) {
    throw std::logic_error("a load of " + array->name + " has the wrong number of subscripts");
  }
  // The serial keeps a load made after binding apart from one made before, which has a wider range.
  return make(
      {.op = Op::load, .serial = array->known ? 1U : 0U, .operands = std::move(subscripts), .array = array});
}

Expr Graph::unary(Op op, Expr operand) {
  return make({.op = op, .operands = {op == Op::logical_not ? is_nonzero(operand) : operand}});
}

Expr Graph::binary(Op op, Expr left, Expr right) {
  if (op == Op::logical_and || op == Op::logical_or) {
    return make({.op = op, .operands = {is_nonzero(left), is_nonzero(right)}});
  }
  return make({.op = op, .operands = {left, right}});
}

Expr Graph::select(Expr condition, Expr then, Expr otherwise) {
  return make({.op = Op::select, .operands = {is_nonzero(condition), then, otherwise}});
}

Expr Graph::call(const native::Function* function, Exprs arguments) {
  return make({.op = Op::call, .operands = std::move(arguments), .function = function});
}

Expr Graph::call(std::string_view native_function, Exprs arguments) {
  const native::Function* function = native::find_function(native_function);
  if (function == nullptr) {
    throw std::logic_error("there is no native function " + std::string(native_function));
  }
  return call(function, std::move(arguments));
}

Expr Graph::draw(const native::Generator* generator, Exprs arguments, const Exprs& indices) {
  arguments.insert(arguments.end(), indices.begin(), indices.end());
  return intern(
      {.op = Op::draw, .serial = ++serials_, .operands = std::move(arguments), .generator = generator});
}

Expr Graph::require(const Requirement* requirement, Expr condition, Expr value, const Exprs& shown) {
  Exprs operands = {is_nonzero(condition), value};
  operands.insert(operands.end(), shown.begin(), shown.end());
  return make({.op = Op::require, .operands = std::move(operands), .requirement = requirement});
}

Expr Graph::reduce(Op op, Expr index, Expr body) {
  return make({.op = op, .operands = {index, body}});
}

Expr Graph::rebuild(Expr expr, Exprs operands) {
  switch (expr->op) {
    case Op::constant:
      return expr;
    case Op::load:
      return load(expr->array, std::move(operands));
    case Op::index:
    case Op::draw:
      return intern({.op = expr->op,
                     .serial = expr->serial,
                     .operands = std::move(operands),
                     .generator = expr->generator});
    case Op::select:
      return select(operands[0], operands[1], operands[2]);
    case Op::call:
      return call(expr->function, std::move(operands));
    case Op::require:
      return require(expr->requirement, operands[0], operands[1],
                     Exprs(operands.begin() + 2, operands.end()));
    default:
      break;
  }
  if (is_reduction(expr->op)) {
    return reduce(expr->op, operands[0], operands[1]);
  }
  return is_unary(expr->op) ? unary(expr->op, operands[0]) : binary(expr->op, operands[0], operands[1]);
}

Expr Graph::make(Node node) {
  node.graph = this;
  node.type = infer_type(node);
  const Expr simpler = simplify(node);
  return simpler ? simpler : intern(std::move(node));
}

Expr Graph::intern(Node node) {
  node.type = infer_type(node);
  if (const auto found = shared_.find(&node); found != shared_.end()) {
    return Expr(*found);
  }
  node.graph = this;
  node.id = static_cast<std::uint32_t>(nodes_.size());
  node.range = infer_range(node);
  node.random = node.op == Op::draw;
  node.guarded = node.op == Op::require;
  if (node.array != nullptr) {
    node.arrays = {node.array};
  }
  for (const Expr operand : node.operands) {
    unite(node.indices, operand->indices);
    unite(node.arrays, operand->arrays);
    node.random |= operand->random;
    node.guarded |= operand->guarded;
  }
  if (is_reduction(node.op)) {
    std::erase(node.indices, node.operands[0]);
  }
  Node& stored = nodes_.emplace_back(std::move(node));
  if (stored.op == Op::index) {
    stored.indices.emplace_back(&stored);
  }
  shared_.insert(&stored);
  return Expr(&stored);
}

}  // namespace reckon::ir
