#include "runtime/tempering/reference.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "runtime/diagnostics/moments.h"
#include "runtime/mcmc/starts.h"
#include "runtime/mcmc/sweep.h"
#include "runtime/support/error.h"
#include "runtime/support/streams.h"

namespace reckon {
namespace {

// On the unconstrained scale.
struct ReferenceNormal {
  std::vector<double> means;
  std::vector<double> sds;
  double log_constant = 0;

  [[nodiscard]] LogDensity split(In position, const LogDensity& posterior) const {
    double reference = log_constant;
    for (std::size_t i = 0; i < position.size(); ++i) {
      reference -= std::pow((position[i] - means[i]) / sds[i], 2) / 2;
    }
    return {reference, posterior.prior + posterior.likelihood + posterior.jacobian - reference};
  }
};

std::vector<double> pilot_positions(const SweepDesign& design, const std::vector<double>& start,
                                    Random random) {
  constexpr std::size_t kept = 100;
  const Block& continuous = design.model().continuous;
  Sweep sweep(design, random);
  sweep.state.values = start;
  Table positions{.width = continuous.dimension};
  for (Schedule schedule{.warmup = design.default_warmup()}; positions.rows() < kept; ++schedule.iteration) {
    sweep.move(schedule);
    if (!schedule.tuning()) {
      continuous.unconstrain(sweep.state.values, positions.add_row());
    }
  }
  return positions.cells;
}

// Several times as wide as all the pilot chains together, so that it reaches modes that they missed.
ReferenceNormal fit_normal(const Task& task) {
  constexpr std::size_t pilots = 8;
  constexpr double widening = 4;
  const Starts starts = choose_starts(task, pilots);
  SweepDesign design(task.model, task.plan, task.options);
  design.use_modes(*starts.known);
  std::vector<std::vector<double>> positions(pilots);
  task.workers.share(
      pilots,
      [&](std::size_t pilot) {
        positions[pilot] =
            pilot_positions(design, starts.values[pilot], stream(task.options.seed, "pilot", pilot));
      },
      [&](std::size_t pilot, Archive& archive) { archive(positions[pilot]); });
  std::vector<RunningMoments> coordinates(task.model.continuous.dimension);
  for (const std::vector<double>& cells : positions) {
    for (std::size_t i = 0; i < cells.size(); ++i) {
      if (std::isfinite(cells[i])) {
        coordinates[i % coordinates.size()].add(cells[i]);
      }
    }
  }
  ReferenceNormal normal;
  for (const RunningMoments& coordinate : coordinates) {
    normal.means.push_back(coordinate.mean);
    normal.sds.push_back(std::isnormal(coordinate.variance()) ? widening * std::sqrt(coordinate.variance())
                                                              : 1);
    normal.log_constant -= std::log(normal.sds.back() * std::sqrt(2 * std::numbers::pi));
  }
  return normal;
}

// Discrete parameters are uniform under the reference. Each element is moved alone, under the whole density.
ElementStep discrete_step(const Task& task, const Variable& variable, const Model& path) {
  for (const Step& step : task.plan.steps) {
    const auto* original = std::get_if<ElementStep>(&step);
    if (original == nullptr || original->offset != variable.offset ||
        !std::isfinite(original->upper - original->lower)) {
      continue;
    }
    ElementStep alone{original->sampler, variable.offset, variable.size, original->lower, original->upper};
    for (std::uint32_t element = 0; element < variable.size; ++element) {
      alone.groups.push_back({element});
    }
    alone.conditionals = [density = path.density](In values, In /*statistics*/, double beta,
                                                  Out log_densities) {
      const LogDensity parts = density(values);
      std::ranges::fill(log_densities, parts.prior + beta * parts.likelihood);
    };
    return alone;
  }
  throw RunError(
      fmt::format("tempering cannot take the improper prior of {} together with the unbounded integer {}; "
                  "give {} a proper prior",
                  task.model.improper[0], variable.name, task.model.improper[0]));
}

Block reference_block(const Block& continuous, const ReferenceNormal& normal) {
  Block block = continuous;
  block.density = [&continuous, normal](In position, In values) {
    return normal.split(position, continuous.density(position, values));
  };
  block.gradient = [&continuous, normal](In position, In values, Weights weights, Out gradient) {
    const LogDensity posterior = continuous.gradient(position, values, {}, gradient);
    for (std::size_t i = 0; i < gradient.size(); ++i) {
      const double slope = (normal.means[i] - position[i]) / (normal.sds[i] * normal.sds[i]);
      gradient[i] = std::lerp(slope, gradient[i], weights.likelihood);
    }
    return normal.split(position, posterior);
  };
  return block;
}

Out position_scratch(const Block& block) {
  thread_local std::vector<double> position;
  position.resize(block.dimension);
  return position;
}

}  // namespace

ReferencePath fit_reference(const Task& task) {
  const Block& continuous = task.model.continuous;
  const ReferenceNormal normal = fit_normal(task);
  ReferencePath path{task.model};
  path.model.continuous = reference_block(continuous, normal);
  path.model.density = [&continuous, normal](In values) {
    const Out position = position_scratch(continuous);
    continuous.unconstrain(values, position);
    const LogDensity posterior = continuous.density(position, values);
    const LogDensity parts = normal.split(position, posterior);
    return LogDensity{parts.prior - posterior.jacobian, parts.likelihood};
  };
  std::vector<ElementStep> discrete;
  for (const Variable& variable : task.model.variables) {
    const auto choice = std::ranges::find(task.plan.choices, variable.name, &Choice::parameter);
    if (!variable.is_output && choice != task.plan.choices.end() && choice->update == "marginalize") {
      path.plan.choices.push_back(*choice);
      continue;
    }
    if (!variable.is_output) {
      path.plan.choices.push_back(
          {variable.name, variable.discrete ? "enumerate" : "nuts", "tempered from a fitted reference"});
    }
    if (variable.discrete && !variable.is_output) {
      discrete.push_back(discrete_step(task, variable, path.model));
    }
  }
  path.model.draw_prior = [&continuous, normal, discrete](Random& random, Out values) {
    for (const ElementStep& step : discrete) {
      for (double& value : values.subspan(step.offset, step.size)) {
        value = step.lower + std::floor(random.uniform() * (step.upper - step.lower + 1));
      }
    }
    const Out position = position_scratch(continuous);
    for (std::size_t i = 0; i < position.size(); ++i) {
      position[i] = normal.means[i] + normal.sds[i] * standard_normal(random);
    }
    continuous.constrain(position, values);
  };
  path.plan.steps.assign(discrete.begin(), discrete.end());
  path.plan.steps.emplace_back(BlockStep{.block = path.model.continuous});
  return path;
}

}  // namespace reckon
