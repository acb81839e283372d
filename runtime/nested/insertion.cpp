#include "runtime/nested/insertion.h"

#include <algorithm>
#include <cmath>
#include <vector>

namespace reckon::nested {
namespace {

double kolmogorov_p_value(In ranks) {
  std::vector<double> sorted(ranks.begin(), ranks.end());
  std::ranges::sort(sorted);
  const auto count = static_cast<double>(sorted.size());
  double gap = 0;
  for (std::size_t i = 0; i < sorted.size(); ++i) {
    gap = std::max(gap, std::abs(sorted[i] * count - (static_cast<double>(i) + 0.5)) + 0.5);
  }
  const double statistic = (gap + 1.0 / 6) / std::sqrt(count);
  double p = 0;
  for (int k = 1; k < 40; ++k) {
    p += (k % 2 == 1 ? 2 : -2) * std::exp(-2 * k * k * statistic * statistic);
  }
  return std::clamp(p, 0.0, 1.0);
}

}  // namespace

double insertion_p_value(In ranks, std::size_t window) {
  const std::size_t windows = ranks.size() / window;
  double least = kolmogorov_p_value(ranks);
  for (std::size_t i = 0; i < windows; ++i) {
    least =
        std::min(least, static_cast<double>(windows) * kolmogorov_p_value(ranks.subspan(i * window, window)));
  }
  return std::min(1.0, 2 * least);
}

}  // namespace reckon::nested
