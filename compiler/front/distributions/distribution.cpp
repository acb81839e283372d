#include "compiler/front/distributions/distribution.h"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "compiler/front/core/growth.h"
#include "compiler/front/core/lowering.h"
#include "compiler/front/core/temporaries.h"

namespace reckon::front {
namespace {

using Combinator = DistributionPointer (*)(const Scope&, const Expression&);

const std::map<std::string_view, Combinator>& combinators() {
  static const std::map<std::string_view, Combinator> table = {
      {"truncated", lower_truncated}, {"censored", lower_censored},         {"ordered", lower_ordered},
      {"mixture", lower_mixture},     {"zero_inflated", lower_extra_zeros}, {"hurdle", lower_extra_zeros}};
  return table;
}

const char* describe_rank(std::size_t rank) {
  return rank == 0 ? "a scalar" : rank == 1 ? "a vector" : rank == 2 ? "a matrix" : "an array";
}

}  // namespace

Exprs Argument::leading() const {
  return value.rank() > rank ? first_of(value.extents(), value.rank() - rank) : Exprs();
}

CheckedValue Argument::at(const DrawPosition& place, const std::string& owner) const {
  const Exprs extents = leading();
  if (extents.empty()) {
    return {value, span};
  }
  for (const Exprs& layout : place.layouts) {
    if (same_extents(extents_of(layout), extents)) {
      return {value.at(layout), span, layout};
    }
  }
  const Exprs own = last_of(value.extents(), rank);
  std::string need = describe_shape(own);
  for (const Exprs& layout : place.layouts) {
    need += layout.empty() ? "" : " or " + describe_shape(joined(extents_of(layout), own));
  }
  const bool paired =
      extents.size() == 2 && extents[0] == extents[1] && span.text().find(',') != std::string_view::npos;
  const bool single = std::ranges::all_of(place.layouts, &Exprs::empty);
  throw Error(
      span,
      fmt::format("the {} of {} is {}, but {} needs {}", name, owner, describe_shape(value.extents()),
                  place.subject, need),
      {single   ? "for an array of draws, the brackets after its name list every dimension"
       : paired ? "X[g, h] has every combination of g and h; for pairs, write [X[g[i], h[i]] for i in 1:N]"
                : "an argument is either shared by all draws, or has one value for each"});
}

Expr Distribution::log_tail(Tail tail, Expr x) {
  ir::Graph& graph = context.graph;
  const Expr nothing = graph.real(-ir::infinity);
  const Expr everything = graph.real(0);
  const Expr at = support.integer ? apply(Op::floor, x) : x;
  const bool atom_at_lower = support.integer || has_atoms;
  const Expr below = atom_at_lower ? less(at, support.lower.value) : less_equal(at, support.lower.value);
  const Expr above = less_equal(support.upper.value, at);
  const Expr inside = log_tail_inside(tail, at);
  return tail == Tail::lower ? select(above, everything, select(below, nothing, inside))
                             : select(above, nothing, select(below, everything, inside));
}

Expr Distribution::log_tail_inside(Tail tail, Expr /*x*/) {
  lacks(tail == Tail::lower ? "log_cdf" : "log_ccdf");
}

Expr Distribution::log_probability(Expr /*low*/, Expr /*high*/) {
  lacks("log_cdf");
}

Expr Distribution::quantile(Tail /*tail*/, Expr /*mass*/) {
  lacks("quantile");
}

Value Distribution::draw() {
  return from_cube(uniform_draws(context, free_extents()));
}

Exprs Distribution::free_extents() const {
  switch (support.constraint) {
    case ir::Constraint::simplex:
      return {support.extents[0] - 1};
    case ir::Constraint::sum_to_zero:
      return {support.extents[0] - (support.groups.empty() ? 1 : std::ranges::max(support.groups))};
    case ir::Constraint::covariance:
    case ir::Constraint::cholesky_correlation:
    case ir::Constraint::correlation: {
      const Expr size = support.extents[0];
      const Expr other = support.constraint == ir::Constraint::covariance ? size + 1 : size - 1;
      return {apply(Op::floor_divide, size * other, context.graph.integer(2))};
    }
    default:
      return support.extents;
  }
}

void Distribution::lacks(std::string_view part) const {
  throw MissingPart(span, fmt::format("this needs the {} of {}, which {}", part, name,
                                      proper ? "has none" : "is improper and has none"));
}

void Distribution::take_leading(const Exprs& extents) {
  if (extents.size() > leading.size()) {
    leading = extents;
  }
}

void Distribution::require_scalar(const Distribution& inner) const {
  if (inner.rank > 0) {
    throw Error(inner.span, fmt::format("{} needs a distribution of scalars, but a draw from {} is {}", name,
                                        inner.name, describe_rank(inner.rank)));
  }
}

void require_alike(const Distribution& first, const Distribution& other) {
  if (first.rank != other.rank) {
    throw Error(other.span,
                fmt::format("draws from {} and {} have different shapes", first.name, other.name));
  }
  const auto differ_in = [&](ir::Constraint constraint) {
    return (first.support.constraint == constraint) != (other.support.constraint == constraint);
  };
  if (differ_in(ir::Constraint::sum_to_zero) || differ_in(ir::Constraint::cholesky_correlation) ||
      first.support.groups != other.support.groups) {
    throw Error(
        other.span,
        fmt::format("{} and {} constrain their draws in different ways, so their densities do not compare",
                    first.name, other.name));
  }
  if (first.support.integer != other.support.integer) {
    throw Error(
        other.span,
        fmt::format(
            "one of {} and {} is discrete and the other continuous, so their densities do not compare",
            first.name, other.name),
        {"model which of them applies as data or a parameter of its own, and observe each part apart"});
  }
}

DistributionPointer lower_distribution(const Scope& scope, const Expression& call) {
  const ScopedPush<const Expression*> in_progress(scope.context.in_progress, {&call});
  if (call.kind == Expression::Kind::conditional) {
    return lower_conditional_distribution(scope, call);
  }
  if (const syntax::Distribution* definition = scope.context.definitions.distribution(call.name())) {
    return lower_defined(scope, call, *definition);
  }
  return combinators().at(call.text)(scope, call);
}

DistributionPointer lower_library_distribution(Context& context, const std::string& name,
                                               const std::vector<double>& arguments, const Span& span) {
  Expression call{Expression::Kind::call, span, name};
  for (const double argument : arguments) {
    call.operands.push_back({Expression::Kind::real, span, "", argument});
  }
  return lower_defined(Scope(context), call, context.definitions.library_distribution(name));
}

Argument lower_argument(const Scope& scope, const Expression& expression, std::string name,
                        std::size_t rank) {
  return {lower(scope, expression), scope.context.blame(expression.span), std::move(name), rank};
}

Draws open_draws(Distribution& distribution, const Exprs& named, const Exprs& axes,
                 const syntax::Name& subject) {
  if (axes.size() < distribution.rank) {
    throw Error(subject.span,
                fmt::format("a draw from {} is {}, but {} is {}", distribution.name,
                            describe_rank(distribution.rank), subject.text,
                            named.empty() ? describe_shape(extents_of(axes))
                                          : fmt::format("indexed down to {}", describe_rank(axes.size()))),
                {"the last dimensions hold one draw; give them as plain sizes, as in 'param w[K]'"});
  }
  Draws draws{first_of(axes, axes.size() - distribution.rank), last_of(axes, distribution.rank)};
  note_draw(distribution.context, draws.within, subject.span);
  Exprs& open = distribution.context.open;
  for (const Expr index : draws.counting) {
    if (std::ranges::find(open, index) == open.end()) {
      open.push_back(index);
    }
  }
  DrawPosition place{{draws.counting}, extents_of(draws.within), subject.text};
  if (!named.empty() && std::ranges::all_of(named, [](Expr index) { return index[0].is_constant(1); })) {
    Exprs all = joined(named, draws.counting);
    std::ranges::sort(all, ir::ById{});
    place.layouts.push_back(all);
  }
  distribution.open(place);
  return draws;
}

}  // namespace reckon::front
