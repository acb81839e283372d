// The part of the posterior that a chain has been in for a while: where it is, and how much mass it holds.
//
// The log of a region's mass is its mean log density plus its entropy. Independent normals with the region's
// variances bound the entropy from above, and the gradients bound it from below (Stam 1959).
#pragma once

#include <optional>

#include "runtime/diagnostics/moments.h"
#include "runtime/mcmc/sweep.h"
#include "runtime/support/log_sums.h"

namespace reckon {

class Region {
 public:
  // Up to this dimension a region keeps its points, and can become a mode to jump to.
  static constexpr std::size_t largest_kept = 50;

  // In the coordinates of the design's search, if there was one; else in those of the model as written.
  void add(const SweepDesign& design, ChainState& state);

  [[nodiscard]] double most_log_mass() const;
  [[nodiscard]] double least_log_mass() const;

  // The chain was still on its way to somewhere denser.
  [[nodiscard]] bool is_rising() const;

  // The widest gap between the two regions, in any coordinate or in log density, in their joint spread.
  [[nodiscard]] double distance_to(const Region& other) const;
  [[nodiscard]] bool is_apart_from(const Region& other) const;

  // These need the points.
  [[nodiscard]] std::optional<search::KnownMode> as_mode() const;
  [[nodiscard]] bool lies_in(const std::vector<search::KnownMode>& modes) const;

  void transfer(Archive& archive);

 private:
  [[nodiscard]] double continuous_entropy() const;
  [[nodiscard]] double discrete_entropy() const;

  RunningMoments height_;
  double first_height_ = 0;
  double highest_ = log_zero;
  std::vector<RunningMoments> coordinates_;
  std::vector<RunningMoments> integers_;  // The discrete elements that are not summed out.
  std::vector<double> squared_slopes_;    // Their sums; empty without a search.
  Table points_;
};

// For each region, the log of the most that its mass can be beside the heaviest one's.
std::vector<double> most_log_shares(const std::vector<Region>& regions);

// Below this, a region may be left out: it is under a millionth.
inline constexpr double log_negligible_region = -14;

}  // namespace reckon
