// Skilling's loop: the lowest live point dies, and another is born above it.
#pragma once

#include <cstdint>
#include <functional>
#include <vector>

#include "runtime/nested/peak_tracker.h"
#include "runtime/task.h"

namespace reckon::nested {

// Births are found in batches, all at one level, and then taken in the order of their tasks; one that the
// level has overtaken by its turn is dropped. So neither the threads nor the time that a search takes has any
// effect.
class Sampler {
 public:
  explicit Sampler(const Task& task);

  bool start();    // Draws the first live points from the prior; false if it is interrupted.
  void advance();  // By one batch.
  [[nodiscard]] bool finished() const { return finished_; }

  [[nodiscard]] const Population& population() const { return population_; }
  [[nodiscard]] const Findings& tally() const { return tally_; }  // Its counts cover the whole run.
  [[nodiscard]] double slice_share() const;                       // Of the births.
  // Births whose slice chains, at their longest, stayed near their starts.
  [[nodiscard]] std::uint64_t unmixed_births() const { return unmixed_births_; }
  // It stopped while a known point was still too high for the rest of the evidence to be bounded.
  [[nodiscard]] bool left_higher_point() const;
  [[nodiscard]] Progress progress() const;

  void transfer(Archive& archive);

 private:
  std::vector<Findings> gather(std::size_t tasks, const std::function<Findings(ConstrainedSampler&)>& work);
  std::vector<Findings> find_births();
  void admit_first(In point, LogDensity density);
  [[nodiscard]] bool drawn_enough(const Stopwatch& stopwatch) const;
  [[noreturn]] void refuse_zero_likelihood() const;
  void remove_while_full();
  void refit();
  [[nodiscard]] bool is_resolved() const;
  [[nodiscard]] double most_remaining() const;
  bool may_stop();
  void tune_sweeps();

  const Task& task_;
  Population population_;
  Random random_;
  Findings tally_;
  std::uint64_t batches_ = 0;
  std::size_t wanted_;  // Live points; more than usual on a wide plateau.
  bool finished_ = false;
  double spent_at_ = log_zero;  // The log volume since which the live points have promised nothing more.

  std::vector<Ellipsoid> ellipsoids_;
  Whitening overall_;
  PeakTracker peak_tracker_;
  double usable_share_ = 1;  // Of the draws from the ellipsoids.
  std::size_t births_at_fit_ = 0;
  bool distrusted_ = false;  // They miss the highest point.
  bool stalled_ = false;     // Rejection has found nothing since they were fitted.

  double sweeps_;
  std::size_t chains_ = 0;  // Whose travel is in the tally.
  std::uint64_t slice_births_ = 0;
  std::uint64_t unmixed_births_ = 0;
};

}  // namespace reckon::nested
