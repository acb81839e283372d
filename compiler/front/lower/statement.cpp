#include "compiler/front/lower/statement.h"

#include <fmt/core.h>

#include "compiler/front/core/growth.h"
#include "compiler/front/core/indices.h"
#include "compiler/front/core/predictor_gaps.h"
#include "compiler/front/core/temporaries.h"
#include "compiler/front/distributions/jeffreys.h"
#include "compiler/front/distributions/parameter.h"
#include "compiler/front/lower/between.h"
#include "compiler/front/lower/block.h"
#include "compiler/front/lower/expression.h"
#include "compiler/front/lower/observation.h"
#include "compiler/front/lower/ragged.h"
#include "compiler/front/solvers/ode.h"

namespace reckon::front {
namespace {

void lower_in_block(Block& block, Scope& scope, const Statement& statement);

ir::Reported reported(const Context& context, const Statement& statement, const ir::Array* array,
                      const Exprs& indices) {
  ir::Reported variable{statement.name.text, array, statement.span, labels_of(context, indices), {}, {},
                        extents_of(indices)};
  context.flat.describe(variable);
  return variable;
}

// The element of a definition's value that its plain sizes pick out.
Value fit_to_sizes(const Context& context, const Value& value, const Exprs& sizes,
                   const Statement& statement) {
  if (value.rank() == 0 || sizes.empty()) {
    return value;
  }
  if (value.rank() < sizes.size() ||
      !same_extents(first_of(value.extents(), sizes.size()), extents_of(sizes))) {
    throw Error(context.blame(statement.value->span),
                fmt::format("this is {}, but the brackets of {} ask for {}", describe_shape(value.extents()),
                            statement.name.text, describe_shape(extents_of(sizes))));
  }
  return value.at(sizes);
}

void lower_definition(Block& block, const Scope& scope, const Statement& statement) {
  Context& context = scope.context;
  Scope inner(&scope);
  Dimensions dimensions;
  Value value;
  {
    const ScopedPush opened(context.open);
    dimensions = block.begin(statement, inner);
    value = fit_to_sizes(context, lower_defined_value(inner, statement), dimensions.unnamed, statement);
  }
  const Exprs trailing =
      value.ragged ? nested_copies(context, value.ragged->indices) : context.copies(value.axes);
  const Exprs indices = joined(dimensions.indices, trailing);
  const Expr element =
      value.ragged ? Value(value.ragged->indices, value.ragged->element)(trailing) : value(trailing);
  const bool stays_formula = statement.kind == Statement::Kind::let && !block.needs_array(statement) &&
                             may_read_gaps(context, {indices, element});
  if ((block.is_plain(statement) || stays_formula) && !is_ragged(indices)) {
    block.finish_as(store_if_costly(context, {indices, element}, statement.name.text));
    return;
  }
  const ir::Array* array = block.finish(statement, indices, element->type);
  context.add(
      {array, joined(block.outer_indices, in_stored_order(indices)), where_reached(context, element)});
  if (const Expr bounded = context.bounded(element); !bounded->guarded) {
    context.note_range(array, bounded->range);
  }
  if (statement.kind == Statement::Kind::output) {
    context.model.outputs.push_back(reported(context, statement, array, indices));
  }
}

void require_known_circle(const Block& block, const Distribution& distribution) {
  distribution.context.bind_known();
  if (!(distribution.support.lower.value.known() && distribution.support.upper.value.known()) &&
      block.settled_so_far()) {
    throw Error(distribution.span, "the ends of circular cannot depend on a parameter",
                {"give the parameter a fixed range, such as circular(0, 1), and scale it in a 'let'"});
  }
}

// A parameter, or an output that is drawn.
void lower_random(Block& block, const Scope& scope, const Statement& statement) {
  Context& context = scope.context;
  Scope inner(&scope);
  const ScopedPush opened(context.open);
  const Dimensions dimensions = block.begin(statement, inner);
  const Exprs& indices = dimensions.indices;
  const DistributionPointer distribution = is_jeffreys(context.definitions, *statement.value)
                                               ? jeffreys_prior(inner, statement)
                                               : lower_distribution(inner, *statement.value);
  const Draws draws = open_draws(*distribution, dimensions.named, dimensions.unnamed, statement.name);
  if (last_of(indices, distribution->rank) != draws.within) {
    throw Error(statement.name.span,
                fmt::format("the last dimensions of {} hold one draw from {}, so they must be plain sizes",
                            statement.name.text, distribution->name));
  }
  const Type type = distribution->support.integer ? Type::integer : Type::real;
  if (statement.kind == Statement::Kind::param) {
    require_prior(*distribution);
    if (distribution->circular) {
      require_known_circle(block, *distribution);
    }
    const ir::Array* array = block.finish(statement, indices, type, range_of(*distribution));
    add_parameter(*distribution, {reported(context, statement, array, indices),
                                  first_of(in_stored_order(indices), indices.size() - distribution->rank)});
    return;
  }
  const Expr drawn =
      enforce(distribution->valid_arguments, distribution->draw()(draws.within), ir::not_a_number);
  const ir::Array* array = block.finish(statement, indices, type);
  context.add({array, in_stored_order(indices), drawn});
  context.model.outputs.push_back(reported(context, statement, array, indices));
}

void find_added_densities(Context& context, const Expression& expression) {
  const bool is_call = expression.kind == Expression::Kind::call;
  if (is_call && expression.text == "log_density") {
    context.added_densities.insert(&expression);
  } else if (expression.kind == Expression::Kind::comprehension) {
    find_added_densities(context, expression.operands[0]);
  } else if (expression.text == (is_call ? "sum" : "+")) {
    for (const Expression& operand : expression.operands) {
      find_added_densities(context, operand);
    }
  }
}

void lower_factor(const Scope& scope, const Statement& statement) {
  Context& context = scope.context;
  find_added_densities(context, *statement.value);
  const Value value = lower(scope, *statement.value);
  const Exprs axes = context.copies(value.axes);
  context.add_term({ir::Role::likelihood, joined(context.open, axes), value(axes), nullptr, statement.span});
}

void lower_loop(Block& block, const Scope& scope, const Statement& loop) {
  Scope inner(&scope);
  const ScopedPush opened(scope.context.open);
  const ScopedPush<Expr> index(block.loop_indices, {open_index(inner, loop.name.text, *loop.value)});
  const ScopedPush<const Statement*> entered(block.loops, {&loop});
  for (const Statement& statement : loop.body) {
    lower_in_block(block, inner, statement);
  }
}

void lower_by_kind(Block& block, Scope& scope, const Statement& statement) {
  using enum Statement::Kind;
  switch (statement.kind) {
    case let:
    case output:
      return block.has_member(statement) ? lower_definition(block, scope, statement)
                                         : lower_local(scope, statement);
    case param:
    case output_draw:
      return lower_random(block, scope, statement);
    case observation:
      return lower_observation(block, scope, statement);
    case between:
      return lower_between(block, scope, statement);
    case factor:
      return lower_factor(scope, statement);
    case ode:
      return lower_ode(scope, statement);
    case loop:
      return is_local_loop(statement, block.loops) ? lower_local(scope, statement)
                                                   : lower_loop(block, scope, statement);
    default:
      return;
  }
}

void lower_in_block(Block& block, Scope& scope, const Statement& statement) {
  try {
    scope.context.enter(statement.span);
    lower_by_kind(block, scope, statement);
  } catch (const Undetermined& undetermined) {
    if (undetermined.block != &block) {
      throw;
    }
    if (block.has_member(statement)) {
      return;
    }
    // Whatever it would have defined for this iteration is undetermined too.
    for (const Member& local : members_of(statement)) {
      scope.define(local.statement->name.text,
                   {.read = [&block](const Span&) -> Value { throw Undetermined{&block}; }});
    }
  }
}

void lower_block(Scope& scope, const Statement& statement, bool is_global) {
  Block block(scope, statement, is_global);
  block.settle([&] { lower_in_block(block, scope, statement); });
}

}  // namespace

void lower_global(Scope& scope, const Statement& statement) {
  lower_block(scope, statement, true);
}

void lower_local(Scope& scope, const Statement& statement) {
  if (statement.kind == Statement::Kind::loop || !statement.brackets.empty()) {
    lower_block(scope, statement, false);
  } else {
    const Value value =
        store_if_costly(scope.context, lower_defined_value(scope, statement), statement.name.text);
    scope.define(statement.name.text, {.value = value, .grown = grown_value(scope, *statement.value, value)});
  }
}

Lowering lowering() {
  return {lower_by_kind, lower_local};
}

}  // namespace reckon::front
