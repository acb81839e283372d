#include "runtime/nested/population.h"

#include <algorithm>
#include <cmath>

namespace reckon::nested {

void Population::add(In point, LogDensity density, double tie_break) {
  const auto row = static_cast<std::uint32_t>(log_likelihood.size());
  std::ranges::copy(point, cube.add_row().begin());
  log_prior.push_back(density.prior);
  log_likelihood.push_back(density.likelihood);
  birth.push_back(level);

  const auto tied = std::ranges::equal_range(live, density.likelihood, std::greater(),
                                             [&](std::uint32_t other) { return log_likelihood[other]; });
  const auto below = static_cast<double>(live.end() - tied.end());
  const double rank = below + tie_break * static_cast<double>(tied.size() + 1);
  insertions.push_back(rank / static_cast<double>(live.size() + 1));
  live.insert(tied.end(), row);
}

void Population::remove_forbidden() {
  for (std::uint64_t count = live.size() + forbidden.count; count > live.size(); --count) {
    const double shrinkage = 1 / static_cast<double>(count);
    forbidden.log_volume -= shrinkage;
    forbidden.variance += shrinkage * shrinkage;
  }
  log_volume = forbidden.log_volume;
}

std::size_t Population::lowest_count() const {
  const double lowest = log_likelihood[live.back()];
  const auto above = std::find_if(live.rbegin(), live.rend(),
                                  [&](std::uint32_t row) { return log_likelihood[row] > lowest; });
  return above - live.rbegin();
}

void Population::remove_lowest() {
  level = log_likelihood[live.back()];
  double shrinkage = 0;
  for (std::size_t left = lowest_count(); left > 0; --left) {
    deaths.push_back({live.back(), static_cast<std::uint32_t>(live.size())});
    shrinkage += 1 / static_cast<double>(live.size());
    live.pop_back();
  }
  log_evidence = log_add(log_evidence, level + log_volume + std::log(-std::expm1(-shrinkage)));
  log_volume -= shrinkage;
}

double Population::remaining() const {
  return log_add(0, log_likelihood[live.front()] + log_volume - log_evidence);
}

}  // namespace reckon::nested
