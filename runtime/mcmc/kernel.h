// One step of a Markov sweep, with its tuning.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <vector>

#include "runtime/archive.h"
#include "runtime/model.h"
#include "runtime/result.h"

namespace reckon {

// What went wrong since the middle of warm-up, or since its end once it has ended.
struct Troubles {
  std::uint64_t divergences = 0;
  std::uint64_t deepest_trees = 0;
  std::uint64_t undefined_densities = 0;
};

// The state of a Markov chain.
struct Walker {
  std::vector<double> values;
  Random random{};
  Counts counts;
  Troubles troubles;
  std::vector<double> undefined_at;  // The first values whose density was NaN.

  void transfer(Archive& archive) { archive(values, random, counts, troubles, undefined_at); }
};

// Where a run stands. Kernels tune themselves while iteration < warmup, and begin again at iteration 0.
struct Pace {
  double beta = 1;
  std::size_t iteration = 0;
  std::size_t warmup = 0;
  double target_accept = 0.8;  // Of NUTS.
  bool diverged = false;       // An earlier warm-up led to divergences.

  [[nodiscard]] bool tuning() const { return iteration < warmup; }
  [[nodiscard]] std::size_t mark(double share) const {
    return static_cast<std::size_t>(share * static_cast<double>(warmup));
  }
  [[nodiscard]] bool at(double share) const { return tuning() && iteration == mark(share); }
  [[nodiscard]] bool before(double share) const { return iteration < mark(share); }
};

// The latest move of NUTS, in the order of Stan's columns.
struct Transition {
  double accept = 0;
  double step_size = 0;
  double depth = 0;
  double leapfrogs = 0;
  double divergent = 0;
  double energy = 0;
};

// What a kernel can tell of itself.
struct KernelReport {
  double log_density = undefined;          // Where it is known without further work.
  const Transition* transition = nullptr;  // Of NUTS.
  double thinning = 1;                     // Moves to make for each kept draw.
};

class Kernel {
 public:
  virtual ~Kernel() = default;

  // Leaves prior * likelihood^beta invariant, once tuning is over.
  virtual void move(Walker& walker, const Pace& pace) = 0;
  virtual void transfer(Archive& archive) = 0;

  [[nodiscard]] virtual KernelReport report() const { return {}; }
  [[nodiscard]] virtual std::vector<double> inverse_metric() const { return {}; }
};

}  // namespace reckon
