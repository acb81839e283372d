#include "runtime/mcmc/discrete_start.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "runtime/updates/enumeration.h"

namespace reckon {
namespace {

// Mending one parameter can make room for another.
constexpr int most_mending_rounds = 3;
// Elements that are all linked have a group each, and one conditional. They are moved together.
constexpr std::size_t most_mended_groups = 16;
constexpr double farthest_mending_step = 1e9;

// Moves each impossible element of an integer parameter until it is possible, as a latent count must reach
// the largest that was observed. Steps grow by half, from where it is and from its lowest value.
class CountMender {
 public:
  CountMender(const ElementStep& step, ChainState& state)
      : step_(step), state_(state), statistics_(step.statistic_count), conditionals_(step.size) {}

  // Whether any element moved.
  bool mend() {
    if (step_.prepare) {
      step_.prepare(state_.values, 1, statistics_);
    }
    if (step_.groups.size() > most_mended_groups) {
      Group all(step_.size);
      std::iota(all.begin(), all.end(), 0);
      return mend(all);
    }
    return std::ranges::count_if(step_.groups, [&](const Group& group) { return mend(group); }) > 0;
  }

 private:
  bool mend(Group elements) {
    const Out values = Out(state_.values).subspan(step_.offset, step_.size);
    const std::vector<double> origins(values.begin(), values.end());
    drop_possible(elements);
    const std::size_t impossible = elements.size();
    const auto try_each = [&](const auto& value_from) {
      for (const std::uint32_t element : elements) {
        values[element] = std::clamp(value_from(origins[element]), step_.lower, step_.upper);
      }
      drop_possible(elements);
    };
    const double farthest = std::min(farthest_mending_step, 2 * (step_.upper - step_.lower));
    for (std::int64_t steps = 1; !elements.empty() && static_cast<double>(steps) <= farthest;
         steps += (steps + 1) / 2) {
      const auto distance = static_cast<double>(steps);
      try_each([&](double origin) { return origin + distance; });
      try_each([&](double origin) {
        return std::isfinite(step_.lower) ? step_.lower + distance - 1 : origin - distance;
      });
    }
    for (const std::uint32_t element : elements) {
      values[element] = origins[element];
    }
    return elements.size() < impossible;
  }

  void drop_possible(Group& elements) {
    if (!elements.empty()) {
      ++state_.counts.density;
      step_.conditionals(state_.values, statistics_, 1, conditionals_);
      std::erase_if(elements, [&](std::uint32_t element) { return std::isfinite(conditionals_[element]); });
    }
  }

  const ElementStep& step_;
  ChainState& state_;
  std::vector<double> statistics_;
  std::vector<double> conditionals_;
};

}  // namespace

// Labels drawn blindly would make a good point look no better than a bad one.
void suit_discrete_values(const Model& model, const Plan& plan, In given, ChainState& state) {
  const auto is_free = [&](std::size_t offset, std::size_t size) {
    return given.empty() ||
           std::ranges::all_of(given.subspan(offset, size), [](double value) { return std::isnan(value); });
  };
  const auto is_free_variable = [&](std::size_t k) {
    return is_free(model.variables[k].offset, model.variables[k].size);
  };
  bool has_mended = true;
  for (int round = 0; has_mended && round < most_mending_rounds; ++round) {
    has_mended = false;
    for (const Step& step : plan.steps) {
      const auto* chains = std::get_if<DrawStep>(&step);
      if (chains != nullptr && !chains->discrete_variables.empty() &&
          std::ranges::all_of(chains->discrete_variables, is_free_variable)) {
        chains->draw(state.values, 1, state.random);
      }
      const auto* element = std::get_if<ElementStep>(&step);
      if (element == nullptr || !is_free(element->offset, element->size)) {
        continue;
      }
      if (element->sampler == ElementStep::Sampler::enumerate) {
        Enumeration(*element).move(state, {});
      } else if (element->sampler == ElementStep::Sampler::integer_slice) {
        has_mended |= CountMender(*element, state).mend();
      }
    }
  }
}

}  // namespace reckon
