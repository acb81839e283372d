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

// A reflection takes the coordinates, with a 0 appended, to centred logs. It treats all proportions alike.
Constrained to_simplex(Context& context, const Value& u, Expr size) {
  const Expr k = context.axis(size);
  const Expr total = store(context, reduce(Op::sum, u), "simplex_total").element;
  const Expr shifted = u({k}) - total / (size - sqrt(size));
  const Value centred =
      store(context, {{k}, select(less(k, size), shifted, total / sqrt(size))}, "simplex_centred");
  const Expr log_total = store(context, reduce(Op::log_sum_exp, centred), "simplex_scale").element;
  return {{{k}, exp(centred.element - log_total)}, 0.5 * log(size) - size * log_total};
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

Value outer_square(Context& context, const Value& lower) {
  const Value root = store(context, lower, "root");
  return matrix_product(context, root, transposed(root));
}

// The coordinates are the Cholesky factor, with the logs of its diagonal.
Constrained to_covariance(Context& context, const Value& u, Expr size) {
  const Triangle triangle(context, size, true);
  const Expr i = context.axis(size);
  const Expr j = context.axis(size);
  const Expr own = u({triangle.place(i, j)});
  const Expr root = select(less(j, i), own, select(equal(i, j), exp(own), context.graph.real(0)));
  const Expr log_jacobian = reduce(Op::sum, {i}, (size - i + 2) * u({triangle.place(i, i)}));
  return {outer_square(context, {{i, j}, root}), log_jacobian + size * std::numbers::ln2};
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

// The coordinates are the inverse tanh of the partial correlations (Lewandowski, Kurowicka and Joe 2009).
Constrained to_correlation(Context& context, const Value& u, Expr size) {
  const Triangle triangle(context, size, false);
  const Expr zero = context.graph.real(0);
  const Value shrink = store(context, {u.axes, log_cosh(u.element)}, "log_cosh");
  const Expr i = context.axis(size);
  const Expr j = context.axis(size);
  const Expr m = context.axis(size);
  const Expr left = exp(-sum(m, select(both(less(m, j), less(m, i)), shrink({triangle.place(i, m)}), zero)));
  const Expr partial = 2.0 * apply(Op::inv_logit, 2.0 * u({triangle.place(i, j)})) - 1;
  const Expr root = select(less(j, i), partial, select(equal(i, j), context.graph.real(1), zero)) * left;
  Value product = outer_square(context, {{i, j}, root});
  product.element = select(equal(product.axes[0], product.axes[1]), context.graph.real(1), product.element);
  return {product,
          -reduce(Op::sum, shrink.axes, (size - triangle.column(shrink.axes[0]) + 1) * shrink.element)};
}

Value from_correlation(Context& context, const Value& x, const Exprs& axes) {
  const Triangle triangle(context, x.extent(0), false);
  const Value root = cholesky_factor(context, x);
  const Expr i = triangle.row(axes[0]);
  const Expr j = triangle.column(axes[0]);
  const Expr m = context.axis(x.extent(0));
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
      return from_correlation(context, x, axes);
    default:
      return {axes, interval_of(support, x, axes).unconstrain(x(axes))};
  }
}

}  // namespace reckon::front
