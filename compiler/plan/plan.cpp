#include "compiler/plan/plan.h"

#include <fmt/format.h>

#include <algorithm>

#include "compiler/ir/analysis/absence.h"
#include "compiler/plan/closed_posterior.h"
#include "compiler/plan/conjugacy_analysis.h"
#include "compiler/plan/conjugate_draws.h"
#include "compiler/plan/element_step.h"
#include "compiler/plan/gaussian_block.h"
#include "compiler/plan/marginalize.h"
#include "compiler/plan/noncentre.h"

namespace reckon::plan {
namespace {

// Beyond these counts of values, stepping through a support beats trying all of it.
constexpr double most_enumerated = 2048;
constexpr double most_enumerated_within_moving_bounds = 64;
// Each group of linked elements takes its own passes over the data, where NUTS takes one for all.
constexpr std::size_t most_slice_groups = 8;

class Planner {
 public:
  Planner(const kernels::SharedContext& context, const Model& model)
      : shared_(context), context_(*context), model_(model), density_(context->density()) {}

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
    return std::move(plan_);
  }

  // Each parameter gets the best update that is proved right.
  void plan_gibbs(const ConjugacyAnalysis& analysis) {
    for (const ir::Parameter* parameter : context_.parameters()) {
      if (parameter->discrete()) {
        plan_.steps.emplace_back(discrete_step(*parameter, ""));
      }
    }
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
      } else if (!may_marginalize || continuous.empty()) {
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
    for (const auto& [parameter, remark] : kept) {
      plan_.steps.emplace_back(discrete_step(*parameter, remark));
    }
    add_block(continuous, sampler);
    plan_.steps.insert(plan_.steps.end(), drawn_back.rbegin(), drawn_back.rend());
  }

 private:
  void choose(const ir::Parameter& parameter, std::string update, std::string reason) {
    choices_[&parameter] = {parameter.name, std::move(update), std::move(reason)};
  }

  ElementStep discrete_step(const ir::Parameter& parameter, const std::string& remark) {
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
  std::vector<ir::Sum> density_;
  Parameters summed_out_;
  std::map<const ir::Parameter*, Choice> choices_;
  Plan plan_;
};

}  // namespace

Plan make_plan(const kernels::SharedContext& context, const Model& model, Strategy strategy) {
  Planner planner(context, model);
  const auto plan_nuts = [context, model](const std::string& reason) {
    const Context::GraphLock graph_lock(*context);
    Planner second(context, model);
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
  const std::string objection = strategy == Strategy::gibbs ? "" : objection_to_gibbs(*context, analysis);
  if (objection.empty()) {
    planner.plan_gibbs(analysis);
  } else {
    planner.plan_block(BlockStep::Sampler::nuts, strategy != Strategy::tempered, objection);
  }
  Plan plan = planner.finish();
  plan.closed = closed_posterior(context, analysis);
  const bool may_switch = objection.empty() && !context->continuous_parameters().empty() &&
                          std::ranges::count(plan.choices, "jump", &Choice::update) == 0;
  if (may_switch || strategy != Strategy::automatic) {
    plan.second_choice = plan_nuts;
  }
  return plan;
}

}  // namespace reckon::plan
