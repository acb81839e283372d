#include "compiler/simulate/covariates.h"

#include <fmt/core.h>

#include <algorithm>

#include "compiler/ir/rewrite.h"
#include "compiler/simulate/influence.h"

namespace reckon::simulation {
namespace {

using syntax::Statement;

constexpr std::int64_t most_columns = 12;

const BoundInput& bound_input(const GenerativeModel& generative, const std::string& name) {
  return *std::ranges::find(generative.bound, name, &BoundInput::name);
}

// The subscripts of the observed element, if they are those of the outcome too.
std::optional<ir::Exprs> observed_cell(const Replicate& replicate, const BoundInput& outcome) {
  for (const ir::Expr node : ir::nodes_below({replicate.observed})) {
    if (node.is(ir::Op::load) && (node->array->name == replicate.name || node->array->name == outcome.name) &&
        node->array->shape == ir::shape_of(outcome.axes)) {
      return node->operands;
    }
  }
  return {};
}

// Parameters pass on what their priors read, as a row's own effect may.
std::vector<std::string> names_bearing_on(const Statement& observation,
                                          const std::vector<Statement>& program) {
  std::vector<std::string> names = names_behind(*observation.value, program, observation.name.text);
  const std::vector<const Statement*> parameters = statements_of_kind(program, Statement::Kind::param);
  for (auto parameter = parameters.rbegin(); parameter != parameters.rend(); ++parameter) {
    if (std::ranges::count(names, (*parameter)->name.text) > 0) {
      std::ranges::copy(names_behind(*(*parameter)->value, program), std::back_inserter(names));
    }
  }
  return names;
}

// For as many of its first dimensions as the outcome has too, the subscripts there.
ir::Exprs shared_subscripts(const Statement& input, const Statement& outcome, const ir::Exprs& cell) {
  ir::Exprs subscripts;
  for (const syntax::Expression& size : input.brackets) {
    const auto same = std::ranges::find(outcome.brackets, size.span.text(),
                                        [](const syntax::Expression& other) { return other.span.text(); });
    if (same == outcome.brackets.end() ||
        std::ranges::count(subscripts, cell[same - outcome.brackets.begin()]) > 0) {
      break;
    }
    subscripts.push_back(cell[same - outcome.brackets.begin()]);
  }
  return subscripts;
}

void add_columns(const BoundInput& input, ir::Exprs subscripts, std::vector<CovariateFormula>& covariates) {
  if (subscripts.size() == input.axes.size()) {
    covariates.push_back({input.name, ir::substitute(input.element, input.axes, subscripts), input.levels});
  } else if (subscripts.size() + 1 == input.axes.size()) {
    const std::vector<std::string>& names = input.labels.back();
    subscripts.emplace_back();
    for (std::int64_t column = 1; column <= std::min(ir::shape_of(input.axes).back(), most_columns);
         ++column) {
      subscripts.back() = input.element->graph->integer(column);
      covariates.push_back({names.empty() ? fmt::format("{}[:, {}]", input.name, column) : names[column - 1],
                            ir::substitute(input.element, input.axes, subscripts), input.levels});
    }
  }
}

bool differs_by_row(const Replicate& replicate, const GenerativeModel& generative) {
  const auto term = std::ranges::find(generative.model.terms, replicate.span.begin,
                                      [](const ir::Term& each) { return each.span.begin; });
  const auto is_row_of_another = [&](ir::Expr node) {
    return node.is(ir::Op::load) && !node->indices.empty() && !node->array->known &&
           node->array->name != replicate.name + ".missing" && node.uses(term->indices.front());
  };
  const auto is_trend = [&](ir::Expr node) {
    return (node.is(ir::Op::multiply) || node.is(ir::Op::add)) &&
           std::ranges::count(node->operands, term->indices.front()) > 0;
  };
  if (term == generative.model.terms.end() || term->indices.empty()) {
    return false;
  }
  const ir::Exprs nodes = ir::nodes_below({term->value});
  return std::ranges::any_of(nodes, is_row_of_another) || std::ranges::any_of(nodes, is_trend);
}

}  // namespace

std::vector<CovariateFormula> covariates_of(const Replicate& replicate, const GenerativeModel& generative,
                                            const std::vector<Statement>& program) {
  const std::vector<const Statement*> observations =
      statements_of_kind(program, Statement::Kind::observation);
  const auto observation = std::ranges::find(observations, replicate.span.begin,
                                             [](const Statement* each) { return each->span.begin; });
  const std::vector<const Statement*> outcomes =
      observation != observations.end() ? outcomes_of(**observation, program) : observations;
  if (observation == observations.end() || outcomes.empty()) {
    return {};
  }
  const Statement& outcome = *outcomes.front();
  const BoundInput& observed = bound_input(generative, outcome.name.text);
  const std::optional<ir::Exprs> cell = observed_cell(replicate, observed);
  if (!cell) {
    return {};
  }
  const std::vector<std::string> names = names_bearing_on(**observation, program);
  std::vector<CovariateFormula> covariates;
  for (const Statement* input : statements_of_kind(program, Statement::Kind::data)) {
    const ir::Exprs subscripts = shared_subscripts(*input, outcome, *cell);
    if (input != &outcome && !subscripts.empty() && std::ranges::count(names, input->name.text) > 0) {
      add_columns(bound_input(generative, input->name.text), subscripts, covariates);
    }
  }
  for (std::size_t axis = 0; axis < outcome.keys.size(); ++axis) {
    covariates.push_back({outcome.keys[axis].text, (*cell)[axis], observed.labels[axis]});
  }
  if (covariates.empty() && differs_by_row(replicate, generative)) {
    covariates.push_back({"row", cell->front()});
  }
  return covariates;
}

}  // namespace reckon::simulation
