#include "runtime/search/target.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "runtime/support/log_sums.h"
#include "runtime/support/streams.h"
#include "runtime/updates/enumeration.h"

namespace reckon::search {
namespace {

bool is_discrete_parameter(const Variable& variable) {
  return variable.discrete && !variable.is_output;
}

// The plan's block, if it has just one, and that sums out every discrete parameter.
const BlockStep* sole_block(const Plan& plan) {
  const BlockStep* found = nullptr;
  for (const Step& step : plan.steps) {
    const auto* block = std::get_if<BlockStep>(&step);
    if (block != nullptr && found == nullptr && !block->block.reads_values) {
      found = block;
    } else if (!std::holds_alternative<ElementStep>(step) && !std::holds_alternative<DrawStep>(step)) {
      return nullptr;
    }
  }
  const auto is_covered = [](const Choice& choice) {
    return choice.update == "nuts" || choice.update == "marginalize";
  };
  return std::ranges::all_of(plan.choices, is_covered) ? found : nullptr;
}

}  // namespace

std::optional<std::string> Target::obstacle(const Task& task) {
  const std::vector<Variable>& variables = task.model.variables;
  if (task.model.value_count == 0) {
    return fmt::format("--method {} needs a model with a param; use --method prior to draw the outputs",
                       task.options.method);
  }
  const auto discrete = std::ranges::find_if(variables, is_discrete_parameter);
  if (discrete == variables.end() || sole_block(task.plan) != nullptr) {
    return std::nullopt;
  }
  const auto stubborn = std::ranges::find_if(task.plan.choices, [](const Choice& choice) {
    return choice.update != "nuts" && choice.update != "marginalize";
  });
  return fmt::format(
      "--method {} works on continuous parameters, but {} is discrete{}\nUse --method auto, or --method "
      "nested for the evidence.",
      task.options.method, stubborn == task.plan.choices.end() ? discrete->name : stubborn->parameter,
      task.model.continuous.dimension == 0 ? "" : " and cannot be summed out");
}

Target::Target(const Task& task)
    : plan_(task.plan),
      task_{task.model, plan_, task.options, task.monitor, task.workers, task.checkpoints},
      block_(&task.model.continuous),
      values_(task.model.value_count) {
  if (const auto reason = obstacle(task)) {
    throw RunError(*reason);
  }
  Random random = stream(task.options.seed, "held values");
  task.model.draw_prior(random, values_);
  const BlockStep* step = sole_block(plan_);
  if (step == nullptr) {
    return;
  }
  alternative_ = step->alternative.get();
  if (std::ranges::any_of(task.model.variables, is_discrete_parameter)) {
    block_ = &step->block;
    for (const Step& other : plan_.steps) {
      if (!std::holds_alternative<BlockStep>(other)) {
        redraws_.push_back(&other);
      }
    }
  }
}

std::unique_ptr<Target> Target::beside_sampler(const Task& task) {
  if (task.model.continuous.dimension == 0) {
    return nullptr;
  }
  const Plan plan = task.plan.second_choice ? task.plan.second_choice("") : task.plan;
  const Task summed_out{task.model, plan, task.options, task.monitor, task.workers, task.checkpoints};
  if (obstacle(summed_out)) {
    return nullptr;
  }
  auto target = std::make_unique<Target>(summed_out);
  target->uses_gradient_only_ = true;
  return target;
}

bool Target::swap_coordinates() {
  if (alternative_ == nullptr) {
    return false;
  }
  std::swap(block_, alternative_);
  is_swapped_ = !is_swapped_;
  return true;
}

double Target::total(LogDensity density, Scale scale) {
  const double sum = density.prior + density.likelihood + (scale == Scale::natural ? 0 : density.jacobian);
  return std::isfinite(sum) ? sum : log_zero;
}

LogDensity Target::parts(In position) const {
  if (uses_gradient_only_) {
    thread_local std::vector<double> unused;
    unused.resize(position.size());
    gradient_calls_.fetch_add(1, std::memory_order_relaxed);
    return block_->gradient(position, values_, {}, unused);
  }
  density_calls_.fetch_add(1, std::memory_order_relaxed);
  return block_->density(position, values_);
}

double Target::log_density(In position, Scale scale) const {
  return total(parts(position), scale);
}

double Target::gradient_of(const Block& block, In position, In values, Scale scale, Out slopes) const {
  gradient_calls_.fetch_add(1, std::memory_order_relaxed);
  const Weights weights = {.jacobian = scale == Scale::natural ? 0.0 : 1.0};
  const double value = total(block.gradient(position, values, weights, slopes), scale);
  return std::ranges::all_of(slopes, [](double slope) { return std::isfinite(slope); }) ? value : log_zero;
}

double Target::gradient(In position, Scale scale, Out slopes) const {
  return gradient_of(*block_, position, values_, scale, slopes);
}

double Target::conditional_gradient(In position, In values, Scale scale, Out slopes) const {
  return gradient_of(task_.model.continuous, position, values, scale, slopes);
}

std::vector<double> Target::values_at(In position) const {
  std::vector<double> values = values_;
  block_->constrain(position, values);
  return values;
}

std::vector<double> Target::position_of(In values) const {
  std::vector<double> position(dimension());
  block_->unconstrain(values, position);
  return position;
}

void Target::draw_discrete(Random& random, std::vector<double>& values) const {
  ChainState state{.values = std::move(values), .random = random};
  for (const Step* redraw : redraws_) {
    if (const auto* chains = std::get_if<DrawStep>(redraw)) {
      chains->draw(state.values, 1, state.random);
    } else {
      Enumeration(std::get<ElementStep>(*redraw)).move(state, {});
    }
  }
  random = state.random;
  values = std::move(state.values);
}

void Target::record(In position, Random& random, Out draw) const {
  std::vector<double> values = values_at(position);
  draw_discrete(random, values);
  task_.model.record(values, random, draw);
}

std::vector<bool> Target::random_elements(In position) const {
  Random random = stream(task_.options.seed, "repeated records");
  std::vector<double> first(task_.model.draw_size);
  std::vector<double> other(first.size());
  std::vector<bool> varies(first.size());
  record(position, random, first);
  for (int repeat = 0; repeat < 1000; ++repeat) {
    record(position, random, other);
    for (std::size_t i = 0; i < first.size(); ++i) {
      varies[i] = varies[i] || other[i] != first[i];
    }
  }
  return varies;
}

Counts Target::counts() const {
  return {density_calls_, gradient_calls_};
}

}  // namespace reckon::search
