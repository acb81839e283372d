// Holding a problem's comparisons fixed, so that its formulas are smooth, and finding where one changes.
#pragma once

#include <functional>
#include <optional>

#include "stdlib/native/solvers/problem.h"

namespace reckon::native::solvers {

// Two times within rounding of each other.
struct Crossing {
  double before = 0;
  double after = 0;
};

class Switches {
 public:
  using Path = std::function<const double*(double time)>;  // Gives the states.

  explicit Switches(Problem& problem);

  // Gives every mode its value here.
  void settle(double time, const double* state);
  // The same, but a switch that is exactly at its threshold, with the jump or without, is left to cross in
  // its own time.
  void settle_after_jump(double time, const double* before, const double* after);

  // The slope with each comparison as it comes out here. The modes stay as they are.
  void unswitched_slope(double time, double* state, double* slope);

  // The first on the way from one time to the other, which may be earlier. A search starts where the last one
  // ended, unless the modes have been set since.
  std::optional<Crossing> first_crossing(double from, double to, const Path& path);
  void limit_stride(double stride) { stride_ = stride; }
  [[nodiscard]] bool exhausted() const;

  // Those whose modes are wrong here.
  std::span<const std::size_t> crossed(double time, const double* state);
  // Lets the first of them change, with whatever follows from it, while the others wait.
  void change_first(std::span<const std::size_t> waiting, double time, const double* state);
  // The tangent of the time at which a switch crosses, for these augmented states and their slope.
  void time_tangent(std::size_t which, double time, const double* state, const double* slope,
                    double* tangent);

 private:
  void measure(double time, const double* state, double* margins);
  void settle_unheld(double time, const double* state);
  [[nodiscard]] bool nearly_linear() const;
  [[nodiscard]] bool any_negative(const double* margins) const;
  Crossing locate(double from, const double* at_from, double to, const double* at_to, const Path& path);

  Problem& problem_;
  std::size_t count_ = problem_.switches;
  double* modes_ = problem_.room(count_);
  double* spare_modes_ = problem_.room(count_);
  double* held_ = problem_.room(count_);
  double* at_start_ = problem_.room(count_);
  double* at_inside_ = problem_.room(count_);
  double* at_end_ = problem_.room(count_);
  Duals trial_ = problem_.dual_room(count_);
  double* moved_ = problem_.room(problem_.size);
  double* ones_ = problem_.room(problem_.lanes);
  std::size_t* crossed_ = problem_.room<std::size_t>(count_);
  bool knows_start_ = false;
  double stride_ = endless;  // Over which the margins were last nearly linear.
  std::size_t measurements_ = 0;
};

}  // namespace reckon::native::solvers
