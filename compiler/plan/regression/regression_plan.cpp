#include "compiler/plan/regression/regression_plan.h"

#include <fmt/format.h>

#include <algorithm>

#include "compiler/ir/rewrite.h"
#include "compiler/plan/element_step.h"
#include "compiler/plan/regression/design_matrix.h"
#include "compiler/plan/regression/regression_step.h"

namespace reckon::plan {
namespace {

// Below these sizes, NUTS or a sparse Cholesky factor is as fast.
constexpr std::size_t fewest_levels = 200;
constexpr double fewest_rows_with_factors = 1000;
constexpr std::size_t fewest_rotated_columns = 100;
constexpr std::int64_t fewest_locally_scaled_columns = 20;
// The other plans see the rows collapsed or merged, which may outweigh their many more passes.
constexpr double least_share_of_distinct_rows = 0.2;

// Each factor takes its own passes over the fixed columns.
constexpr double most_factors = 16;
constexpr std::size_t most_fixed_columns = 64;
// NUTS finds a lone factor easy, so there it takes less to tip the balance.
constexpr std::size_t most_columns_beside_lone_factor = 8;
constexpr double fewest_rows_per_lone_level = 3;

// The Gram matrix is kept whole. Under local scales, each sweep factorises a matrix of the lesser dimension.
constexpr std::size_t most_shrunk_columns = 4000;
constexpr double most_factorised_size = 1000;

// Each trial value of another parameter of the likelihood costs a pass over the rows.
constexpr std::size_t most_likelihood_parameters = 8;
constexpr std::size_t most_groups_sliced = 8;

std::size_t element_count(const Parameters& parameters) {
  return kernels::size_of(kernels::arrays_of(parameters));
}

std::string names_of(const Parameters& parameters) {
  std::vector<std::string> names;
  std::ranges::transform(parameters, std::back_inserter(names), &ir::Parameter::name);
  return fmt::to_string(fmt::join(names, ", "));
}

class RegressionPlanner {
 public:
  RegressionPlanner(const kernels::SharedContext& context, LinearModel model)
      : shared_(context),
        context_(*context),
        model_(std::move(model)),
        rows_(ir::volume_of(model_.rows.indices)) {
    for (const ir::Parameter* parameter : context_.parameters()) {
      const auto is_its = [&](const LinearTerm& term) { return term.element->array == parameter->array; };
      const auto is_its_factor = [&](const LinearTerm& term) {
        return is_its(term) && is_factor(model_, term);
      };
      if (std::ranges::any_of(model_.terms, is_its)) {
        (std::ranges::any_of(model_.terms, is_its_factor) ? factors_ : fixed_).push_back(parameter);
      } else if (std::ranges::count(model_.scales, parameter) == 0) {
        others_.push_back(parameter);
      }
    }
  }

  std::optional<RegressionPlan> plan() {
    const bool wins = factors_.empty() ? choose_shrunk_columns() : suits_factors();
    if (!wins || element_count(fixed_) > most_fixed_columns || !suits_others()) {
      return std::nullopt;
    }
    std::optional<RegressionDesign> design = design_matrix(model_, shrunk_);
    if (!design) {
      return std::nullopt;
    }
    design->shares_variance = shares_variance_;
    RegressionStep step = regression_step(shared_, model_, std::move(*design));
    if (!std::ranges::all_of(step.scales, is_quick, &RegressionStep::Scale::step)) {
      return std::nullopt;
    }
    plan_.steps.emplace_back(std::move(step));
    for (const ir::Parameter* parameter : others_) {
      ElementStep sliced = element_step(shared_, context_.density(), *parameter, ElementStep::Sampler::slice);
      if (!is_quick(sliced)) {
        return std::nullopt;
      }
      plan_.steps.emplace_back(std::move(sliced));
      choose({parameter}, "slice", "given the coefficients and their scales");
    }
    explain_coefficients();
    std::ranges::for_each(model_.scales, [&](const ir::Parameter* scale) { explain_scale(*scale); });
    return std::move(plan_);
  }

 private:
  static bool is_quick(const ElementStep& step) { return step.groups.size() <= most_groups_sliced; }

  [[nodiscard]] ir::Expr variance_of(const ir::Parameter* parameter) const {
    return model_.coefficient_of(parameter->array).variance;
  }

  // Newton's proposals need a curvature, which a kink does not have.
  [[nodiscard]] bool is_smooth() const {
    const auto reads = [&](ir::Expr node) { return node.reads(model_.predictor); };
    return std::ranges::none_of(ir::nodes_below({model_.rows.value}, reads), [&](ir::Expr node) {
      const bool branches = node.is(ir::Op::select) && reads(node[0]) &&
                            !node[1].is_constant(-ir::infinity) && !node[2].is_constant(-ir::infinity);
      return branches || node.is(ir::Op::abs) || node.is(ir::Op::minimum) || node.is(ir::Op::maximum) ||
             node.is(ir::Op::floor) || node.is(ir::Op::ceil) || node.is(ir::Op::round);
    });
  }

  [[nodiscard]] bool suits_factors() const {
    double count = 0;
    for (const LinearTerm& term : model_.terms) {
      count += is_factor(model_, term) ? ir::volume_of(term.loops) : 0;
    }
    double distinct_rows = 0;
    for (const ir::Sum& sum : context_.density()) {
      if (sum.term == model_.rows.term && !sum.is_veto() && context_.depends(sum.inputs(), factors_)) {
        distinct_rows = std::max(distinct_rows, ir::volume_of(sum.indices));
      }
    }
    const std::size_t levels = element_count(factors_);
    const bool suits_one = element_count(fixed_) <= most_columns_beside_lone_factor &&
                           rows_ >= fewest_rows_per_lone_level * static_cast<double>(levels);
    const auto is_normal = [&](const ir::Parameter* factor) {
      return static_cast<bool>(variance_of(factor));
    };
    return levels >= fewest_levels && rows_ >= fewest_rows_with_factors && count <= most_factors &&
           (count > 1 || suits_one) && distinct_rows >= least_share_of_distinct_rows * rows_ &&
           std::ranges::all_of(factors_, is_normal) && is_smooth();
  }

  bool choose_shrunk_columns() {
    if (!model_.noise || fixed_.empty()) {
      return false;
    }
    const ir::Parameter* largest =
        std::ranges::max(fixed_, {}, [](const ir::Parameter* each) { return each->array->size(); });
    const auto is_its_local = [&](const ir::Parameter* scale) {
      return locally_scaled(context_, model_, *scale) == &model_.coefficient_of(largest->array);
    };
    if (!variance_of(largest)) {
      return false;
    }
    shares_variance_ = variance_of(largest)->indices.empty();
    std::ranges::copy_if(fixed_, std::back_inserter(shrunk_), [&](const ir::Parameter* each) {
      return shares_variance_ ? each == largest : static_cast<bool>(variance_of(each));
    });
    std::erase_if(fixed_, [&](const ir::Parameter* each) { return std::ranges::count(shrunk_, each) > 0; });
    const std::size_t columns = element_count(shrunk_);
    return columns <= most_shrunk_columns &&
           (shares_variance_ ? columns >= fewest_rotated_columns
                             : std::ranges::any_of(model_.scales, is_its_local) &&
                                   std::min(rows_, static_cast<double>(columns)) <= most_factorised_size);
  }

  [[nodiscard]] bool suits_others() const {
    Parameters of_likelihood = others_;
    std::erase_if(of_likelihood,
                  [&](const ir::Parameter* each) { return !context_.depends(model_.rows.inputs(), *each); });
    return element_count(of_likelihood) <= most_likelihood_parameters &&
           element_count(others_) <= 2 * element_count(model_.coefficient_parameters());
  }

  void choose(const Parameters& parameters, const std::string& update, const std::string& reason) {
    for (const ir::Parameter* parameter : parameters) {
      plan_.choices[parameter] = {parameter->name, update, reason};
    }
  }

  void explain_coefficients() {
    const std::string partners = factors_.size() > 1 ? "each of " + names_of(factors_) + " in turn"
                                                     : names_of(factors_.empty() ? shrunk_ : factors_);
    if (!model_.noise) {
      choose(factors_, "mh", "a factor: one pass over the rows makes a Newton proposal for every level");
      choose(fixed_, "mh", "a fixed effect: Newton proposals, together with " + partners);
      return;
    }
    choose(factors_, "conjugate", "normal, a factor: one pass over the rows draws every level");
    choose(shrunk_, "conjugate",
           fmt::format(
               fmt::runtime(shares_variance_ ? "normal, in a block of {} columns that is diagonalised once"
                                             : "normal, in a block of {} columns with local scales"),
               element_count(shrunk_)));
    const std::string given = factors_.empty() && !shares_variance_ ? "given " : "together with ";
    for (const ir::Parameter* parameter : fixed_) {
      if (variance_of(parameter)) {
        choose({parameter}, "conjugate", "normal, a fixed effect: drawn " + given + partners);
      } else {
        choose({parameter}, "mh",
               "a fixed effect: proposed " + given + partners + ", and judged by its prior");
      }
    }
  }

  void explain_scale(const ir::Parameter& scale) {
    Parameters set = factors_.empty() ? shrunk_ : factors_;
    std::erase_if(
        set, [&](const ir::Parameter* each) { return !context_.depends(variance_of(each)->arrays, scale); });
    std::string reason = "a scale, given the coefficients";
    if (context_.depends(model_.rows.inputs(), scale)) {
      reason = "a scale of the noise, given the sum of squared residuals";
    } else if (!set.empty()) {
      const bool is_exact =
          model_.noise && (!factors_.empty() || shares_variance_ || locally_scaled(context_, model_, scale));
      reason = is_exact ? fmt::format("a scale, with {} integrated out", names_of(set))
                        : fmt::format("a scale, given {0}, and also moved together with {0}", names_of(set));
    }
    choose({&scale}, "slice", reason);
  }

  const kernels::SharedContext& shared_;
  Context& context_;
  LinearModel model_;
  double rows_;
  Parameters factors_;
  Parameters fixed_;
  Parameters shrunk_;
  Parameters others_;
  bool shares_variance_ = false;
  RegressionPlan plan_;
};

}  // namespace

std::optional<RegressionPlan> plan_regression(const kernels::SharedContext& context) {
  const Parameters parameters = context->parameters();
  const auto is_plain = [](const ir::Parameter* each) {
    return !each->discrete() && each->constraint == ir::Constraint::none && each->array->size() > 0;
  };
  const auto is_long = [](const ir::Parameter* each) {
    return each->array->size() >= fewest_locally_scaled_columns;
  };
  if (!std::ranges::all_of(parameters, is_plain) || std::ranges::none_of(parameters, is_long)) {
    return std::nullopt;
  }
  std::optional<LinearModel> model = find_linear_model(*context);
  return model ? RegressionPlanner(context, std::move(*model)).plan() : std::nullopt;
}

}  // namespace reckon::plan
