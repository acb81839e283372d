#include "stdlib/native/solvers/switches.h"

#include "stdlib/native/solvers/bracket.h"

namespace reckon::native::solvers {
namespace {

// An irrational share of a stride, so that no period can hide between the samples.
constexpr double inside_share = 0.3819660112501051;
constexpr std::size_t most_measurements = 2'000'000;

}  // namespace

Switches::Switches(Problem& problem) : problem_(problem) {
  problem.bind(FormulaBuffer::modes, modes_);
  std::fill_n(ones_, problem.lanes, 1.0);
}

void Switches::measure(double time, const double* state, double* margins) {
  ++measurements_;
  problem_.call(Formula::margins, time, state, {margins});
}

bool Switches::exhausted() const {
  return measurements_ > most_measurements;
}

void Switches::settle_unheld(double time, const double* state) {
  problem_.bind(FormulaBuffer::choice, held_);
  problem_.call(Formula::settle, time, state, {});
  std::fill_n(held_, count_, 0.0);
  knows_start_ = false;
}

void Switches::settle(double time, const double* state) {
  if (count_ > 0) {
    settle_unheld(time, state);
  }
}

void Switches::settle_after_jump(double time, const double* before, const double* after) {
  if (count_ > 0) {
    measure(time, before, at_start_);
    measure(time, after, at_end_);
    std::transform(at_start_, at_start_ + count_, at_end_, held_,
                   [](double a, double b) { return a == 0 && b == 0; });
    settle_unheld(time, after);
  }
}

void Switches::unswitched_slope(double time, double* state, double* slope) {
  problem_.bind(FormulaBuffer::modes, spare_modes_);
  settle(time, state);
  problem_.call(Formula::slope, time, state, problem_.parts(slope));
  problem_.bind(FormulaBuffer::modes, modes_);
}

bool Switches::any_negative(const double* margins) const {
  return std::any_of(margins, margins + count_, [](double margin) { return margin < 0; });
}

// Whether each margin bends too little to dip below zero and come back unseen.
bool Switches::nearly_linear() const {
  for (std::size_t k = 0; k < count_; ++k) {
    const double rise = at_end_[k] - at_start_[k];
    const double bend = std::abs(at_inside_[k] - (at_start_[k] + inside_share * rise));
    const double nearest = std::min({std::abs(at_start_[k]), std::abs(at_inside_[k]), std::abs(at_end_[k])});
    if (bend > nearest / 8 && bend > std::abs(rise) / 20) {
      return false;
    }
  }
  return true;
}

std::optional<Crossing> Switches::first_crossing(double from, double to, const Path& path) {
  if (!std::exchange(knows_start_, true)) {
    measure(from, path(from), at_start_);
    if (any_negative(at_start_)) {
      return Crossing{from, from};
    }
  }
  // A margin that touches zero, or is mere rounding, never looks linear. Each such stride doubles the limit.
  double least_stride =
      std::max(std::min(stride_, std::abs(to - from)) / 1024, 64 * epsilon * std::abs(from));
  while (from != to && !exhausted()) {
    stride_ = std::isinf(stride_) ? std::abs(to - from) : stride_;
    const double stride = std::min(std::max(stride_, 64 * epsilon * std::abs(from)), std::abs(to - from));
    const double end = stride == std::abs(to - from) ? to : from + std::copysign(stride, to - from);
    const double inside = from + inside_share * (end - from);
    measure(inside, path(inside), at_inside_);
    measure(end, path(end), at_end_);
    if (!nearly_linear()) {
      if (stride > std::max(least_stride, 64 * epsilon * std::abs(from))) {
        stride_ = stride / 2;
        continue;
      }
      least_stride *= 2;
    }
    stride_ = std::max(stride_, 2 * stride);
    if (any_negative(at_inside_)) {
      return locate(from, at_start_, inside, at_inside_, path);
    }
    if (any_negative(at_end_)) {
      return locate(inside, at_inside_, end, at_end_, path);
    }
    from = end;
    std::swap(at_start_, at_end_);
  }
  return std::nullopt;
}

Crossing Switches::locate(double from, const double* at_from, double to, const double* at_to,
                          const Path& path) {
  const auto least = [&](const double* margins) {
    double found = endless;
    for (std::size_t k = 0; k < count_; ++k) {
      found = at_to[k] < 0 && margins[k] < found ? margins[k] : found;
    }
    return found;
  };
  const double resolution = epsilon * std::abs(to - from);
  const auto [before, after] =
      narrowed({{from, least(at_from)}, {to, least(at_to)}}, resolution, [&](double time) {
        measure(time, path(time), trial_.values);
        return least(trial_.values);
      });
  return {before.place, after.place};
}

std::span<const std::size_t> Switches::crossed(double time, const double* state) {
  measure(time, state, trial_.values);
  std::size_t found = 0;
  for (std::size_t k = 0; k < count_; ++k) {
    if (trial_.values[k] < 0) {
      crossed_[found++] = k;
    }
  }
  knows_start_ = false;
  return {crossed_, found};
}

void Switches::change_first(std::span<const std::size_t> waiting, double time, const double* state) {
  for (const std::size_t other : waiting.subspan(1)) {
    held_[other] = 1;
  }
  settle_unheld(time, state);
}

// The margin stays zero as the inputs change, so the time makes up for what they do to it.
void Switches::time_tangent(std::size_t which, double time, const double* state, const double* slope,
                            double* tangent) {
  const std::size_t lanes = problem_.lanes;
  const double* own = trial_.tangents + which * lanes;
  problem_.call(Formula::margins, time, state, trial_);
  std::copy_n(own, lanes, tangent);
  // Moving along the path at unit speed adds the margin's rate to every lane.
  std::copy_n(state, problem_.size, moved_);
  for (std::size_t k = 0; k < problem_.states * lanes; ++k) {
    moved_[problem_.first_tangent + k] += slope[k / lanes];
  }
  problem_.call(Formula::margins, time, moved_, trial_, ones_);
  const auto size_of = [](double number) { return std::abs(number); };
  const std::size_t clearest = std::ranges::min_element(tangent, tangent + lanes, {}, size_of) - tangent;
  const double rate = own[clearest] - tangent[clearest];
  for (double& lane : std::span(tangent, lanes)) {
    lane = rate == 0 ? 0 : -lane / rate;
  }
}

}  // namespace reckon::native::solvers
