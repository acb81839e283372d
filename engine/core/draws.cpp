#include "engine/core/draws.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace reckon {
namespace {

std::string without_spaces(std::string text) {
  std::erase(text, ' ');
  return text;
}

}  // namespace

std::vector<std::size_t> representative_draws(const Result& result, std::size_t count) {
  const std::size_t draws = result.draw_count();
  const double total =
      result.weights.empty() ? draws : std::reduce(result.weights.begin(), result.weights.end());
  const double step = total / static_cast<double>(count);
  std::vector<std::size_t> chosen;
  double mass = step / 2;
  for (std::size_t draw = 0; draw < draws; ++draw) {
    mass += result.weights.empty() ? 1 : result.weights[draw];
    if (mass >= step) {
      chosen.push_back(draw);
      mass = std::fmod(mass, step);
    }
  }
  return chosen;
}

Table thinned_draws(const Result& result, std::size_t count, Random& random) {
  std::vector<std::size_t> places;
  if (result.weights.empty()) {
    places = representative_draws(result, count);
  } else {
    // Weighted draws may be sorted by likelihood, so an even spread of them would be too regular.
    std::vector<double> mass(result.weights.size());
    std::partial_sum(result.weights.begin(), result.weights.end(), mass.begin());
    for (std::size_t i = 0; i < count; ++i) {
      places.push_back(std::ranges::lower_bound(mass, random.uniform() * mass.back()) - mass.begin());
    }
  }
  Table draws{result.chains.front().draws.width};
  for (std::size_t place : places) {
    const Chain* chain = result.chains.data();
    for (; place >= chain->draws.rows(); ++chain) {
      place -= chain->draws.rows();
    }
    std::ranges::copy(chain->draws.row(place), draws.add_row().begin());
  }
  return draws;
}

std::vector<std::size_t> elements_named(const Result& result, const std::string& name) {
  if (const auto variable = std::ranges::find(result.variables, name, &Variable::name);
      variable != result.variables.end()) {
    std::vector<std::size_t> elements(variable->size);
    std::iota(elements.begin(), elements.end(), variable->offset);
    return elements;
  }
  const std::string wanted = without_spaces(name);
  for (const auto member : {&Summary::name, &Summary::label}) {
    for (std::size_t element = 0; element < result.summaries.size(); ++element) {
      if (without_spaces(result.summaries[element].*member) == wanted) {
        return {element};
      }
    }
  }
  return {};
}

}  // namespace reckon
