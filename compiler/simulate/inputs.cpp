#include "compiler/simulate/inputs.h"

#include <fmt/core.h>

#include <algorithm>

#include "compiler/front/core/message.h"
#include "compiler/ir/known.h"
#include "compiler/ir/rewrite.h"
#include "compiler/simulate/equations.h"

namespace reckon::simulation {
namespace {

using ir::Expr;
using ir::Exprs;

Equation solve_for_input(const GenerativeModel& generative, const Replicate& replicate) {
  ir::Graph& graph = *generative.model.graph;
  const auto is_input = [&](Expr left) {
    return std::ranges::find(generative.inputs, left->array, &DrawnInput::array) != generative.inputs.end() &&
           std::ranges::all_of(left->operands, &Expr::known);
  };
  const Equation stated{replicate.observed,
                        graph.load(replicate.drawn, ir::subscripts_of(replicate.indices))};
  if (const auto solved = isolate(stated, generative.model.families, is_input, &Expr::known)) {
    return *solved;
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
                                              front::describe_element(input_.array->name, shape, place)));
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
