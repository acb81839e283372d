// One step of a Markov sweep, with its tuning.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <vector>

#include "runtime/model.h"
#include "runtime/result.h"
#include "runtime/support/archive.h"
#include "runtime/updates/warmup.h"

namespace reckon {

// What went wrong since the middle of warm-up, or since its end once it has ended.
struct FailureCounts {
  std::uint64_t divergences = 0;
  std::uint64_t deepest_trees = 0;
  std::uint64_t undefined_densities = 0;
};

// The state of a Markov chain.
struct ChainState {
  std::vector<double> values;
  Random random{};
  Counts counts;
  FailureCounts failures;
  std::vector<double> undefined_at;  // The first values whose density was NaN.

  void transfer(Archive& archive) { archive(values, random, counts, failures, undefined_at); }
};

// Where a run stands. Kernels tune themselves while iteration < warmup, and begin again at iteration 0.
struct Schedule {
  double beta = 1;
  std::size_t iteration = 0;
  std::size_t warmup = 0;
  double target_accept = warmup::usual_accept;  // Of NUTS.
  bool diverged = false;                        // An earlier warm-up led to divergences.

  [[nodiscard]] bool tuning() const { return iteration < warmup; }
  [[nodiscard]] std::size_t mark(double share) const {
    return static_cast<std::size_t>(share * static_cast<double>(warmup));
  }
  [[nodiscard]] bool at(double share) const { return tuning() && iteration == mark(share); }
  [[nodiscard]] bool before(double share) const { return iteration < mark(share); }

  template <class Value, std::size_t Count>
  [[nodiscard]] Value current(const std::array<warmup::Stage<Value>, Count>& stages, Value afterwards) const {
    const auto stage = std::ranges::find_if(stages, [&](const auto& each) { return before(each.until); });
    return stage == stages.end() ? afterwards : stage->value;
  }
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

// What an update can tell of itself.
struct UpdateReport {
  double log_density = undefined;          // Where it is known without further work.
  const Transition* transition = nullptr;  // Of NUTS.
  double thinning = 1;                     // Moves to make for each kept draw.
};

class MarkovUpdate {
 public:
  virtual ~MarkovUpdate() = default;

  // Leaves prior * likelihood^beta invariant, once tuning is over.
  virtual void move(ChainState& state, const Schedule& schedule) = 0;
  virtual void transfer(Archive& archive) = 0;

  [[nodiscard]] virtual UpdateReport report() const { return {}; }
  [[nodiscard]] virtual std::vector<double> inverse_metric() const { return {}; }
};

}  // namespace reckon
