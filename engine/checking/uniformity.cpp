#include "engine/checking/uniformity.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

namespace reckon {

double fractional_rank(double truth, In draws, Random& random) {
  const auto count = [&](auto holds) { return static_cast<double>(std::ranges::count_if(draws, holds)); };
  const double below = count([&](double draw) { return draw < truth; });
  const double tied = count([&](double draw) { return draw == truth; });
  const double present = count([](double draw) { return !std::isnan(draw); });
  return std::isnan(truth) ? truth : (below + (tied + 1) * random.uniform()) / (present + 1);
}

Uniformity test_uniformity(In ranks) {
  // For a negative score, and for a positive one. High ranks mean that the draws lie below the truth.
  constexpr std::array<std::array<std::string_view, 2>, 4> faults = {
      {{"too high", "too low"},
       {"too wide", "too narrow"},
       {"wrongly skewed", "wrongly skewed"},
       {"too heavy-tailed", "too light-tailed"}}};
  std::array<double, 4> scores{};
  for (const double rank : ranks) {
    for (unsigned degree = 1; degree <= scores.size(); ++degree) {
      scores[degree - 1] += std::legendre(degree, 2 * rank - 1) *
                            std::sqrt((2 * degree + 1) / static_cast<double>(ranks.size()));
    }
  }
  // The scores are independent standard normals, so their squares sum to a chi-squared of 4 degrees.
  const double half = std::inner_product(scores.begin(), scores.end(), scores.begin(), 0.0) / 2;
  const auto* const largest =
      std::ranges::max_element(scores, {}, [](double score) { return std::abs(score); });
  return {std::exp(-half) * (1 + half), faults[largest - scores.data()][*largest > 0 ? 1 : 0]};
}

}  // namespace reckon
