// `ordered`: independent draws, sorted.
#include <fmt/core.h>

#include "compiler/front/core/matrices.h"
#include "compiler/front/core/temporaries.h"
#include "compiler/front/distributions/distribution.h"

namespace reckon::front {
namespace {

class OrderedDistribution : public Distribution {
 public:
  OrderedDistribution(const Scope& scope, const Expression& call)
      : Distribution(scope.context, call), inner_(lower_distribution(scope, call.operands[0])) {
    require_scalar(*inner_);
    rank = 1;
    proper = inner_->proper;
    leading = inner_->leading;
  }

  void open(const DrawPosition& place) override {
    if (place.layouts.back().size() < leading.size()) {
      throw Error(
          inner_->span,
          "ordered sorts draws from one distribution, so its arguments cannot differ between them",
          {"to give each its own prior, bound each by the one before: truncated(d, lower = x[k - 1])"});
    }
    inner_->open({place.layouts, {}, place.subject});
    if (inner_->support.integer || inner_->has_atoms) {
      throw Error(inner_->span,
                  fmt::format("ordered needs a continuous distribution, and {} is not", inner_->name));
    }
    valid_arguments = inner_->valid_arguments;
    support = inner_->support;
    support.constraint = ir::Constraint::ordered;
    support.extents = place.extents;
  }

  Checks admits(const CheckedValue& x) override {
    Checks checks;
    const Exprs each = context.copies(x.value.axes);
    for (const Check& check : inner_->admits({x.value(each), x.span, joined(x.subscripts, each), x.name})) {
      checks.push_back(for_all(each, check));
    }
    Domain rising(context.graph);
    rising.constraint = ir::Constraint::ordered;
    append(checks, check_domain(context, rising, x, name));
    return checks;
  }

  Expr log_density(const Value& x) override {
    const Exprs each = context.copies(x.axes);
    const ScopedPush opened(context.open, each);
    const Expr orders = proper ? context.graph.call("log_gamma", {x.extent(0) + 1}) : context.graph.real(0);
    return orders + reduce(Op::sum, each, inner_->log_density(x(each)));
  }

  // Each is the least of the uniform draws that remain above the one before. Sorting instead would fold the
  // cube over itself, and give every mode K! images.
  Value from_cube(const Value& u) override {
    const Expr remaining = u.extent(0) - u.axes[0] + 1;
    const Value log_above = cumulative_sum(context, {u.axes, apply(Op::log1p, -u.element) / remaining});
    const Exprs each = context.copies(u.axes);
    const ScopedPush opened(context.open, each);
    return {each, inner_->quantile(Tail::lower, -apply(Op::expm1, log_above(each)))};
  }

  Value draw() override { return call_routine(context, "sort", {unsorted_draws()}, support.extents); }

 private:
  Value unsorted_draws() {
    const Exprs each = context.axes(support.extents);
    const ScopedPush opened(context.open, each);
    return {each, inner_->draw().element};
  }

  DistributionPointer inner_;
};

}  // namespace

DistributionPointer lower_ordered(const Scope& scope, const Expression& call) {
  return std::make_unique<OrderedDistribution>(scope, call);
}

}  // namespace reckon::front
