#include "compiler/front/solvers/solver_call.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "compiler/formulas/outcomes.h"
#include "compiler/ir/known.h"
#include "compiler/ir/rewrite.h"

namespace reckon::front {
namespace {

using native::SolverSetting;

// What the data alone decide is solved once, and is not checked after a run.
constexpr double tolerance_for_data = 1e-9;

std::vector<ir::Family> take_dependents(Context& context, ir::Arrays moving, std::size_t first_family) {
  std::vector<ir::Family>& families = context.model.families;
  const auto moves = [&](const ir::Family& family) {
    const ir::Arrays inputs = family.inputs();
    return std::ranges::find_first_of(inputs, moving) != inputs.end();
  };
  std::vector<ir::Family> taken;
  for (std::size_t place = first_family; place < families.size();) {
    if (!moves(families[place])) {
      ++place;
      continue;
    }
    moving.push_back(families[place].array);
    taken.push_back(std::move(families[place]));
    families.erase(families.begin() + static_cast<std::ptrdiff_t>(place));
    place = first_family;
  }
  return taken;
}

// Whether it depends on something that the enclosing block has yet to define. The solves are then steps of a
// recurrence, and cannot be gathered into one.
bool reads_later_definition(const Context& context, Expr expr) {
  std::unordered_set<const ir::Array*> seen;
  for (ir::Arrays pending = expr->arrays; !pending.empty();) {
    const ir::Array* array = pending.back();
    pending.pop_back();
    if (array->known || !context.sequential.contains(array) || !seen.insert(array).second) {
      continue;
    }
    bool is_defined = false;
    for (const ir::Family& family : context.model.families) {
      if (family.array == array) {
        is_defined = true;
        std::ranges::copy(family.inputs(), std::back_inserter(pending));
      }
    }
    if (!is_defined) {
      return true;
    }
  }
  return false;
}

[[noreturn]] void refuse(const formulas::Inexpressible& part, std::string_view solver,
                         const std::string& variable, const Span& span) {
  const std::string moving = solver == "ode" ? variable + " or on the states" : variable;
  if (!part.is_routine) {
    throw Error(span, fmt::format("'{}' depends on {}, and is too long to write out here", part.name, moving),
                {"a recurrence here needs a fixed length of at most 100, and a range cannot move"});
  }
  if (part.name == "ode") {
    throw Error(
        span, fmt::format("the solution of an ode cannot depend on {} here", moving),
        {"for the area under a state x, add a state with the derivative x; for a system that it drives, "
         "put both in one block"});
  }
  throw Error(
      span, fmt::format("inside this {}, {} cannot depend on {}", solver, part.name, moving),
      {native::find_solver(part.name) != nullptr ? "an inner integral can often be made a state of an ode"
                                                 : "write the result out element by element"});
}

}  // namespace

SolverCall::SolverCall(Context& context, std::string_view solver, std::string variable,
                       const formulas::Problem& problem, std::size_t first_family)
    : context_(context), solver_(solver), variable_(std::move(variable)) {
  const std::vector<ir::Family> temporaries = take_dependents(context, problem.variables(), first_family);
  context.bind_known();
  try {
    compiled_ = formulas::compile(problem, temporaries);
  } catch (const formulas::Inexpressible& part) {
    refuse(part, solver, variable_, problem.span);
  }
  context.enter(problem.span);
  inputs_ = stored(compiled_.inputs, "solver.inputs");
  constants_ = stored(compiled_.constants, "solver.constants");
}

ir::Slice SolverCall::stored(const formulas::Captures& captures, const char* name) {
  const Expr place = context_.graph.index(std::max<std::int64_t>(captures.size(), 1));
  const Expr element = captures.element_at(place);
  const bool recurs = reads_later_definition(context_, element);
  Exprs outer = distinct_indices(joined(recurs ? context_.open : Exprs(), element->indices));
  std::erase(outer, place);
  const ir::Array* array = context_.array(name, Type::real, joined(outer, {place}));
  context_.add({array, joined(outer, {place}), element});
  is_in_recurrence_ |= recurs;
  indices_ = distinct_indices(joined(indices_, outer));
  return {array, ir::subscripts_of(outer)};
}

Exprs SolverCall::indices_for(Expr point) const {
  const bool recurs = is_in_recurrence_ || reads_later_definition(context_, point);
  return recurs ? distinct_indices(joined(context_.open, indices_)) : indices_;
}

const ir::Array* SolverCall::solve(const Exprs& indices, Expr place, Expr point) const {
  ir::Graph& graph = context_.graph;
  const ir::Array* points = context_.array("solver.points", Type::real, joined(indices, {place}));
  context_.add({points, joined(indices, {place}), point});
  context_.bind_known();

  std::vector<double> settings = compiled_.settings;
  const auto setting = [&](SolverSetting which) -> double& {
    return settings[static_cast<std::size_t>(which)];
  };
  setting(SolverSetting::points_move) = points->known ? 0 : 1;
  if (points->known && inputs_.array->known && constants_.array->known) {
    setting(SolverSetting::tolerance) = std::min(setting(SolverSetting::tolerance), tolerance_for_data);
  }
  const Expr rows = graph.index(static_cast<std::int64_t>(setting(SolverSetting::states)) + 1);
  const Expr columns = graph.index(std::max<std::int64_t>(points->shape.back(), 2));
  const ir::Array* solves =
      context_.array(std::string(solver_), Type::real, joined(indices, {rows, columns}));
  context_.add(
      {.array = solves,
       .indices = indices,
       .routine = native::find_solver(solver_),
       .arguments = {{graph.known_array("solver.settings", Type::real, {std::ssize(settings)}, settings)},
                     inputs_,
                     constants_,
                     {points, ir::subscripts_of(indices)},
                     {graph.known_array("solver.tangents", Type::real, {0}, {})}},
       .formulas = compiled_.formulas});
  return solves;
}

Expr SolverCall::answer(const ir::Array* solves, const Exprs& indices, Expr state, Expr place) const {
  ir::Graph& graph = context_.graph;
  const auto cell = [&](Expr row, Expr column) {
    return graph.load(solves, joined(ir::subscripts_of(indices), {row, column}));
  };
  const Expr last_row = graph.integer(solves->shape[indices.size()]);
  const Expr outcome = cell(last_row, graph.integer(1));
  Exprs shown = {outcome, cell(last_row, graph.integer(2))};
  std::vector<std::string> index_names;
  for (const Expr index : indices) {
    if (const auto name = context_.index_names.find(index); name != context_.index_names.end()) {
      index_names.push_back(name->second);
      shown.push_back(index);
    }
  }
  const auto describe = [solver = solver_, span = compiled_.formulas->span, variable = variable_,
                         index_names](std::span<const double> numbers) {
    const auto failure = static_cast<native::Outcome>(numbers[0] > 0 ? static_cast<int>(numbers[0]) : 0);
    Diagnostic diagnostic = formulas::describe_failure(solver, span, variable, failure, numbers[1]);
    for (std::size_t k = 0; k < index_names.size(); ++k) {
      diagnostic.message +=
          fmt::format("{} {} = {}", k == 0 ? ", for" : " and", index_names[k], numbers[2 + k]);
    }
    return diagnostic;
  };
  return compiled_.checks + graph.require(graph.requirement({.describe = describe}),
                                          equal(outcome, graph.real(0)), cell(state, place), shown);
}

Exprs distinct_indices(Exprs indices) {
  std::ranges::sort(indices, ir::ById{});
  indices.erase(std::unique(indices.begin(), indices.end()), indices.end());
  return indices;
}

Expr point_if_reached(const Context& context, Expr point, bool by_data_alone) {
  Expr reached = context.graph.boolean(true);
  for (const Expr guard : context.guards) {
    reached = guard.known() || !by_data_alone ? both(reached, guard) : reached;
  }
  return formulas::with_fallbacks(select(reached, point, context.graph.real(ir::not_a_number)));
}

std::int64_t most_values_of(Expr index) {
  const Expr count = trip_count(index);
  const double most = count.known()
                          ? ir::evaluate(formulas::with_fallbacks(reduce(Op::largest, count->indices, count)))
                          : count->range.highest;
  return std::isnan(most) ? ir::shape_of({index})[0] : static_cast<std::int64_t>(std::max(most, 0.0));
}

}  // namespace reckon::front
