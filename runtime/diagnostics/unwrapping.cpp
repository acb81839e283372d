#include "runtime/diagnostics/unwrapping.h"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace reckon {
namespace {

// Over the values that are not NaN.
double weighted_mean(In values, In weights, const std::function<double(double)>& function) {
  double sum = 0;
  double total = 0;
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (!std::isnan(values[i])) {
      const double weight = weights.empty() ? 1 : weights[i];
      sum += weight * function(values[i]);
      total += weight;
    }
  }
  return sum / total;
}

}  // namespace

const Circle* circle_of(const std::vector<Variable>& variables, std::size_t element) {
  for (const Variable& variable : variables) {
    if (element >= variable.offset && element < variable.offset + variable.circles.size()) {
      return &variable.circles[element - variable.offset];
    }
  }
  return nullptr;
}

double unwrapped(double value, double centre, Circle circle) {
  return centre + std::remainder(value - centre, circle.upper - circle.lower);
}

void unwrap(Out values, In weights, Circle circle) {
  const double width = circle.upper - circle.lower;
  const double radians = 2 * std::numbers::pi / width;
  const double sine = weighted_mean(values, weights, [&](double value) { return std::sin(radians * value); });
  const double cosine =
      weighted_mean(values, weights, [&](double value) { return std::cos(radians * value); });
  const double centre = std::atan2(sine, cosine) / radians;
  const double mean =
      weighted_mean(values, weights, [&](double value) { return unwrapped(value, centre, circle); });
  const double turns = std::floor((mean - circle.lower) / width);
  std::ranges::transform(values, values.begin(),
                         [&](double value) { return unwrapped(value, centre, circle) - turns * width; });
}

std::optional<Table> unwrapped_draws(const Result& result, const Table& draws) {
  std::optional<Table> copy;
  for (std::size_t element = 0; element < draws.width; ++element) {
    if (const Circle* circle = circle_of(result.variables, element)) {
      std::vector<double>& cells = (copy ? *copy : copy.emplace(draws)).cells;
      for (std::size_t i = element; i < cells.size(); i += draws.width) {
        cells[i] = unwrapped(cells[i], result.summaries[element].mean, *circle);
      }
    }
  }
  return copy;
}

}  // namespace reckon
