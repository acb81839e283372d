// `if` between two distributions.
#include "compiler/front/distributions/distribution.h"

namespace reckon::front {
namespace {

class ConditionalDistribution : public Distribution {
 public:
  ConditionalDistribution(const Scope& scope, const Expression& conditional)
      : Distribution(scope.context, conditional),
        conditions_(lower_argument(scope, conditional.operands[0], "condition")) {
    leading = conditions_.leading();
    for (std::size_t side = 0; side < branches_.size(); ++side) {
      const Expr holds = is_nonzero(conditions_.value.element);
      const ScopedPush guard(context.guards,
                             leading.empty() ? Exprs{side == 0 ? holds : negation(holds)} : Exprs{});
      branches_[side] = lower_distribution(scope, conditional.operands[side + 1]);
    }
    require_alike(*branches_[0], *branches_[1]);
    name = branches_[0]->name == branches_[1]->name ? branches_[0]->name
                                                    : branches_[0]->name + " or " + branches_[1]->name;
    rank = branches_[0]->rank;
    proper = branches_[0]->proper && branches_[1]->proper;
    circular = branches_[0]->circular && branches_[1]->circular;
    take_leading(branches_[0]->leading);
    take_leading(branches_[1]->leading);
  }

  void open(const DrawPosition& place) override {
    condition_ = is_nonzero(conditions_.at(place, "'if'").value.element);
    valid_arguments = of_each([&](Distribution& distribution) {
      distribution.open(place);
      return distribution.valid_arguments;
    });
    require_alike(*branches_[0], *branches_[1]);
    if (branches_[0]->support.constraint != branches_[1]->support.constraint) {
      throw Error(span, "the two distributions constrain their draws in different ways");
    }
    has_atoms = branches_[0]->has_atoms || branches_[1]->has_atoms;
    support = branches_[0]->support;
    support.lower.value =
        chosen([](Distribution& distribution) { return distribution.support.lower.value; }).element;
    support.upper.value =
        chosen([](Distribution& distribution) { return distribution.support.upper.value; }).element;
  }

  Checks admits(const CheckedValue& x) override {
    return of_each([&](Distribution& distribution) { return distribution.admits(x); });
  }
  Expr log_density(const Value& x) override {
    return chosen([&](Distribution& distribution) { return distribution.log_density(x); }).element;
  }
  Expr log_probability(Expr low, Expr high) override {
    return chosen([&](Distribution& distribution) { return distribution.log_probability(low, high); })
        .element;
  }
  Expr quantile(Tail tail, Expr mass) override {
    return chosen([&](Distribution& distribution) { return distribution.quantile(tail, mass); }).element;
  }
  Value from_cube(const Value& u) override {
    return chosen([&](Distribution& distribution) { return distribution.from_cube(u); });
  }
  Value draw() override {
    return chosen([](Distribution& distribution) { return distribution.draw(); });
  }

 private:
  Expr log_tail_inside(Tail tail, Expr x) override {
    return chosen([&](Distribution& distribution) { return distribution.log_tail(tail, x); }).element;
  }

  [[nodiscard]] Expr taken(std::size_t side) const { return side == 0 ? condition_ : negation(condition_); }

  Checks of_each(const std::function<Checks(Distribution&)>& of_one) {
    Checks checks;
    for (std::size_t side = 0; side < branches_.size(); ++side) {
      const ScopedPush<Expr> guard(context.guards, {taken(side)});
      for (Check check : of_one(*branches_[side])) {
        check.condition = select(taken(side), check.condition, context.graph.boolean(true));
        checks.push_back(std::move(check));
      }
    }
    return checks;
  }

  Value chosen(const std::function<Value(Distribution&)>& of_one) {
    std::vector<Value> values;
    for (std::size_t side = 0; side < branches_.size(); ++side) {
      const ScopedPush<Expr> guard(context.guards, {taken(side)});
      values.push_back(of_one(*branches_[side]));
    }
    return elementwise(values, span, "if", [&](const Exprs& x) { return select(condition_, x[0], x[1]); });
  }

  Argument conditions_;
  std::array<DistributionPointer, 2> branches_;
  Expr condition_;
};

}  // namespace

DistributionPointer lower_conditional_distribution(const Scope& scope, const Expression& conditional) {
  return std::make_unique<ConditionalDistribution>(scope, conditional);
}

}  // namespace reckon::front
