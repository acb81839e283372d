#include "compiler/front/lower/between.h"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <unordered_map>

#include "compiler/front/core/lowering.h"
#include "compiler/front/core/temporaries.h"
#include "compiler/front/distributions/missing.h"
#include "compiler/front/distributions/range_probability.h"
#include "compiler/front/resolve/observed.h"
#include "compiler/ir/operations.h"
#include "compiler/ir/rewrite.h"

namespace reckon::front {
namespace {

// Makes missing cells read as NaN where they pass through this formula. Elsewhere they stay a mistake.
void show_missing_cells(Scope& inner, const Expression& formula) {
  std::map<std::string, std::set<std::size_t>> places;
  for (const Expression* name : names_passed_through(formula)) {
    places[name->text].insert(name->span.begin);
  }
  for (const auto& [name, starts] : places) {
    if (const Binding* found = inner.find(name); found != nullptr && found->incomplete) {
      Binding binding = *found;
      binding.read = [data = found->incomplete, passed = starts](const Span& place) {
        return passed.contains(place.begin) ? data->with_gaps() : data->read(place);
      };
      inner.define(name, std::move(binding));
    }
  }
}

bool may_have_gaps(const Scope& scope, const Expression& formula) {
  const auto is_incomplete = [&](const std::string& name) {
    const Binding* binding = scope.find(name);
    return binding != nullptr && binding->incomplete;
  };
  return std::ranges::any_of(names_behind(formula, scope.context.definitions.program().statements),
                             is_incomplete);
}

// Whether the value is computed from one that was NaN already.
Expr inherits_gap(Expr value) {
  std::unordered_map<Expr, Expr> inherits;
  for (const Expr node : ir::nodes_below({value})) {
    Expr found = node->graph->boolean(false);
    if (node.is(Op::load) || node.is(Op::constant)) {
      found = negation(equal(node, node));
    } else if (node.is(Op::select)) {
      found = select(node[0], inherits.at(node[1]), inherits.at(node[2]));
    } else if (node.is(Op::require)) {
      found = inherits.at(node[1]);
    } else if (!node.is(Op::index) && !ir::is_reduction(node->op)) {
      for (const Expr operand : node->operands) {
        found = either(found, inherits.at(operand));
      }
    }
    inherits.emplace(node, found);
  }
  return inherits.at(value);
}

// The log of a negative cell, say, must not pass for a missing one.
Value refuse_new_gaps(const Scope& scope, const Expression& formula, Value value) {
  if (may_have_gaps(scope, formula)) {
    const Expr element = value.element;
    Check check{either(equal(element, element), inherits_gap(element)), Message(formula.span)};
    check.message << scope.context.mention(element, formula.span.text(), value.axes)
                  << " is NaN, though it reads no missing value";
    check.message.note("correct the formula; an open end is -inf or inf");
    value.element = enforce({check}, element, ir::not_a_number);
  }
  return value;
}

Argument lower_end(const Block& block, const Scope& scope, const Expression& written, std::string name,
                   double open) {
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
  if (may_have_gaps(scope, written)) {
    const Expr value = refuse_new_gaps(scope, written, end.value).element;
    end.value.element = select(equal(value, value), value, scope.context.graph.real(open));
  }
  return end;
}

Check meets_support(const Distribution& distribution, const Span& span, const CheckedValue& low_end,
                    const CheckedValue& high_end) {
  const Domain& support = distribution.support;
  const Expr low = low_end.value.element;
  const Expr high = high_end.value.element;
  const Expr first = apply(Op::maximum, low, support.lower.value);
  const Expr last = apply(Op::minimum, high, support.upper.value);
  Expr overlaps = distribution.has_atoms ? less_equal(first, last) : less(first, last);
  if (support.integer) {
    overlaps = less_equal(apply(Op::ceil, first), apply(Op::floor, last));
  }
  Check check{either(equal(low, high), overlaps), Message(span), true};
  check.message << "the range from " << low << " to " << high << ", which starts at "
                << distribution.context.mention(low, low_end.text(), low_end.subscripts)
                << ", has no probability: " << distribution.name << " gives "
                << (support.integer ? "whole numbers" : "values") << " from " << support.lower.value << " to "
                << support.upper.value;
  check.message.note("correct the range, or choose a distribution that reaches it");
  return check;
}

Expr log_likelihood_of(Distribution& distribution, const Span& span, const CheckedValue& low,
                       const CheckedValue& high) {
  const Expr is_exact = equal(low.value.element, high.value.element);
  Checks checks = {ends_in_order(distribution.context, low, high)};
  append(checks, distribution.valid_arguments);
  checks.push_back(meets_support(distribution, span, low, high));
  for (Check check : distribution.admits(low)) {
    check.condition = either(negation(is_exact), check.condition);
    checks.push_back(std::move(check));
  }
  Expr value = distribution.log_probability(low.value.element, high.value.element);
  if (!distribution.support.integer) {
    value = select(is_exact, distribution.log_density(low.value), value);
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
  if (context.mode == LoweringMode::simulate) {
    throw Error(why_not_drawn(statement));
  }
  const std::vector<Expression>& written = statement.brackets;
  const Span& span = statement.name.span;
  const std::string name = fmt::format("between({}, {})", written[0].span.text(), written[1].span.text());
  const Argument lows = lower_end(block, scope, written[0], "lower end", -ir::infinity);
  const Argument highs = lower_end(block, scope, written[1], "upper end", ir::infinity);
  const Value ranges =
      elementwise({lows.value, highs.value}, span, "between", [](const Exprs& x) { return x[0]; });

  const DistributionPointer distribution = lower_distribution(scope, *statement.value);
  if (distribution->rank > 0) {
    throw Error(distribution->span,
                fmt::format("between needs a distribution of scalars, and {} is not", distribution->name));
  }
  const ScopedPush opened(context.open);
  const Draws draws = open_draws(*distribution, {}, context.copies(ranges.axes), {name, span});
  const DrawPosition place{{draws.counting}};
  const CheckedValue low = lows.at(place, "between");
  const CheckedValue high = highs.at(place, "between");
  if (context.mode != LoweringMode::fit) {
    context.replicates.push_back({.name = name,
                                  .span = statement.span,
                                  .indices = context.open,
                                  .observed = low.value.element,
                                  .obstacle = why_not_drawn(statement)});
  }
  const Expr value = log_likelihood_of(*distribution, span, low, high);
  const ir::Array* ends = table_of_ends(context, name, low.value.element, high.value.element);
  context.add_term({ir::Role::likelihood, context.open, value, ends, statement.span, distribution->name});
}

Value lower_defined_value(const Scope& scope, const Statement& definition) {
  const Expression& formula = *definition.value;
  if (definition.kind != Statement::Kind::let || in_library(definition.span) ||
      !only_ends_read(definition.name.text, scope.context.definitions.program().statements)) {
    return lower(scope, formula);
  }
  Scope inner(&scope);
  show_missing_cells(inner, formula);
  return refuse_new_gaps(scope, formula, lower(inner, formula));
}

}  // namespace reckon::front
