#include "compiler/simulate/inputs.h"

#include <fmt/core.h>

#include <algorithm>

#include "compiler/check/message.h"
#include "compiler/ir/known.h"
#include "compiler/ir/rewrite.h"
#include "stdlib/native/native.h"

namespace reckon::simulation {
namespace {

using ir::Expr;
using ir::Exprs;
using ir::Op;

// Says that `left` takes the value `right`.
struct Equation {
  Expr left;
  Expr right;
};

std::optional<Equation> undo_arithmetic(Expr left, Expr right) {
  const Expr a = left[0];
  const Expr b = left[1];
  if (left.is(Op::subtract) && a.is(Op::log) && b == apply(Op::log1p, -a[0])) {
    return Equation{a[0], apply(Op::inv_logit, right)};
  }
  if (!a.known() && !b.known()) {
    return {};
  }
  switch (left->op) {
    case Op::add:
      return a.known() ? Equation{b, right - a} : Equation{a, right - b};
    case Op::subtract:
      return a.known() ? Equation{b, a - right} : Equation{a, right + b};
    case Op::multiply:
      return a.known() ? Equation{b, right / a} : Equation{a, right / b};
    default:
      return a.known() ? Equation{b, a / right} : Equation{a, right * b};
  }
}

// One step towards having an input alone on the left.
std::optional<Equation> undo(const ir::Model& model, const Equation& equation) {
  const auto [left, right] = equation;
  switch (left->op) {
    case Op::require:
      return Equation{left[1], right};
    case Op::negate:
      return Equation{left[0], -right};
    case Op::log:
      return Equation{left[0], exp(right)};
    case Op::log1p:
      return Equation{left[0], apply(Op::expm1, right)};
    case Op::add:
    case Op::subtract:
    case Op::multiply:
    case Op::divide:
      return undo_arithmetic(left, right);
    case Op::call:
      if (left->function->name == "log2" || left->function->name == "log10") {
        return Equation{left[0],
                        apply(Op::power, left->graph->real(left->function->name == "log2" ? 2 : 10), right)};
      }
      return {};
    case Op::load: {
      const auto let = std::ranges::find(model.families, left->array, &ir::Family::array);
      if (let == model.families.end() || let->purpose != ir::Purpose::always || !let->value ||
          ir::subscripts_of(let->indices) != let->indices) {
        return {};
      }
      return Equation{ir::substitute(let->value, let->indices, left->operands), right};
    }
    default:
      return {};
  }
}

Equation solve_for_input(const GenerativeModel& generative, const Replicate& replicate) {
  ir::Graph& graph = *generative.model.graph;
  std::optional<Equation> equation = {
      {replicate.observed, graph.load(replicate.drawn, ir::subscripts_of(replicate.indices))}};
  for (std::size_t steps = graph.node_count(); equation && steps > 0; --steps) {
    const Expr left = equation->left;
    const bool is_input =
        std::ranges::find(generative.inputs, left->array, &DrawnInput::array) != generative.inputs.end();
    if (is_input && std::ranges::all_of(left->operands, &Expr::known)) {
      return *equation;
    }
    equation = undo(generative.model, *equation);
  }
  throw Error(replicate.span,
              fmt::format("{} cannot be simulated, as its draws do not determine one input", replicate.name),
              {"observe the data itself, or a log, a logit, a shift or a multiple of it"});
}

// Gives the cells that one statement draws their values.
class CellMap {
 public:
  explicit CellMap(const DrawnInput& input) : input_(input), taken_(input.array->size()) {}

  Expr overlay(const Replicate& replicate, const Equation& equation, const Exprs& cell, Expr otherwise) {
    ir::Graph& graph = *otherwise->graph;
    const std::vector<std::int64_t>& shape = input_.array->shape;
    std::vector<double> covered(taken_.size());
    std::vector<std::vector<double>> columns(replicate.indices.size(), covered);
    ir::Interpreter interpreter(ir::throw_failure);
    interpreter.for_each(replicate.indices, [&] {
      const std::int64_t place = take(replicate, interpreter, equation.left);
      covered[place] = 1;
      for (std::size_t k = 0; k < columns.size(); ++k) {
        columns[k][place] = interpreter.value(replicate.indices[k]);
      }
    });
    const auto at_cell = [&](const std::vector<double>& table) {
      return graph.load(graph.known_array("cell", ir::Type::integer, shape, table), cell);
    };
    Exprs indices;
    std::ranges::transform(columns, std::back_inserter(indices), at_cell);
    return select(at_cell(covered), ir::substitute(equation.right, replicate.indices, indices), otherwise);
  }

 private:
  std::int64_t take(const Replicate& replicate, ir::Interpreter& interpreter, Expr load) {
    const std::vector<std::int64_t>& shape = input_.array->shape;
    interpreter.value(replicate.observed);  // For the requirements on its subscripts.
    std::int64_t place = 0;
    for (std::size_t axis = 0; axis < shape.size(); ++axis) {
      const double subscript = interpreter.value(load[axis]);
      if (!(subscript >= 1 && subscript <= static_cast<double>(shape[axis]))) {
        throw Error(replicate.span,
                    fmt::format("this observes elements that {} does not have", input_.array->name));
      }
      place = place * shape[axis] + static_cast<std::int64_t>(subscript) - 1;
    }
    if (taken_[place]) {
      throw Error(replicate.span, fmt::format("{} is observed twice, so it cannot be simulated",
                                              checker::describe_element(input_.array->name, shape, place)));
    }
    taken_[place] = true;
    return place;
  }

  const DrawnInput& input_;
  std::vector<bool> taken_;
};

}  // namespace

void define_inputs(GenerativeModel& generative) {
  ir::Graph& graph = *generative.model.graph;
  std::vector<Equation> equations;
  for (const Replicate& replicate : generative.replicates) {
    if (replicate.obstacle) {
      throw Error(*replicate.obstacle);
    }
    equations.push_back(solve_for_input(generative, replicate));
  }
  for (const DrawnInput& input : generative.inputs) {
    const ir::Array* array = input.array;
    const Exprs cell = graph.indices(array->shape);
    Expr value = graph.load(graph.known_array(array->name, ir::Type::real, array->shape, input.given), cell);
    CellMap cells(input);
    for (std::size_t k = 0; k < equations.size(); ++k) {
      if (equations[k].left->array != array) {
        continue;
      }
      const Replicate& replicate = generative.replicates[k];
      if (array->type != ir::Type::real && equations[k].right->type == ir::Type::real) {
        throw Error(replicate.span,
                    fmt::format("this draws real numbers, but {} is declared to hold integers", array->name),
                    {"declare it as 'real'"});
      }
      value = cells.overlay(replicate, equations[k], cell, value);
    }
    generative.model.families.push_back({array, cell, value});
  }
}

}  // namespace reckon::simulation
