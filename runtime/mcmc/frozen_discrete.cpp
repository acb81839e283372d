#include "runtime/mcmc/frozen_discrete.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "runtime/updates/joint_moves.h"

namespace reckon {
namespace {

bool never_moved(const Result& result, const DiscreteElement& element) {
  const Summary& summary = result.summaries[element.place];
  return summary.sd == 0 ||
         (!(summary.rhat < 2) && std::ranges::all_of(result.chains, [&](const Chain& chain) {
           const std::vector<double> column = chain.draws.column(element.place);
           return std::ranges::min(column) == std::ranges::max(column);
         }));
}

bool cannot_move_alone(const Model& model, const Result& result, const DiscreteElement& element) {
  const In draw = result.chains[0].draws.row(0).first(model.value_count);
  std::vector<double> values(draw.begin(), draw.end());
  return std::ranges::none_of(std::array{-1.0, 1.0}, [&](double step) {
    const double value = values[element.place] = draw[element.place] + step;
    if (value < element.lower || value > element.upper) {
      return false;
    }
    const LogDensity density = model.density(values);
    return std::isfinite(density.prior + density.likelihood);
  });
}

}  // namespace

void warn_of_frozen_discrete(const Model& model, const Plan& plan, Result& result) {
  constexpr std::size_t fewest_draws = 50;
  constexpr std::size_t most_probed = 16;
  if (result.chains[0].draws.rows() < fewest_draws ||
      std::ranges::count(plan.choices, "jump", &Choice::update) > 0) {
    return;
  }
  std::vector<DiscreteElement> frozen = linked_discrete_elements(model, plan);
  std::erase_if(frozen, [&](const DiscreteElement& element) { return !never_moved(result, element); });
  for (const Variable& variable : model.variables) {
    std::vector<DiscreteElement> own;
    std::ranges::copy_if(frozen, std::back_inserter(own), [&](const DiscreteElement& element) {
      return element.place - element.index == variable.offset && variable.size > 0;
    });
    const bool differs = std::ranges::any_of(
        own, [&](const DiscreteElement& element) { return result.summaries[element.place].sd > 0; });
    const bool is_tied =
        frozen.size() > 1 && !own.empty() && own.size() == variable.size &&
        std::ranges::all_of(std::span(own).first(std::min(own.size(), most_probed)),
                            [&](const auto& element) { return cannot_move_alone(model, result, element); });
    if (differs || is_tied) {
      result.warnings.push_back(
          {"stuck_discrete",
           fmt::format(
               "{} never moved in any chain{}.\nThe model ties discrete unknowns together, so that "
               "none can change alone. Write it so that the tie holds by construction, or try "
               "--method tempering.",
               variable.size == 1 ? variable.name
                                  : fmt::format("{} of the elements of {}", own.size(), variable.name),
               differs ? ", and the chains keep different values" : ", so other values may be missed")});
      return;
    }
  }
}

}  // namespace reckon
