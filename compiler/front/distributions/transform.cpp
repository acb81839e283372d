#include "compiler/front/distributions/transform.h"

#include <cmath>
#include <numbers>

#include "compiler/front/core/matrices.h"
#include "compiler/front/core/temporaries.h"
#include "compiler/ir/known.h"

namespace reckon::front {
namespace {

// A bound that parameters set is taken to be finite, except in a branch that says otherwise.
Expr is_finite_bound(Expr bound) {
  ir::Graph& graph = *bound->graph;
  if (bound.known() && !bound->guarded) {
    const Expr finite = less(apply(Op::abs, bound), graph.real(ir::infinity));
    const bool always = ir::evaluate(reduce(Op::sum, finite->indices, negation(finite))) == 0;
    return always ? graph.boolean(true) : finite;
  }
  switch (bound->op) {
    case Op::require:
      return is_finite_bound(bound[1]);
    case Op::select:
      return select(bound[0], is_finite_bound(bound[1]), is_finite_bound(bound[2]));
    case Op::minimum:
    case Op::maximum:
      return either(is_finite_bound(bound[0]), is_finite_bound(bound[1]));
    default:
      return graph.boolean(true);
  }
}

// The support of one element.
class Interval {
 public:
  Interval(Expr lower, Expr upper)
      : lower_(lower),
        upper_(upper),
        has_lower_(is_finite_bound(lower)),
        has_upper_(is_finite_bound(upper)) {}

  [[nodiscard]] Expr constrain(Expr u) const {
    return by_case(lower_ + (upper_ - lower_) * apply(Op::inv_logit, u), lower_ + exp(u), upper_ - exp(u), u);
  }

  [[nodiscard]] Expr log_jacobian(Expr u) const {
    const Expr between = log(upper_ - lower_) - apply(Op::log1p_exp, u) - apply(Op::log1p_exp, -u);
    return by_case(between, u, u, u->graph->real(0));
  }

  [[nodiscard]] Expr unconstrain(Expr x) const {
    const Expr above = log(x - lower_);
    const Expr below = log(upper_ - x);
    return by_case(above - below, above, below, x);
  }

 private:
  [[nodiscard]] Expr by_case(Expr between, Expr above, Expr below, Expr free) const {
    const Expr with_lower = select(has_upper_, between, above);
    return select(has_lower_, with_lower, select(has_upper_, below, free));
  }

  Expr lower_;
  Expr upper_;
  Expr has_lower_;
  Expr has_upper_;
};

Interval interval_of(const Domain& support, const Value& x, const Exprs& axes) {
  if (support.constraint != ir::Constraint::ordered) {
    return {support.lower.value, support.upper.value};
  }
  const Expr is_first = equal(axes[0], axes[0]->graph->integer(1));
  return {select(is_first, support.lower.value, x({axes[0] - 1})), support.upper.value};
}

// A reflection takes the coordinates, with a 0 appended, to a vector that adds up to 0. It keeps lengths and
// volumes, and so treats all elements alike.
Value to_zero_sum(Context& context, const Value& u, Expr size, std::string name_of_total) {
  const Expr k = context.axis(size);
  const Expr total = store(context, reduce(Op::sum, u), std::move(name_of_total)).element;
  const Expr shifted = u({k}) - total / (size - sqrt(size));
  return {{k}, select(less(k, size), shifted, total / sqrt(size))};
}

Value from_zero_sum(const Value& x, const Exprs& axes) {
  const Expr size = x.extent(0);
  return {axes, x(axes) + x({size}) / (sqrt(size) - 1)};
}

// The same reflection within each group. Every element but the last of a group has a coordinate.
class GroupReflection {
 public:
  GroupReflection(Context& context, const std::vector<int>& groups)
      : context_(context), groups_(groups), layout_(context, groups) {}

  [[nodiscard]] Value constrain(const Value& u) const {
    std::vector<double> coordinates;
    std::vector<double> weights;
    double count = 0;
    for (int element = 0; element < std::ssize(groups_); ++element) {
      const double size = size_of_group(element);
      count += is_last(element) ? 0 : 1;
      coordinates.push_back(is_last(element) ? 0 : count);
      weights.push_back(
          groups_[element] == 0 ? 0 : 1 / (is_last(element) ? std::sqrt(size) : std::sqrt(size) - size));
    }
    const Expr k = context_.graph.index(std::ssize(groups_));
    const Expr first = context_.graph.integer(1);
    const Expr coordinate = table("coordinate", Type::integer, coordinates, k);
    Value own({k}, select(less(coordinate, first), context_.graph.real(0),
                          u({apply(Op::maximum, coordinate, first)})));
    if (layout_.members.size() == 1) {
      return own;
    }
    const Value totals = store(context_, layout_.totals(own), "group_total");
    const Expr group = table("group", Type::integer, {groups_.begin(), groups_.end()}, k);
    return {
        {k},
        own.element + table("weight", Type::real, weights, k) * totals({apply(Op::maximum, group, first)})};
  }

  [[nodiscard]] Value unconstrain(const Value& x, Expr axis) const {
    std::vector<double> elements;
    std::vector<double> lasts;
    std::vector<double> weights;
    for (int element = 0; element < std::ssize(groups_); ++element) {
      if (!is_last(element)) {
        elements.push_back(element + 1);
        lasts.push_back(layout_.members[groups_[element]].back() + 1);
        weights.push_back(groups_[element] == 0 ? 0 : 1 / (std::sqrt(size_of_group(element)) - 1));
      }
    }
    const Expr own = x({table("element", Type::integer, elements, axis)});
    const Expr last = x({table("last", Type::integer, lasts, axis)});
    return {{axis}, own + table("weight", Type::real, weights, axis) * last};
  }

 private:
  [[nodiscard]] bool is_last(int element) const {
    return groups_[element] > 0 && layout_.members[groups_[element]].back() == element;
  }
  [[nodiscard]] double size_of_group(int element) const {
    return static_cast<double>(layout_.members[groups_[element]].size());
  }
  [[nodiscard]] Expr table(const char* name, Type type, const std::vector<double>& values, Expr place) const {
    return context_.graph.load(context_.graph.known_array(name, type, {std::ssize(values)}, values), {place});
  }

  Context& context_;
  const std::vector<int>& groups_;
  ZeroSumGroups layout_;
};

// The coordinates are those of the centred logs.
Constrained to_simplex(Context& context, const Value& u, Expr size) {
  const Value centred = store(context, to_zero_sum(context, u, size, "simplex_total"), "simplex_centred");
  const Expr log_total = store(context, reduce(Op::log_sum_exp, centred), "simplex_scale").element;
  return {{centred.axes, exp(centred.element - log_total)}, 0.5 * log(size) - size * log_total};
}

Value from_simplex(const Value& x, const Exprs& axes) {
  const Expr size = x.extent(0);
  const Expr centre = reduce(Op::sum, x.axes, log(x.element)) / size;
  return {axes, log(x(axes)) - centre + (log(x({size})) - centre) / (sqrt(size) - 1)};
}

// The lower triangle of a matrix as a list, row by row.
class Triangle {
 public:
  Triangle(Context& context, Expr size, bool with_diagonal) : skipped_(with_diagonal ? 0 : 1) {
    std::vector<double> rows;
    std::vector<double> columns;
    for (int row = 1; row <= size->value; ++row) {
      for (int column = 1; column <= row - skipped_; ++column) {
        rows.push_back(row);
        columns.push_back(column);
      }
    }
    const std::vector<std::int64_t> shape = {static_cast<std::int64_t>(rows.size())};
    rows_ = context.graph.known_array("triangle_row", Type::integer, shape, std::move(rows));
    columns_ = context.graph.known_array("triangle_column", Type::integer, shape, std::move(columns));
  }

  [[nodiscard]] Expr row(Expr place) const { return place->graph->load(rows_, {place}); }
  [[nodiscard]] Expr column(Expr place) const { return place->graph->load(columns_, {place}); }
  [[nodiscard]] Expr place(Expr row, Expr column) const {
    return apply(Op::floor_divide, (row - skipped_) * (row - (skipped_ + 1)), row->graph->integer(2)) +
           column;
  }

 private:
  int skipped_;
  const ir::Array* rows_;
  const ir::Array* columns_;
};

// The coordinates are the Cholesky factor, with the logs of its diagonal.
Constrained to_covariance(Context& context, const Value& u, Expr size) {
  const Triangle triangle(context, size, true);
  const Expr i = context.axis(size);
  const Expr j = context.axis(size);
  const Expr own = u({triangle.place(i, j)});
  const Expr root = select(less(j, i), own, select(equal(i, j), exp(own), context.graph.real(0)));
  const Expr log_jacobian = reduce(Op::sum, {i}, (size - i + 2) * u({triangle.place(i, i)}));
  return {call_routine(context, "covariance_from_root", {Value({i, j}, root)}, {size, size}),
          log_jacobian + size * std::numbers::ln2};
}

Value from_covariance(Context& context, const Value& x, const Exprs& axes) {
  const Triangle triangle(context, x.extent(0), true);
  const Expr i = triangle.row(axes[0]);
  const Expr j = triangle.column(axes[0]);
  const Expr element = cholesky_factor(context, x)({i, j});
  return {axes, select(equal(i, j), log(element), element)};
}

Expr log_cosh(Expr u) {
  return u + apply(Op::log1p_exp, -2.0 * u) - std::numbers::ln2;
}

// The Cholesky factor of the correlation matrix whose partial correlations are tanh(u).
Value correlation_root(Context& context, const Value& u, Expr size) {
  const Expr is_positive = less(context.graph.real(0), u.element);
  // Not abs, whose derivative at 0 would be 0.
  const Expr decay = exp(select(is_positive, -u.element, u.element));
  const Expr share = 2.0 / (1.0 + square(decay));
  const Expr tanh = select(is_positive, share - 1, 1.0 - share);
  return call_routine(context, "correlation_root", {{u.axes, tanh}, {u.axes, decay * share}}, {size, size});
}

// The coordinates are the inverse tanh of the partial correlations (Lewandowski, Kurowicka and Joe 2009).
Constrained to_correlation(Context& context, const Value& u, Expr size) {
  const Triangle triangle(context, size, false);
  const Expr column = triangle.column(u.axes[0]);
  const Value root = correlation_root(context, u, size);
  return {call_routine(context, "correlation_from_root", {root}, {size, size}),
          -reduce(Op::sum, u.axes, (size - column + 1) * log_cosh(u.element))};
}

// The Jacobian is that of the elements below the diagonal.
Constrained to_correlation_root(Context& context, const Value& u, Expr size) {
  const Triangle triangle(context, size, false);
  const Expr power = triangle.row(u.axes[0]) - triangle.column(u.axes[0]) + 1;
  return {correlation_root(context, u, size), -reduce(Op::sum, u.axes, power * log_cosh(u.element))};
}

Value from_correlation_root(Context& context, const Value& root, const Exprs& axes) {
  const Triangle triangle(context, root.extent(0), false);
  const Expr i = triangle.row(axes[0]);
  const Expr j = triangle.column(axes[0]);
  const Expr m = context.axis(root.extent(0));
  const Expr partial =
      root({i, j}) / sqrt(sum(m, select(less(m, j), context.graph.real(0), square(root({i, m})))));
  return {axes, 0.5 * (apply(Op::log1p, partial) - apply(Op::log1p, -partial))};
}

}  // namespace

Constrained constrain(Context& context, const Domain& support, const Value& coordinates, const Value& self) {
  switch (support.constraint) {
    case ir::Constraint::simplex:
      return to_simplex(context, coordinates, support.extents[0]);
    case ir::Constraint::covariance:
      return to_covariance(context, coordinates, support.extents[0]);
    case ir::Constraint::correlation:
      return to_correlation(context, coordinates, support.extents[0]);
    case ir::Constraint::cholesky_correlation:
      return to_correlation_root(context, coordinates, support.extents[0]);
    case ir::Constraint::sum_to_zero:
      return {support.groups.empty() ? to_zero_sum(context, coordinates, support.extents[0], "total")
                                     : GroupReflection(context, support.groups).constrain(coordinates),
              context.graph.real(0)};
    default:
      break;
  }
  const Interval interval = interval_of(support, self, coordinates.axes);
  return {{coordinates.axes, interval.constrain(coordinates.element)},
          reduce(Op::sum, coordinates.axes, interval.log_jacobian(coordinates.element))};
}

Value unconstrain(Context& context, const Domain& support, const Value& x, const Exprs& axes) {
  switch (support.constraint) {
    case ir::Constraint::simplex:
      return from_simplex(x, axes);
    case ir::Constraint::covariance:
      return from_covariance(context, x, axes);
    case ir::Constraint::correlation:
      return from_correlation_root(context, cholesky_factor(context, x), axes);
    case ir::Constraint::cholesky_correlation:
      return from_correlation_root(context, x, axes);
    case ir::Constraint::sum_to_zero:
      return support.groups.empty() ? from_zero_sum(x, axes)
                                    : GroupReflection(context, support.groups).unconstrain(x, axes[0]);
    default:
      return {axes, interval_of(support, x, axes).unconstrain(x(axes))};
  }
}

}  // namespace reckon::front
