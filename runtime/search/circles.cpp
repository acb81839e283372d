#include "runtime/search/circles.h"

#include <algorithm>
#include <cmath>

#include "runtime/search/known_modes.h"
#include "runtime/support/streams.h"

namespace reckon::search {
namespace {

// One circular element, and how far its coordinate is turned, as a share of the circle.
struct Turn {
  std::string name;
  std::size_t element = 0;
  Circle circle;
  double shift = 0;
};

double inverse_logit(double x) {
  return 1 / (1 + std::exp(-x));
}

// Strictly between 0 and 1.
double turned_share(double share, double shift) {
  return std::clamp(share + shift - std::floor(share + shift), 1e-12, 1 - 1e-12);
}

double turned_logit(double logit, double shift) {
  const double share = turned_share(inverse_logit(logit), shift);
  return std::log(share / (1 - share));
}

// The log of the slope of inverse_logit.
double log_slope(double logit) {
  return -std::abs(logit) - 2 * std::log1p(std::exp(-std::abs(logit)));
}

// The coordinates of one block that are turned.
class BlockTurns {
 public:
  BlockTurns(const Block& block, const std::vector<Turn>& turns) {
    for (const Turn& turn : turns) {
      const auto found = std::ranges::find(block.coordinate_names, turn.name);
      if (found != block.coordinate_names.end()) {
        shifts_.emplace_back(found - block.coordinate_names.begin(), turn.shift);
      }
    }
  }

  // It holds until the thread's next call.
  [[nodiscard]] In original(In position) const {
    thread_local std::vector<double> result;
    result.assign(position.begin(), position.end());
    for (const auto& [i, shift] : shifts_) {
      result[i] = turned_logit(position[i], shift);
    }
    return result;
  }

  void turn(Out position) const {
    for (const auto& [i, shift] : shifts_) {
      position[i] = turned_logit(position[i], -shift);
    }
  }

  [[nodiscard]] LogDensity with_jacobian(LogDensity density, In position, In original) const {
    for (const auto& [i, shift] : shifts_) {
      density.jacobian += log_slope(position[i]) - log_slope(original[i]);
    }
    return density;
  }

  void pull_back(In position, In original, Weights weights, Out gradient) const {
    for (const auto& [i, shift] : shifts_) {
      const double without_jacobian = gradient[i] + weights.jacobian * std::tanh(original[i] / 2);
      gradient[i] = without_jacobian * std::exp(log_slope(position[i]) - log_slope(original[i])) -
                    weights.jacobian * std::tanh(position[i] / 2);
    }
  }

 private:
  std::vector<std::pair<std::size_t, double>> shifts_;
};

Block turned(const Block& block, const std::vector<Turn>& all_turns) {
  const BlockTurns turns(block, all_turns);
  Block result = block;
  result.density = [turns, density = block.density](In position, In values) {
    const In original = turns.original(position);
    return turns.with_jacobian(density(original, values), position, original);
  };
  result.gradient = [turns, gradient = block.gradient](In position, In values, Weights weights, Out slopes) {
    const In original = turns.original(position);
    const LogDensity density = gradient(original, values, weights, slopes);
    turns.pull_back(position, original, weights, slopes);
    return turns.with_jacobian(density, position, original);
  };
  result.constrain = [turns, constrain = block.constrain](In position, Out values) {
    constrain(turns.original(position), values);
  };
  // Values outside the range, which a normal approximation draws, are taken round the circle.
  result.unconstrain = [turns, all_turns, unconstrain = block.unconstrain](In values, Out position) {
    thread_local std::vector<double> within;
    within.assign(values.begin(), values.end());
    for (const Turn& turn : all_turns) {
      const double width = turn.circle.upper - turn.circle.lower;
      double& value = within[turn.element];
      value -= width * std::floor((value - turn.circle.lower) / width);
    }
    unconstrain(within, position);
    turns.turn(position);
  };
  return result;
}

Plan turned(Plan plan, const std::vector<Turn>& turns) {
  for (Step& step : plan.steps) {
    if (auto* block = std::get_if<BlockStep>(&step)) {
      block->block = turned(block->block, turns);
      if (block->alternative) {
        block->alternative = std::make_shared<Block>(turned(*block->alternative, turns));
      }
    }
  }
  if (plan.second_choice) {
    plan.second_choice = [make = plan.second_choice, turns](const std::string& reason) {
      return turned(make(reason), turns);
    };
  }
  return plan;
}

// A circular element's share of its range is one of the cube's coordinates; a trial point shows which.
void turn_cube(const std::vector<Turn>& turns, Model& model) {
  Random random = stream(0, "trial point of the cube");
  std::vector<double> trial(model.cube_dimension);
  std::ranges::generate(trial, [&] { return random.uniform(); });
  std::vector<double> values(model.value_count);
  model.from_cube(trial, values);
  std::vector<std::pair<std::size_t, double>> shifts;
  for (const Turn& turn : turns) {
    const double share = (values[turn.element] - turn.circle.lower) / (turn.circle.upper - turn.circle.lower);
    const auto nearest = std::ranges::min_element(trial, {}, [&](double u) { return std::abs(u - share); });
    shifts.emplace_back(nearest - trial.begin(), turn.shift);
  }
  model.from_cube = [shifts, from_cube = model.from_cube](In cube, Out result) {
    thread_local std::vector<double> original;
    original.assign(cube.begin(), cube.end());
    for (const auto& [i, shift] : shifts) {
      original[i] = turned_share(cube[i], shift);
    }
    from_cube(original, result);
  };
}

}  // namespace

std::optional<TurnedModel> turn_circles(const Task& task) {
  const std::vector<Variable>& variables = task.model.variables;
  if (std::ranges::all_of(variables, [](const Variable& variable) { return variable.circles.empty(); })) {
    return std::nullopt;
  }
  KnownModes known(task);
  const std::vector<Basin> basins = known.search();
  task.monitor.throw_if_interrupted();
  if (basins.empty()) {
    return std::nullopt;
  }
  const std::vector<double> mode = known.target().values_at(basins[0].peak.position);
  const std::vector<Summary> names = named_summaries(variables);
  std::vector<Turn> turns;
  for (const Variable& variable : variables) {
    for (std::size_t i = 0; i < variable.circles.size(); ++i) {
      const std::size_t element = variable.offset + i;
      const Circle circle = variable.circles[i];
      const double share = (mode[element] - circle.lower) / (circle.upper - circle.lower);
      turns.push_back({names[element].name, element, circle, share - 0.5});
    }
  }
  TurnedModel result{task.model, turned(task.plan, turns)};
  result.model.continuous = turned(task.model.continuous, turns);
  if (task.options.method == "nested" && task.model.improper.empty()) {
    turn_cube(turns, result.model);
  }
  return result;
}

}  // namespace reckon::search
