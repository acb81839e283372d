// The live and the dead points of a nested sampling run.
#pragma once

#include <cstdint>
#include <vector>

#include "runtime/nested/ellipsoids.h"
#include "runtime/support/log_sums.h"

namespace reckon::nested {

// The draws from the prior that had zero likelihood. They all die first.
struct Forbidden {
  std::uint64_t count = 0;
  Table kept;             // The first few.
  double log_volume = 0;  // Of the rest of the prior.
  double variance = 0;    // Of that.
};

struct Death {
  std::uint32_t row = 0;
  std::uint32_t live_count = 0;  // Itself included.
};

struct Population {
  // A row for each point that has ever lived.
  Table cube;
  std::vector<double> log_prior;
  std::vector<double> log_likelihood;
  std::vector<double> birth;

  Rows live;  // From the highest likelihood down.
  std::vector<Death> deaths;
  Forbidden forbidden;

  double level = log_zero;  // The live points are uniform where the log likelihood is above it.
  double log_volume = 0;    // Expected, of that region.
  double log_evidence = log_zero;

  // For each birth, its rank among the living as a number between 0 and 1.
  std::vector<double> insertions;

  // `tie_break` is uniform between 0 and 1.
  void add(In point, LogDensity density, double tie_break);

  // Once the first draws from the prior are in.
  void remove_forbidden();

  // The live points that share the lowest likelihood.
  [[nodiscard]] std::size_t lowest_count() const;
  // They go one by one, with no births between, as the live count falls (Fowlie, Handley and Su 2021).
  void remove_lowest();

  // The most that the live points could add to log Z.
  [[nodiscard]] double remaining() const;

  void transfer(Archive& archive) {
    archive(cube.cells, log_prior, log_likelihood, birth, live, deaths, level, log_volume, log_evidence,
            insertions);
    archive(forbidden.count, forbidden.kept.cells, forbidden.log_volume, forbidden.variance);
  }
};

}  // namespace reckon::nested
