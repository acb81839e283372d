#include "compiler/plan/plan.h"

#include <fmt/format.h>

#include <algorithm>

#include "compiler/ir/analysis/absence.h"
#include "compiler/ir/analysis/cost.h"
#include "compiler/plan/closed_posterior.h"
#include "compiler/plan/conjugacy_analysis.h"
#include "compiler/plan/conjugate_draws.h"
#include "compiler/plan/element_step.h"
#include "compiler/plan/field/field_plan.h"
#include "compiler/plan/gaussian_block.h"
#include "compiler/plan/marginalize.h"
#include "compiler/plan/noncentre.h"
#include "compiler/plan/regression/regression_plan.h"

namespace reckon::plan {
namespace {

// Beyond these counts of values, stepping through a support beats trying all of it.
constexpr double most_enumerated = 2048;
constexpr double most_enumerated_within_moving_bounds = 64;
// Each group of linked elements takes its own passes over the data, where NUTS takes one for all.
constexpr std::size_t most_slice_groups = 8;

// What a plan does with the discrete chains that could be summed out.
enum class ChainUse {
  none,
  drawn,       // All at once, between updates of the rest that take them as given.
  drawn_back,  // Likewise, but the continuous block has them summed out.
  absent,      // The plan is for the model without them.
};

std::string summed_out_reason(const Chains& chains) {
  return "summed out " + chains.description() + ", and drawn back for each draw";
}

double density_cost(Context& context) {
  ir::Computation computation = context.computation();
  computation.sums = context.density();
  return ir::cost_of(std::move(computation));
}

class Planner {
 public:
  Planner(const kernels::SharedContext& context, const Model& model, const Chains& chains, ChainUse use)
      : shared_(context),
        context_(*context),
        model_(model),
        chains_(chains),
        chain_use_(chains.parameters().empty() ? ChainUse::none : use),
        density_(context->density()) {}

  Plan finish() {
    // The runtime adds births and deaths to whatever else moves a size.
    for (const ir::Parameter* parameter : context_.parameters()) {
      for (const ir::Expr size : parameter->sizes) {
        if (const ir::Parameter* setter = ir::parameter_of_size(context_.model(), size)) {
          choose(*setter, "jump",
                 "it is the size of " + parameter->name + ", whose elements are born and die");
        }
      }
    }
    for (const ir::Parameter* parameter : context_.parameters()) {
      plan_.choices.push_back(choices_.at(parameter));
    }
    plan_.density_cost = density_cost(context_);
    return std::move(plan_);
  }

  bool try_regression() {
    std::optional<RegressionPlan> found = plan_regression(shared_);
    if (found) {
      plan_.steps = std::move(found->steps);
      choices_ = std::move(found->choices);
    }
    return found.has_value();
  }

  // Each parameter gets the best update that is proved right.
  void plan_gibbs(const ConjugacyAnalysis& analysis) {
    chain_use_ = std::min(chain_use_, ChainUse::drawn);
    for (const ir::Parameter* parameter : context_.parameters()) {
      if (parameter->discrete() && !is_chain(*parameter)) {
        plan_.steps.emplace_back(discrete_step(*parameter, ""));
      }
    }
    add_chains();
    std::vector<Conjugate> drawn;
    for (const Conjugate& conjugate : analysis.conjugates) {
      for (const ir::Parameter* parameter : conjugate.parameters) {
        choose(*parameter, "conjugate", describe(context_, conjugate, *parameter));
      }
      if (conjugate.couples_elements()) {
        plan_.steps.emplace_back(gaussian_step(shared_, conjugate));
      } else {
        drawn.push_back(conjugate);
      }
    }
    if (!drawn.empty()) {
      plan_.steps.emplace_back(draw_step(shared_, std::move(drawn)));
    }
    Parameters left;
    for (const auto& [parameter, refusal] : analysis.refused) {
      const bool sliced = try_slice(*parameter);
      choose(*parameter, sliced ? "slice" : "nuts", "not conjugate: " + refusal.reason);
      if (!sliced) {
        left.push_back(parameter);
      }
    }
    add_block(left, BlockStep::Sampler::nuts);
  }

  // All continuous parameters move together. What is summed out is drawn back in the opposite order, each
  // from the density that it was summed out of.
  void plan_block(BlockStep::Sampler sampler, bool may_marginalize, const std::string& reason) {
    const Parameters continuous = context_.continuous_parameters();
    std::vector<Step> drawn_back;
    std::vector<std::pair<const ir::Parameter*, std::string>> kept;
    for (const ir::Parameter* parameter : context_.parameters()) {
      if (!parameter->discrete()) {
        choose(*parameter, sampler == BlockStep::Sampler::nuts ? "nuts" : "mh", reason);
      } else if (is_chain(*parameter)) {
        continue;
      } else if (!may_marginalize || continuous.empty() ||
                 (chains_.touches(*parameter) && !objection_to_any_sum(context_, *parameter))) {
        kept.emplace_back(parameter, "");
      } else if (auto marginal = marginalize(context_, density_, *parameter);
                 std::holds_alternative<Refusal>(marginal)) {
        kept.emplace_back(parameter, "; not summed out, since " + std::get<Refusal>(marginal).reason);
      } else {
        drawn_back.emplace_back(element_step(shared_, density_, *parameter, ElementStep::Sampler::enumerate));
        choose(*parameter, "marginalize", "summed out, and drawn back for each draw");
        density_ = std::get<0>(std::move(marginal));
        summed_out_.push_back(parameter);
      }
    }
    if (chain_use_ == ChainUse::absent) {
      sum_out_chains();
    }
    for (const auto& [parameter, remark] : kept) {
      plan_.steps.emplace_back(discrete_step(*parameter, remark));
    }
    if (chain_use_ == ChainUse::drawn_back) {
      sum_out_chains();
    }
    add_block(continuous, sampler);
    add_chains();
    plan_.steps.insert(plan_.steps.end(), drawn_back.rbegin(), drawn_back.rend());
  }

 private:
  void choose(const ir::Parameter& parameter, std::string update, std::string reason) {
    choices_[&parameter] = {parameter.name, std::move(update), std::move(reason)};
  }

  [[nodiscard]] bool is_chain(const ir::Parameter& parameter) const {
    return chain_use_ != ChainUse::none && chains_.has(parameter);
  }

  void sum_out_chains() {
    density_ = chains_.summed_out_of(density_);
    summed_out_.insert(summed_out_.end(), chains_.parameters().begin(), chains_.parameters().end());
  }

  void add_chains() {
    for (const ir::Parameter* parameter :
         chain_use_ == ChainUse::none ? Parameters() : chains_.parameters()) {
      if (chain_use_ == ChainUse::drawn) {
        choose(*parameter, "enumerate", "summed " + chains_.description() + ", and drawn all at once");
      } else {
        choose(*parameter, "marginalize", summed_out_reason(chains_));
      }
    }
    if (chain_use_ == ChainUse::drawn || chain_use_ == ChainUse::drawn_back) {
      plan_.steps.emplace_back(chains_.draw_step(chain_use_ == ChainUse::drawn));
    }
  }

  // Where the graph was looked at, that tells best why a parameter is not summed out.
  ElementStep discrete_step(const ir::Parameter& parameter, std::string remark) {
    if (const std::string obstacle = chains_.obstacle(parameter); !obstacle.empty()) {
      remark = "; not summed out, since " + obstacle;
    }
    const ir::Range support = support_of(context_, parameter);
    const double count = std::floor(support.highest) - std::ceil(support.lowest) + 1;
    const bool is_fixed = parameter.lower.is(ir::Op::constant) && parameter.upper.is(ir::Op::constant);
    if (count <= (is_fixed ? most_enumerated : most_enumerated_within_moving_bounds)) {
      choose(parameter, "enumerate", fmt::format("each of its {} values is tried{}", count, remark));
      return element_step(shared_, density_, parameter, ElementStep::Sampler::enumerate);
    }
    choose(parameter, "slice", "it has too many values to try them all" + remark);
    return element_step(shared_, density_, parameter, ElementStep::Sampler::integer_slice);
  }

  bool try_slice(const ir::Parameter& parameter) {
    if (parameter.constraint != ir::Constraint::none) {
      return false;
    }
    ElementStep step = element_step(shared_, density_, parameter, ElementStep::Sampler::slice);
    if (step.groups.size() > most_slice_groups) {
      return false;
    }
    plan_.steps.emplace_back(std::move(step));
    return true;
  }

  void add_block(const Parameters& parameters, BlockStep::Sampler sampler) {
    if (parameters.empty()) {
      return;
    }
    const bool is_alone = parameters.size() + summed_out_.size() == context_.parameters().size();
    kernels::BlockDesign design = kernels::design_block(context_, parameters, density_, is_alone);
    BlockStep step{sampler, model_.continuous};
    if (!is_alone || !summed_out_.empty()) {
      step.block = kernels::make_block(shared_, parameters, !is_alone, [design] { return design; });
    }
    if (const auto other = noncentred(context_, design)) {
      step.alternative = std::make_shared<Block>(
          kernels::make_block(shared_, parameters, !is_alone, [other] { return *other; }));
    }
    plan_.steps.emplace_back(std::move(step));
  }

  const kernels::SharedContext& shared_;
  Context& context_;
  const Model& model_;
  const Chains& chains_;
  ChainUse chain_use_;
  std::vector<ir::Sum> density_;
  Parameters summed_out_;
  std::map<const ir::Parameter*, Choice> choices_;
  Plan plan_;
};

Plan plan_nested(const Context& context, const Model& model, const Chains& chains) {
  Plan plan{.summed_out = chains.model_of_the_rest(model)};
  for (const ir::Parameter* parameter : plan.summed_out ? context.parameters() : Parameters()) {
    plan.choices.push_back(chains.has(*parameter)
                               ? Choice{parameter->name, "marginalize", summed_out_reason(chains)}
                               : Choice{parameter->name, "nested", "as was asked"});
  }
  return plan;
}

// A power applies to the summed likelihood or to the joint one, never to a mixture of the two. With an
// improper prior, tempering makes its own steps, one element at a time.
ChainUse chain_use_for(Strategy strategy, const Model& model, const Model* summed_out) {
  if (strategy != Strategy::tempered) {
    return strategy == Strategy::gibbs ? ChainUse::drawn : ChainUse::drawn_back;
  }
  return summed_out != nullptr ? ChainUse::absent : model.improper.empty() ? ChainUse::drawn : ChainUse::none;
}

}  // namespace

Plan make_plan(const kernels::SharedContext& context, const Model& model, const Chains& chains,
               Strategy strategy) {
  if (strategy == Strategy::nested) {
    return plan_nested(*context, model, chains);
  }
  const auto summed_out = strategy == Strategy::tempered ? chains.model_of_the_rest(model) : nullptr;
  Planner planner(context, model, chains, chain_use_for(strategy, model, summed_out.get()));
  const auto plan_nuts = [context, model, chains](const std::string& reason) {
    const Context::GraphLock graph_lock(*context);
    Planner second(context, model, chains, ChainUse::drawn_back);
    second.plan_block(BlockStep::Sampler::nuts, true, reason);
    return second.finish();
  };
  if (strategy == Strategy::nuts || strategy == Strategy::mh) {
    const bool is_nuts = strategy == Strategy::nuts;
    planner.plan_block(is_nuts ? BlockStep::Sampler::nuts : BlockStep::Sampler::mh, is_nuts, "as was asked");
    Plan plan = planner.finish();
    if (!is_nuts) {
      plan.second_choice = plan_nuts;
    }
    return plan;
  }
  const ConjugacyAnalysis analysis = analyze_conjugacy(*context);
  std::string objection = strategy == Strategy::gibbs ? "" : objection_to_gibbs(*context, analysis);
  if (summed_out || (strategy == Strategy::automatic && chains.has_links())) {
    objection = "it moves best with " + chains.parameters()[0]->name + " summed out";
  }
  const auto field_choice = [context, plan_nuts] {
    const Context::GraphLock graph_lock(*context);
    std::optional<Plan> plan = plan_field(context, density_cost(*context));
    if (plan) {
      plan->second_choice = plan_nuts;
    }
    return plan;
  };
  if (strategy != Strategy::tempered && planner.try_regression()) {
    objection.clear();
  } else if (objection.empty()) {
    planner.plan_gibbs(analysis);
  } else if (auto field = strategy == Strategy::automatic ? field_choice() : std::nullopt) {
    field->closed = closed_posterior(context, analysis);
    return *field;
  } else {
    planner.plan_block(BlockStep::Sampler::nuts, strategy != Strategy::tempered, objection);
  }
  Plan plan = planner.finish();
  plan.summed_out = summed_out;
  plan.closed = closed_posterior(context, analysis);
  const bool may_switch = objection.empty() && !context->continuous_parameters().empty() &&
                          std::ranges::count(plan.choices, "jump", &Choice::update) == 0;
  if (may_switch || strategy != Strategy::automatic) {
    plan.second_choice = plan_nuts;
    plan.field_choice = field_choice;
  }
  return plan;
}

}  // namespace reckon::plan
