#include <algorithm>
#include <cmath>

#include "stdlib/native/solvers/stepping.h"

namespace reckon::native::solvers {
namespace {

// A state is followed to its relative tolerance down to this share of its own peak.
constexpr double share_of_peak = 1e-7;
// A state that grows from zero has no scale of its own at first, and takes this share of the largest one.
constexpr double share_of_largest = 1e-9;
// A tangent may err by this many tolerances of its peak, and by a share of its state.
constexpr double tangent_allowance = 10;
constexpr double share_of_state = 1e-3;

Lanes greater(Lanes a, Lanes b) {
  return a > b ? a : b;
}

Lanes magnitude(Lanes a) {
  return greater(a, -a);
}

}  // namespace

ErrorScale::ErrorScale(Problem& problem)
    : problem_(problem),
      peaks_(problem.room(problem.size)),
      inverse_input_scales_(problem.room(problem.lanes)),
      was_given_(problem.room<bool>(problem.states)) {
  for (std::size_t lane = 0; lane < problem.lanes; ++lane) {
    inverse_input_scales_[lane] = share_of_state / problem.input_scale(lane);
  }
}

void ErrorScale::note(const double* state) {
  for (std::size_t k = 0; k < problem_.states; ++k) {
    peaks_[k] = std::max(peaks_[k], std::abs(state[k]));
    largest_ = std::max(largest_, peaks_[k]);
  }
  for (std::size_t k = problem_.first_tangent; k < problem_.size; k += lanes_per_vector) {
    lanes_at(peaks_ + k) = greater(lanes_at(peaks_ + k), magnitude(lanes_at(state + k)));
  }
}

void ErrorScale::note_given(const double* state) {
  for (std::size_t k = 0; k < problem_.states; ++k) {
    was_given_[k] |= peaks_[k] == 0 && state[k] != 0;
  }
  note(state);
}

double ErrorScale::norm(const double* errors, const double* before, const double* after) const {
  double largest = largest_;
  for (std::size_t k = 0; k < problem_.states; ++k) {
    largest = std::max(largest, std::abs(after[k]));
  }
  double worst = 0;
  double poison = 0;  // It stays 0 while everything is finite.
  Lanes worst_lanes{};
  Lanes poison_lanes{};
  std::size_t place = problem_.first_tangent;
  for (std::size_t k = 0; k < problem_.states; ++k) {
    const double least = std::max(share_of_peak * peaks_[k], was_given_[k] ? 0 : share_of_largest * largest);
    const double scale = std::max(std::max(std::abs(before[k]), std::abs(after[k])), least + 1e-290);
    worst = std::max(worst, std::abs(errors[k]) / scale);
    poison += errors[k] * 0 + after[k] * 0;
    const double reach = std::max(scale, peaks_[k]);
    for (std::size_t lane = 0; lane < problem_.lanes; lane += lanes_per_vector, place += lanes_per_vector) {
      const Lanes scales = greater(lanes_at(peaks_ + place), magnitude(lanes_at(after + place))) +
                           reach * lanes_at(inverse_input_scales_ + lane);
      worst_lanes = greater(worst_lanes, magnitude(lanes_at(errors + place)) / scales);
      poison_lanes += lanes_at(errors + place) * 0;
    }
  }
  for (int lane = 0; lane < lanes_per_vector; ++lane) {
    worst = std::max(worst, worst_lanes[lane] * (1 / tangent_allowance));
    poison += poison_lanes[lane];
  }
  return worst / problem_.tolerance + poison;
}

}  // namespace reckon::native::solvers
