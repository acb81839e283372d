// The part of Nodes that works out shapes, and the values that loops and subscripts need.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "compiler/bugs/nodes.h"
#include "compiler/bugs/vocabulary.h"

namespace reckon::bugs {
namespace {

using Numbers = std::vector<double>;

double operate(const std::string& name, double a, double b) {
  using Operation = double (*)(double, double);
  static const std::map<std::string, Operation> operations = {
      {"+", [](double x, double y) { return x + y; }},
      {"-", [](double x, double y) { return x - y; }},
      {"*", [](double x, double y) { return x * y; }},
      {"/", [](double x, double y) { return x / y; }},
      {"^", [](double x, double y) { return std::pow(x, y); }},
      {"**", [](double x, double y) { return std::pow(x, y); }},
      {"pow", [](double x, double y) { return std::pow(x, y); }},
      {"%/%", [](double x, double y) { return std::floor(x / y); }},
      {"%%", [](double x, double y) { return x - y * std::floor(x / y); }},
      {"<", [](double x, double y) -> double { return x < y; }},
      {"<=", [](double x, double y) -> double { return x <= y; }},
      {">", [](double x, double y) -> double { return x > y; }},
      {">=", [](double x, double y) -> double { return x >= y; }},
      {"==", [](double x, double y) -> double { return x == y; }},
      {"equals", [](double x, double y) -> double { return x == y; }},
      {"!=", [](double x, double y) -> double { return x != y; }},
      {"&&", [](double x, double y) -> double { return x != 0 && y != 0; }},
      {"||", [](double x, double y) -> double { return x != 0 || y != 0; }},
      {"!", [](double, double y) -> double { return y == 0; }},
      {"step", [](double, double y) -> double { return y >= 0; }},
      {"abs", [](double, double y) { return std::abs(y); }},
      {"exp", [](double, double y) { return std::exp(y); }},
      {"log", [](double, double y) { return std::log(y); }},
      {"sqrt", [](double, double y) { return std::sqrt(y); }},
      {"round", [](double, double y) { return std::floor(y + 0.5); }},
      {"trunc", [](double, double y) { return std::trunc(y); }},
  };
  const auto found = operations.find(name);
  return found == operations.end() || std::isnan(a) || std::isnan(b) ? NAN : found->second(a, b);
}

double reduce(const std::string& name, const Numbers& all) {
  const double sum = std::accumulate(all.begin(), all.end(), 0.0);
  if (name == "sum" || std::isnan(sum)) {
    return sum;
  }
  if (name == "prod") {
    return std::accumulate(all.begin(), all.end(), 1.0, std::multiplies());
  }
  if (all.empty()) {
    return NAN;
  }
  return name == "mean"  ? sum / static_cast<double>(all.size())
         : name == "max" ? std::ranges::max(all)
                         : std::ranges::min(all);
}

Shape product_shape(const Shape& left, const Shape& right) {
  if (left.size() == 1 && right.size() == 2 && right[0] == 1) {
    return {left[0], right[1]};
  }
  Shape shape;
  if (left.size() == 2) {
    shape.push_back(left[0]);
  }
  if (right.size() == 2) {
    shape.push_back(right[1]);
  }
  return size_of(shape) == 1 ? Shape() : shape;
}

}  // namespace

std::int64_t Nodes::whole_number(const Expression& expression, const Iteration& at) {
  const Numbers found = values(expression, at);
  if (found.size() != 1 || std::isnan(found[0])) {
    throw Error(
        expression.span, "this must be one number that the data decide",
        {"the ends of a range, and the subscripts on the left of a relation, cannot be missing or unknown"});
  }
  if (!(std::abs(found[0]) <= 1e9) || std::abs(found[0] - std::round(found[0])) > 1e-8) {
    throw Error(expression.span,
                fmt::format("this must be a whole number up to a billion, but it is {}", found[0]));
  }
  return std::llround(found[0]);
}

double Nodes::cell_value(Variable& variable, std::int64_t cell) {
  if (variable.is_given(cell)) {
    return variable.data[cell];
  }
  if (variable.state != Variable::State::settled || !variable.is_logical(cell)) {
    return NAN;
  }
  variable.values.resize(variable.logical.size(), NAN);
  variable.is_evaluated.resize(variable.logical.size());
  if (!variable.is_evaluated[cell]) {
    const Instance& instance = variable.logical[cell];
    // A long recurrence is worked out from its start, since the stack would not hold it.
    constexpr std::size_t deep = 40;
    for (std::size_t earlier = 0; depth_ == deep && earlier < instance.number; ++earlier) {
      evaluate(variable, {instance.definition, earlier});
    }
    evaluate(variable, instance);
  }
  return variable.values[cell];
}

void Nodes::evaluate(Variable& variable, const Instance& instance) {
  constexpr std::size_t deepest = 200;
  const Iteration at = instance.definition->at(instance.number);
  const std::vector<std::int64_t> cells = select(at.relation->target, at).cells;
  if (cells.empty() || variable.is_evaluated[cells[0]] || depth_ > deepest) {
    return;
  }
  for (const std::int64_t cell : cells) {
    variable.is_evaluated[cell] = true;
  }
  ++depth_;
  const Numbers found = values(at.relation->value, at);
  --depth_;
  for (std::size_t k = 0; k < cells.size() && (found.size() == cells.size() || found.size() == 1); ++k) {
    variable.values[cells[k]] = found[k % found.size()];
  }
}

Numbers Nodes::values(const Expression& expression, const Iteration& at) {
  if (expression.kind == Kind::integer || expression.kind == Kind::real) {
    return {expression.number};
  }
  if (const int loop = loop_of(expression, *at.relation); loop >= 0 && loop < std::ssize(at.indices)) {
    return {static_cast<double>(at.indices[loop])};
  }
  Numbers found;
  if (is_node(expression)) {
    const Selection selection = select(expression, at);
    if (!selection.is_exact) {
      found.resize(size_of(shape_of(expression, at)), NAN);
      return found;
    }
    Variable& variable = variable_of(expression);
    for (const std::int64_t cell : selection.cells) {
      found.push_back(cell_value(variable, cell));
    }
    return found;
  }
  if (expression.kind == Kind::range) {
    const Numbers first = values(expression.operands[0], at);
    const Numbers last = values(expression.operands[1], at);
    if (first.size() != 1 || last.size() != 1 || !(last[0] - first[0] < 1e8)) {
      throw Error(expression.span, "each end of a range must be one number that the data decide");
    }
    found.resize(static_cast<std::size_t>(std::max(std::round(last[0] - first[0]) + 1, 0.0)));
    std::iota(found.begin(), found.end(), first[0]);
    return found;
  }
  return call_values(expression, at);
}

Numbers Nodes::call_values(const Expression& call, const Iteration& at) {
  const std::string& name = call.text;
  if (name == "length" || name == "dim") {
    const Shape shape = shape_of(call.operands[0], at);
    return name == "dim" && !shape.empty() ? Numbers(shape.begin(), shape.end())
                                           : Numbers{static_cast<double>(size_of(shape))};
  }
  std::vector<Numbers> arguments;
  Numbers all;
  for (const Expression& operand : call.operands) {
    const Numbers& added = arguments.emplace_back(values(operand, at));
    all.insert(all.end(), added.begin(), added.end());
  }
  if (name == "c") {
    return all;
  }
  if (name == "sum" || name == "prod" || name == "mean" || name == "max" || name == "min") {
    return {reduce(name, all)};
  }
  if (name == ".element") {
    return {arguments[0].at(static_cast<std::size_t>(arguments[1][0]) - 1)};
  }
  if (name == "inprod" && arguments[0].size() == arguments[1].size()) {
    return {std::inner_product(arguments[0].begin(), arguments[0].end(), arguments[1].begin(), 0.0)};
  }
  Numbers found(all.size() == arguments.size() && call.kind != Kind::call ? 1 : size_of(shape_of(call, at)),
                NAN);
  if (arguments.empty() || std::ranges::any_of(arguments, &Numbers::empty)) {
    return found;
  }
  for (std::size_t k = 0; k < found.size(); ++k) {
    const auto of = [&](std::size_t argument) { return arguments[argument][k % arguments[argument].size()]; };
    if (name == "ifelse") {
      found[k] = std::isnan(of(0)) ? NAN : of(of(0) != 0 ? 1 : 2);
    } else {
      found[k] = name == "rep"           ? of(0)
                 : arguments.size() == 1 ? operate(name, 0, of(0))
                                         : operate(name, of(0), of(1));
    }
  }
  return found;
}

Shape Nodes::shape_of(const Expression& expression, const Iteration& at) {
  if (expression.kind == Kind::range) {
    return {std::ssize(values(expression, at))};
  }
  if (loop_of(expression, *at.relation) >= 0 || expression.kind == Kind::integer ||
      expression.kind == Kind::real) {
    return {};
  }
  if (!is_node(expression)) {
    return call_shape(expression, at);
  }
  Variable& variable = variable_of(expression);
  if (variable.shape.empty()) {
    settle(variable);
  }
  Shape shape;
  for (std::size_t axis = 0; axis < variable.shape.size(); ++axis) {
    const Expression* subscript = subscript_at(expression, axis);
    const Shape own =
        subscript != nullptr ? shape_of(*subscript, at) : Shape{extent(variable, axis, expression.span)};
    shape.insert(shape.end(), own.begin(), own.end());
  }
  return shape;
}

Shape Nodes::call_shape(const Expression& call, const Iteration& at) {
  const bool is_draw = &call == &at.relation->value && at.relation->kind == Relation::Kind::stochastic;
  const Result result = is_draw ? distribution_form(call).result : function_form(call).result;
  const auto of = [&](std::size_t argument) { return shape_of(call.operands[argument], at); };
  switch (result) {
    case Result::scalar:
      return {};
    case Result::as_first:
      return of(0);
    case Result::dimensions:
      return {std::max<std::int64_t>(std::ssize(of(0)), 1)};
    case Result::product:
      return product_shape(of(0), of(1));
    case Result::transposed: {
      const Shape shape = of(0);
      return shape.size() == 2 ? Shape{shape[1], shape[0]} : Shape{1, size_of(shape)};
    }
    case Result::repeated:
      return {size_of(of(0)) * std::clamp<std::int64_t>(whole_number(call.operands[1], at), 0, 100'000'000)};
    default:
      break;
  }
  Shape widest;
  std::int64_t total = 0;
  for (std::size_t argument = 0; argument < call.operands.size(); ++argument) {
    const Shape shape = of(argument);
    total += size_of(shape);
    widest = shape.size() > widest.size() ? shape : widest;
  }
  return result == Result::joined ? Shape{total} : widest;
}

}  // namespace reckon::bugs
