#include "compiler/front/solvers/interval.h"

#include "compiler/front/core/lowering.h"
#include "compiler/front/solvers/solver_call.h"

namespace reckon::front {
namespace {

// A root is always found to rounding.
constexpr double integral_tolerance = 1e-8;

}  // namespace

Value lower_over_interval(const Scope& scope, const Expression& call) {
  Context& context = scope.context;
  ir::Graph& graph = context.graph;
  const Expression& formula = call.operands[0].operands[0];
  const Expression& binder = call.operands[0].operands[1];
  const std::vector<Expression>& ends = binder.operands[0].operands;
  const Span span = context.blame(call.span);

  std::vector<Value> parts = {lower(scope, ends[0]), lower(scope, ends[1])};
  const std::size_t first_family = context.model.families.size();
  const ir::Array* variable = graph.array(binder.text, Type::real, {});
  Scope inner(&scope);
  inner.define(binder.text, {graph.load(variable)});
  parts.push_back(lower(inner, formula));

  // Arrays give one solve for each element.
  const Exprs axes =
      context.copies(elementwise(parts, span, call.text, [](const Exprs& x) { return x[0]; }).axes);
  const auto element_of = [&](const Value& part) { return part.rank() > 0 ? part(axes) : part.element; };
  formulas::Problem problem{
      .span = span, .tolerance = integral_tolerance, .ends = {element_of(parts[0]), element_of(parts[1])}};
  const bool is_root = call.text == "root";
  if (is_root) {
    problem.states = {{.variable = variable, .slope = element_of(parts[2])}};
  } else {
    problem.time = variable;
    problem.integrand = element_of(parts[2]);
  }
  const SolverCall solver(context, is_root ? "root" : "integral", binder.text, problem, first_family);

  const Expr wanted = point_if_reached(context, graph.real(0), false);
  const Exprs indices = distinct_indices(joined(solver.indices_for(wanted), wanted->indices));
  const ir::Array* solves = solver.solve(indices, graph.index(1), wanted);
  const Value answer(axes, solver.answer(solves, indices, graph.integer(1), graph.integer(1)));
  const Exprs result_axes = context.copies(axes);
  return {result_axes, answer(result_axes)};
}

}  // namespace reckon::front
