#include "compiler/front/solvers/ode.h"

#include <fmt/core.h>

#include <algorithm>
#include <exception>

#include "compiler/front/core/lowering.h"
#include "compiler/front/solvers/solution.h"
#include "compiler/ir/known.h"

namespace reckon::front {
namespace {

constexpr double default_tolerance = 1e-6;
constexpr double tightest_tolerance = 1e-13;
constexpr double loosest_tolerance = 1e-2;
// The stiff method keeps dense matrices of this order.
constexpr std::int64_t most_states = 2000;

double tolerance_of(const Scope& scope, const Statement& ode) {
  if (ode.brackets.empty()) {
    return default_tolerance;
  }
  const Expr given = lower_scalar(scope, ode.brackets[0], "the tolerance");
  scope.context.bind_known();
  if (!given.known() || !given->indices.empty()) {
    throw Error(ode.brackets[0].span, "the tolerance must be one fixed number, such as 1e-8");
  }
  const double tolerance = ir::evaluate(given);
  if (!(tolerance >= tightest_tolerance && tolerance <= loosest_tolerance)) {
    throw Error(ode.brackets[0].span,
                fmt::format("the tolerance must lie from {} to {}, but is {}", tightest_tolerance,
                            loosest_tolerance, describe_number(tolerance)));
  }
  return tolerance;
}

class OdeBlock {
 public:
  OdeBlock(const Scope& outer, const Statement& ode)
      : first_family(outer.context.model.families.size()), context_(outer.context), scope_(&outer) {
    problem.span = {ode.span.source, ode.span.begin, ode.value->span.end};
    problem.tolerance = tolerance_of(outer, ode);
    problem.ends = {lower_scalar(outer, *ode.value, "the start")};
    problem.time = context_.graph.array(ode.name.text, Type::real, {});
    scope_.define(ode.name.text, {context_.graph.load(problem.time)});
    for (const Statement& statement : ode.body) {
      context_.enter(statement.span);
      if (statement.kind == Statement::Kind::state) {
        add_state(statement);
      } else if (statement.kind == Statement::Kind::derivative) {
        add_derivative(statement);
      } else if (statement.kind == Statement::Kind::jump) {
        add_jump(statement);
      } else {
        context_.lowering.local_statement(scope_, statement);
      }
    }
  }

  const std::size_t first_family;
  formulas::Problem problem;

 private:
  [[nodiscard]] std::size_t state_named(const std::string& name) const {
    const auto is_named = [&](const formulas::State& state) { return state.variable->name == name; };
    return std::ranges::find_if(problem.states, is_named) - problem.states.begin();
  }

  void require_fixed(Expr value, const Span& span, std::string_view role) const {
    ir::Arrays moving = problem.variables();
    for (const ir::Family& family : std::span(context_.model.families).subspan(first_family)) {
      const ir::Arrays inputs = family.inputs();
      if (std::ranges::find_first_of(inputs, moving) != inputs.end()) {
        moving.push_back(family.array);
      }
    }
    if (formulas::reads_any(value, moving)) {
      throw Error(span, fmt::format("{} cannot depend on {} or on a state", role, problem.time->name),
                  {"compute it from data and parameters"});
    }
  }

  // Its brackets and its value mean what they do in a `let`.
  void add_state(const Statement& statement) {
    Statement definition = statement;
    definition.kind = Statement::Kind::let;
    Scope own(&scope_);
    context_.lowering.local_statement(own, definition);
    const Value start = own.find(statement.name.text)->value;
    require_fixed(start.element, statement.value->span, "a state's value at the start");
    const auto is_fixed_size = [](Expr extent) { return extent.is(Op::constant) && extent->value >= 1; };
    if (!std::ranges::all_of(start.extents(), is_fixed_size)) {
      throw Error(statement.name.span, fmt::format("a state needs a fixed size of at least 1, but this is {}",
                                                   describe_shape(start.extents())));
    }
    const Exprs axes = context_.copies(start.axes);
    const ir::Array* variable = context_.array(statement.name.text, Type::real, axes);
    state_count_ += variable->size();
    if (state_count_ > most_states) {
      throw Error(
          statement.name.span,
          fmt::format("this makes {} states, and one ode can have at most {}", state_count_, most_states),
          {"give independent parts an ode each, inside a 'for' block"});
    }
    problem.states.push_back({variable, axes, start(axes)});
    const Exprs visible = context_.copies(axes);
    scope_.define(statement.name.text, {Value(visible, context_.graph.load(variable, visible))});
  }

  void add_derivative(const Statement& statement) {
    const Value slope = lower(scope_, *statement.value);
    formulas::State& state = problem.states[state_named(statement.name.text)];
    if (slope.rank() > 0 && !same_extents(slope.extents(), extents_of(state.axes))) {
      throw Error(statement.value->span,
                  fmt::format("this is {}, but {} is {}", describe_shape(slope.extents()),
                              statement.name.text, describe_shape(extents_of(state.axes))));
    }
    state.slope = slope.rank() > 0 ? slope(state.axes) : slope.element;
  }

  // A part of a jump, at one of its times: either the same at each, or an array with a row for each.
  static Expr at_jump(const Value& part, const Value& times, Expr index, const Exprs& axes,
                      const Span& span) {
    if (part.rank() == 0) {
      return part.element;
    }
    if (same_extents(part.extents(), joined(times.extents(), extents_of(axes)))) {
      return part(times.rank() > 0 ? joined({index}, axes) : axes);
    }
    if (same_extents(part.extents(), extents_of(axes))) {
      return part(axes);
    }
    const Exprs wanted = joined(times.extents(), extents_of(axes));
    throw Error(
        span,
        fmt::format("this is {}, but the jump needs a scalar{}", describe_shape(part.extents()),
                    wanted.empty() ? "" : " or " + describe_shape(wanted)),
        {"the amounts and the subscripts of a jump are the same at all its times, or have a row for each"});
  }

  void add_jump(const Statement& statement) {
    ir::Graph& graph = context_.graph;
    const std::size_t which = state_named(statement.name.text);
    const formulas::State& state = problem.states[which];
    const Expression& when = statement.brackets[0];
    const Value times = lower(scope_, when);
    require_fixed(times.element, when.span, "the time of a jump");
    if (times.rank() > 1) {
      throw Error(when.span, "the times of a jump are a scalar or a vector, but this is " +
                                 describe_shape(times.extents()));
    }
    const std::span<const Expression> subscripts = std::span(statement.brackets).subspan(1);
    if (subscripts.size() > state.axes.size()) {
      throw Error(subscripts[state.axes.size()].span,
                  fmt::format("{} is {}, so this subscript is one too many", statement.name.text,
                              describe_shape(extents_of(state.axes))));
    }
    context_.bind_known();
    const Expr index =
        graph.index(times.rank() > 0 ? std::max<std::int64_t>(most_values_of(times.axes[0]), 1) : 1);
    const Expr exists = times.rank() > 0 ? less_equal(index, times.extent(0)) : graph.boolean(true);

    const Expr time = at_jump(times, times, index, {}, when.span);
    Check follows_start{less_equal(problem.ends[0], time), Message(when.span)};
    follows_start.message << "a jump cannot come before the start at " << problem.ends[0]
                          << ", but this one is at " << time;

    Expr is_changed = exists;
    for (std::size_t axis = 0; axis < subscripts.size(); ++axis) {
      const Expression& written = subscripts[axis];
      const Value given = as_integers(scope_, lower(scope_, written), written, "a subscript");
      const Expr subscript = at_jump(given, times, index, {}, written.span);
      const Expr extent = state.axes[axis][1];
      Check in_range{both(less_equal(graph.integer(1), subscript), less_equal(subscript, extent)),
                     Message(written.span)};
      in_range.message << "this subscript is " << subscript << ", but must lie from 1 to " << extent;
      is_changed = both(is_changed, equal(state.axes[axis], enforce({in_range}, subscript, ir::not_a_number,
                                                                    ir::Requirement::Kind::subscript)));
    }
    const Exprs free_axes = last_of(state.axes, state.axes.size() - subscripts.size());
    const Expr amount =
        at_jump(lower(scope_, *statement.value), times, index, free_axes, statement.value->span);
    const Expr before = graph.load(state.variable, state.axes);
    problem.jumps.push_back(
        {index, select(exists, enforce({follows_start}, time, ir::not_a_number), graph.real(ir::infinity)),
         which, select(is_changed, statement.type == "=" ? amount : before + amount, before)});
  }

  Context& context_;
  Scope scope_;
  std::int64_t state_count_ = 0;
};

void define_states(Scope& scope, const Statement& ode,
                   const std::function<Value(std::size_t, const Scope&, const Expression&)>& state_at) {
  std::size_t count = 0;
  for (const Statement& statement : ode.body) {
    if (statement.kind == Statement::Kind::state) {
      scope.define(statement.name.text, {.call = std::bind_front(state_at, count++)});
    }
  }
}

}  // namespace

void lower_ode(Scope& scope, const Statement& ode) {
  try {
    OdeBlock block(scope, ode);
    const auto solution = std::make_shared<Solution>(scope.context, ode.name.text, std::move(block.problem),
                                                     block.first_family);
    define_states(scope, ode, std::bind_front(&Solution::state_at, solution));
  } catch (...) {
    // An enclosing block may carry on without the equations, to learn the shapes that they need; see block.h.
    define_states(scope, ode,
                  [cause = std::current_exception()](auto&&...) -> Value { std::rethrow_exception(cause); });
    throw;
  }
}

}  // namespace reckon::front
