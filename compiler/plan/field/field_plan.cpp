#include "compiler/plan/field/field_plan.h"

#include <fmt/format.h>

#include <algorithm>

#include "compiler/ir/analysis/cost.h"
#include "compiler/ir/rewrite.h"
#include "compiler/kernels/block.h"
#include "compiler/plan/field/hessian_pattern.h"
#include "compiler/plan/field/hyperparameters.h"

namespace reckon::plan {
namespace {

// Below these sizes NUTS has finished before an approximation has been compiled and fitted.
constexpr std::size_t smallest_linked_field = 200;
constexpr std::size_t smallest_unlinked_field = 1000;
constexpr double least_density_cost = 5e5;
// With more links than this for each element, as between crossed effects, the Cholesky factor fills in.
constexpr std::size_t most_links_per_element = 12;
constexpr double most_wide_summands = 8;

std::size_t dimension_of(const kernels::Parameters& parameters) {
  return kernels::size_of(kernels::arrays_of(parameters, &ir::Parameter::coordinates));
}

ir::Sum without_summands(const ir::Sum& sum, const ir::Exprs& summands) {
  std::unordered_map<ir::Expr, ir::Expr> zeros;
  for (const ir::Expr summand : summands) {
    zeros.emplace(summand, summand->graph->real(0));
  }
  return sum.with(sum.indices, ir::replace(sum.value, std::move(zeros)));
}

class FieldPlanner {
 public:
  FieldPlanner(const kernels::SharedContext& context, FieldRoles roles)
      : shared_(context),
        context_(*context),
        roles_(std::move(roles)),
        fixed_{{context_, roles_.field}},
        moving_{{context_, roles_.field}} {}

  // False if the Hessian is not sparse.
  bool split_density() {
    for (const ir::Sum& term : context_.terms()) {
      if (reads_field(term) && !add_term(term)) {
        return false;
      }
    }
    const std::size_t links = fixed_.pattern.link_count() + moving_.pattern.link_count();
    return wide_rank_ <= most_wide_summands && links <= most_links_per_element * dimension_of(roles_.field);
  }

  [[nodiscard]] bool is_linked() const {
    return std::ranges::any_of(roles_.field, [&](const ir::Parameter* each) { return is_linked(*each); });
  }

  Plan finish() {
    LatentField field{.fixed = {block_of(fixed_.sums), fixed_.pattern.entries(), fixed_.cost},
                      .moving = {block_of(moving_.sums), moving_.pattern.entries(), moving_.cost},
                      .wide = block_of(wide_),
                      .wide_rank = static_cast<std::size_t>(wide_rank_),
                      .is_linked = is_linked()};
    Plan plan;
    std::uint32_t coordinate = 0;
    for (const ir::Parameter* parameter : context_.parameters()) {
      const bool in_field = std::ranges::count(roles_.field, parameter) > 0;
      for (std::int64_t i = 0; i < parameter->coordinates->size(); ++i) {
        (in_field ? field.coordinates : field.hyperparameters).push_back(coordinate++);
      }
      plan.choices.push_back(
          {parameter->name, in_field ? "hmc" : "mh",
           in_field ? field_reason() : "it shapes the field, which is carried along with each proposal"});
    }
    plan.field = std::make_shared<const LatentField>(std::move(field));
    return plan;
  }

 private:
  struct Part {
    HessianPattern pattern;
    std::vector<ir::Sum> sums;
    double cost = 0;
  };

  [[nodiscard]] bool reads_field(const ir::Sum& sum) const {
    return !sum.is_veto() && context_.depends(sum.inputs(), roles_.field);
  }

  [[nodiscard]] bool is_linked(const ir::Parameter& parameter) const {
    return fixed_.pattern.joins_within(parameter) || moving_.pattern.joins_within(parameter);
  }

  bool add_term(const ir::Sum& term) {
    Part& part = context_.depends(term.inputs(), roles_.hyperparameters) ? moving_ : fixed_;
    const std::optional<HessianPattern::Summands> summands = part.pattern.add(term);
    if (!summands) {
      return false;
    }
    std::vector<ir::Sum> sums;
    if (summands->wide.empty()) {
      // As the passes have simplified it.
      std::ranges::copy_if(context_.density(), std::back_inserter(sums),
                           [&](const ir::Sum& sum) { return sum.term == term.term && reads_field(sum); });
    } else {
      sums = {without_summands(term, summands->wide)};
      wide_.push_back(without_summands(term, summands->sparse));
    }
    for (const ir::Expr summand : summands->wide) {
      wide_rank_ += ir::volume_of(summand->indices);
    }
    ir::Computation computation = context_.computation();
    computation.sums = sums;
    part.cost += ir::cost_of(std::move(computation));
    part.sums.insert(part.sums.end(), sums.begin(), sums.end());
    return true;
  }

  [[nodiscard]] Block block_of(const std::vector<ir::Sum>& sums) const {
    if (sums.empty()) {
      return {};
    }
    kernels::BlockDesign design = kernels::design_block(context_, context_.parameters(), sums, true);
    Block block = kernels::make_block(shared_, context_.parameters(), false, [design] { return design; });
    block.coordinate_names = {};
    return block;
  }

  [[nodiscard]] std::string field_reason() const {
    std::vector<std::string> names;
    std::ranges::transform(roles_.hyperparameters, std::back_inserter(names), &ir::Parameter::name);
    return fmt::format("part of a nearly normal field of {} unknowns{}{}, whitened by its {}Hessian",
                       dimension_of(roles_.field), names.empty() ? "" : " given ", fmt::join(names, ", "),
                       dimension_of(roles_.field) >= smallest_linked_field ? "sparse " : "");
  }

  const kernels::SharedContext& shared_;
  kernels::Context& context_;
  FieldRoles roles_;
  Part fixed_;
  Part moving_;
  std::vector<ir::Sum> wide_;
  double wide_rank_ = 0;
};

}  // namespace

std::optional<Plan> plan_field(const kernels::SharedContext& context, double density_cost) {
  const bool is_costly = density_cost >= least_density_cost;
  const std::size_t dimension = dimension_of(context->continuous_parameters());
  const std::optional<FieldRoles> roles =
      is_costly || dimension >= smallest_linked_field ? assign_field_roles(*context) : std::nullopt;
  if (!roles) {
    return std::nullopt;
  }
  FieldPlanner planner(context, *roles);
  if (!planner.split_density() ||
      !(is_costly || planner.is_linked() || dimension >= smallest_unlinked_field)) {
    return std::nullopt;
  }
  Plan plan = planner.finish();
  plan.density_cost = density_cost;
  return plan;
}

}  // namespace reckon::plan
