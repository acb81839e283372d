#include "compiler/check/between.h"

#include <fmt/core.h>

#include <algorithm>

#include "compiler/check/expression.h"
#include "compiler/check/missing.h"
#include "compiler/check/observed.h"
#include "compiler/check/range_probability.h"
#include "compiler/check/temporaries.h"

namespace reckon::checker {
namespace {

// Makes the missing cells of the data in this formula read as NaN, where they would be a mistake.
void show_missing_cells(Scope& inner, const Expression& formula) {
  for (const std::string& name : names_computed_with(formula)) {
    if (const Binding* found = inner.find(name); found != nullptr && found->incomplete) {
      Binding binding = *found;
      binding.read = [data = found->incomplete](const Span&) { return data->with_gaps(); };
      inner.define(name, std::move(binding));
    }
  }
}

Argument lower_end(const Block& block, const Scope& scope, const Expression& written, std::string name) {
  Scope inner(&scope);
  show_missing_cells(inner, written);
  Argument end = lower_argument(inner, written, std::move(name));
  if (!end.value.element.known()) {
    scope.context.bind_known();
  }
  if (!end.value.element.known() && block.settled_so_far()) {
    throw Error(written.span, "the ends of an observed range must be data, but this depends on parameters",
                {"for a range that moves, write 'factor log_probability(d, low, high)'"});
  }
  return end;
}

// Any other NaN comes from a formula that went wrong, and is left to be refused.
Subject opened_where_missing(const Scope& scope, const Expression& written, Subject end, double open) {
  const auto has_gaps = [&](const std::string& name) {
    const Binding* binding = scope.find(name);
    return binding != nullptr && binding->incomplete;
  };
  if (std::ranges::any_of(names_behind(written, scope.context.definitions.program().statements), has_gaps)) {
    const Expr value = end.value.element;
    end.value.element = select(equal(value, value), value, scope.context.graph.real(open));
  }
  return end;
}

Check meets_support(const Law& law, const Span& span, const Subject& low_end, const Subject& high_end) {
  const Domain& support = law.support;
  const Expr low = low_end.value.element;
  const Expr high = high_end.value.element;
  const Expr first = apply(Op::maximum, low, support.lower.value);
  const Expr last = apply(Op::minimum, high, support.upper.value);
  Expr overlaps = law.has_atoms ? less_equal(first, last) : less(first, last);
  if (support.integer) {
    overlaps = less_equal(apply(Op::ceil, first), apply(Op::floor, last));
  }
  Check check{either(equal(low, high), overlaps), Message(span), true};
  check.message << "the range from " << low << " to " << high << ", which starts at "
                << law.context.mention(low, low_end.text(), low_end.subscripts)
                << ", has no probability: " << law.name << " gives "
                << (support.integer ? "whole numbers" : "values") << " from " << support.lower.value << " to "
                << support.upper.value;
  check.message.note("correct the range, or choose a distribution that reaches it");
  return check;
}

Expr log_likelihood_of(Law& law, const Span& span, const Subject& low, const Subject& high) {
  const Expr is_exact = equal(low.value.element, high.value.element);
  Checks checks = {ends_in_order(law.context, low, high)};
  append(checks, law.valid_arguments);
  checks.push_back(meets_support(law, span, low, high));
  for (Check check : law.admits(low)) {
    check.condition = either(negation(is_exact), check.condition);
    checks.push_back(std::move(check));
  }
  Expr value = law.log_probability(low.value.element, high.value.element);
  if (!law.support.integer) {
    value = select(is_exact, law.log_density(low.value), value);
  }
  return enforce(checks, value, -ir::infinity);
}

// The observed values, for their name and their digest: a pair of ends for each draw.
const ir::Array* table_of_ends(Context& context, std::string name, Expr low, Expr high) {
  const Expr side = context.graph.index(2);
  const Expr end = select(equal(side, context.graph.integer(1)), low, high);
  return store(context, {{side}, end}, std::move(name)).element->array;
}

Diagnostic why_not_drawn(const Statement& statement) {
  return {
      statement.span,
      "ranges cannot be simulated, as the model does not say how their ends come about",
      {"to draw the values themselves, observe them in its place, as in 'y ~ d', or add 'output y[N] ~ d'"}};
}

}  // namespace

void lower_between(const Block& block, const Scope& scope, const Statement& statement) {
  Context& context = scope.context;
  if (context.reading == Reading::simulate) {
    throw Error(why_not_drawn(statement));
  }
  const std::vector<Expression>& written = statement.brackets;
  const Span& span = statement.name.span;
  const std::string name = fmt::format("between({}, {})", written[0].span.text(), written[1].span.text());
  const Argument lows = lower_end(block, scope, written[0], "lower end");
  const Argument highs = lower_end(block, scope, written[1], "upper end");
  const Value ranges =
      elementwise({lows.value, highs.value}, span, "between", [](const Exprs& x) { return x[0]; });

  const LawPointer law = lower_law(scope, *statement.value);
  if (law->rank > 0) {
    throw Error(law->span, fmt::format("between needs a distribution of scalars, and {} is not", law->name));
  }
  const Pushed opened(context.open);
  const Draws draws = open_draws(*law, {}, context.copies(ranges.axes), {name, span});
  const Place place{{draws.counting}};
  const Subject low = opened_where_missing(scope, written[0], lows.at(place, "between"), -ir::infinity);
  const Subject high = opened_where_missing(scope, written[1], highs.at(place, "between"), ir::infinity);
  if (context.reading != Reading::fit) {
    context.replicates.push_back({.name = name,
                                  .span = statement.span,
                                  .indices = context.open,
                                  .observed = low.value.element,
                                  .obstacle = why_not_drawn(statement)});
  }
  const Expr value = log_likelihood_of(*law, span, low, high);
  const ir::Array* ends = table_of_ends(context, name, low.value.element, high.value.element);
  context.add_term({ir::Role::likelihood, context.open, value, ends, statement.span, law->name});
}

void pass_missing_ends(Scope& inner, const Statement& definition) {
  const std::vector<Statement>& program = inner.context.definitions.program().statements;
  if (definition.kind == Statement::Kind::let && !in_library(definition.span) &&
      only_ends_read(definition.name.text, program)) {
    show_missing_cells(inner, *definition.value);
  }
}

}  // namespace reckon::checker
