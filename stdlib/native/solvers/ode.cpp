// A differential equation from its start to the last time that is wanted: the choice of method and of steps,
// and the jumps and switches on the way.
#include <algorithm>
#include <cmath>

#include "stdlib/native/solvers/stepping.h"

namespace reckon::native::solvers {
namespace {

constexpr double usual_step_limit = 50'000;  // At the default tolerance.
constexpr int steps_per_window = 2500;
constexpr double hopeless_share = 0.1;  // Of the way, that the remaining steps would cover.
// Where the derivatives change with the time itself, longer steps than this could miss a smooth pulse.
constexpr double fewest_forced_steps = 100;

// The explicit method gives way once its steps have kept near its limit of stability, or have been very many.
constexpr double stiff_threshold = 1.5;
constexpr int stiff_verdicts = 5;
constexpr int steps_between_verdicts = 3;
constexpr int most_explicit_steps = 2000;
constexpr int mild_verdicts = 10;

// The places of the times that lie from `first` to infinity, in rising order. Ties keep their order.
std::span<const std::size_t> in_order(Problem& problem, std::span<const double> times, double first) {
  auto* places = problem.room<std::size_t>(times.size());
  std::size_t count = 0;
  for (std::size_t place = 0; place < times.size(); ++place) {
    if (times[place] >= first && times[place] < endless) {
      places[count++] = place;
    }
  }
  const auto key = [&](std::size_t place) { return std::pair(times[place], place); };
  if (!std::ranges::is_sorted(places, places + count, {}, key)) {
    std::ranges::sort(places, places + count, {}, key);
  }
  return {places, count};
}

class OdeSolver {
 public:
  explicit OdeSolver(Problem& problem) : problem_(problem) {}

  Verdict solve() {
    Verdict verdict = begin();
    while (!verdict.failed() && !points_.empty()) {
      verdict = apply_jumps();
      while (!verdict.failed() && !points_.empty() && next_point() <= system_.time) {
        record(system_.state);
      }
      if (!verdict.failed() && !points_.empty()) {
        verdict = take_step();
      }
    }
    return verdict;
  }

 private:
  [[nodiscard]] double next_point() const { return problem_.points[points_.front()]; }
  [[nodiscard]] double next_jump() const {
    return jumps_.empty() ? endless : jump_times_.values[jumps_.front()];
  }
  [[nodiscard]] bool is_finite(const double* states) const {
    return std::all_of(states, states + problem_.states, [](double value) { return std::isfinite(value); });
  }

  Verdict begin() {
    const Duals start = problem_.dual_room(1 + problem_.states);
    problem_.call(Formula::start, 0, problem_.zeros, start);
    system_.time = start.values[0];
    std::copy_n(start.values + 1, problem_.states, system_.state);
    std::copy_n(start.tangents + problem_.lanes, problem_.states * problem_.lanes,
                problem_.parts(system_.state).tangents);
    if (!std::isfinite(system_.time) || !is_finite(system_.state)) {
      return {Outcome::bad_start};
    }
    points_ = in_order(problem_, problem_.points, system_.time);
    if (points_.empty()) {
      return {};
    }
    window_start_ = system_.time;
    last_time_ = problem_.points[points_.back()];
    if (problem_.reads_time) {
      // A power of two, so that one more time seldom changes the steps.
      const double count = fewest_forced_steps * (problem_.tightening < 1 ? 16 : 1);
      longest_step_ = std::exp2(std::floor(std::log2((last_time_ - system_.time) / count)));
    }
    steps_left_ = usual_step_limit * std::max(1.0, std::sqrt(std::sqrt(1e-6 / problem_.tolerance))) +
                  100.0 * static_cast<double>(problem_.jumps + points_.size());
    if (problem_.jumps > 0) {
      problem_.call(Formula::jump_times, 0, problem_.zeros, jump_times_);
      const std::span<const double> times(jump_times_.values, problem_.jumps);
      if (const auto early =
              std::ranges::find_if(times, [&](double time) { return !(time >= system_.time); });
          early != times.end()) {
        return {Outcome::bad_jump, *early};
      }
      jumps_ = in_order(problem_, times, system_.time);
    }
    system_.switches.settle(system_.time, system_.state);
    resume_after(start.tangents);
    system_.scale.note_given(system_.state);
    return {};
  }

  // The tangents are at a fixed time. Across an event they have to follow its time as that moves.
  void shift_tangents(const double* slope, const double* time_tangent, double sign) {
    double* tangent = problem_.parts(system_.state).tangents;
    for (std::size_t state = 0; state < problem_.states; ++state) {
      for (std::size_t lane = 0; lane < problem_.lanes; ++lane, ++tangent) {
        *tangent += time_tangent[lane] == 0 ? 0 : sign * slope[state] * time_tangent[lane];
      }
    }
  }

  void resume_after(const double* time_tangent) {
    system_.ignores_modes = false;
    if (std::any_of(time_tangent, time_tangent + problem_.lanes, [](double lane) { return lane != 0; })) {
      problem_.call(Formula::slope, system_.time, system_.state, {system_.slope});
      shift_tangents(system_.slope, time_tangent, -1);
    }
    system_.slope_at(system_.time, system_.state, system_.slope);
    if (radau_) {
      radau_->restart();
    }
  }

  Verdict apply_jumps() {
    for (; next_jump() <= system_.time; jumps_ = jumps_.subspan(1)) {
      const double* time_tangent = jump_times_.tangents + jumps_.front() * problem_.lanes;
      const auto number = static_cast<double>(jumps_.front() + 1);
      shift_tangents(system_.slope, time_tangent, 1);
      problem_.bind(FormulaBuffer::choice, &number);
      problem_.call(Formula::jump, system_.time, system_.state, problem_.parts(system_.next_state),
                    time_tangent);
      std::swap(system_.state, system_.next_state);
      if (!is_finite(system_.state)) {
        return {Outcome::undefined, system_.time};
      }
      system_.switches.settle_after_jump(system_.time, system_.next_state, system_.state);
      resume_after(time_tangent);
      system_.scale.note_given(system_.state);
      proposal_ = step_after_jump_ > 1e-10 * std::abs(system_.time) ? step_after_jump_ : 0;
      follows_jump_ = true;
    }
    return {};
  }

  void record(double* state) {
    if (problem_.wants_point_slopes) {
      problem_.call(Formula::slope, next_point(), state, {point_slope_});
    }
    problem_.record(points_.front(), state, point_slope_);
    points_ = points_.subspan(1);
  }

  [[nodiscard]] double first_step() const {
    double speed = 0;
    for (std::size_t k = 0; k < problem_.states; ++k) {
      speed = std::max(speed, std::abs(system_.slope[k]));
    }
    const double step = 0.02 * system_.scale.largest() / speed;
    return std::max(step > 0 && step < endless ? step : 1e-3, 1e-8 * std::abs(system_.time));
  }

  double* interpolated(double time, bool with_tangents) {
    is_stiff_ ? radau_->interpolate(time, with_tangents, between_)
              : explicit_.interpolate(time, with_tangents, between_);
    return between_;
  }

  // By how much the step should change, given its error.
  [[nodiscard]] double step_factor(double error) const {
    const auto kept = static_cast<float>(std::clamp(error, 1e-10, 1e10));
    return std::clamp(0.9 * std::pow(kept, is_stiff_ ? -0.25F : -0.2F), 0.2, is_stiff_ ? 6.0 : 10.0);
  }

  // Counts one. Searches try absurd values, so it gives up early on a steady pace that is hopelessly slow.
  bool is_out_of_steps() {
    if (++steps_in_window_ == steps_per_window) {
      const double progress = system_.time - std::exchange(window_start_, system_.time);
      const bool is_steady = progress <= 1.2 * std::exchange(earlier_progress_, progress);
      const double distance = std::min(last_time_, next_jump()) - system_.time;
      if (is_steady && progress / steps_per_window * steps_left_ < hopeless_share * distance) {
        return true;
      }
      steps_in_window_ = 0;
    }
    return --steps_left_ < 0;
  }

  Verdict take_step() {
    const double time = system_.time;
    // The implicit method's error estimate does not cover its interpolation, so it lands on each time.
    const double stop = is_stiff_ ? std::min(next_jump(), next_point()) : next_jump();
    proposal_ = std::min(proposal_ > 0 ? proposal_ : first_step(), longest_step_);
    for (bool was_rejected = false;; was_rejected = true) {
      if (is_out_of_steps() || system_.switches.exhausted()) {
        return {Outcome::too_many_steps, time};
      }
      const double end = time + 1.05 * proposal_ >= stop ? stop : time + proposal_;
      system_.step = end - time;
      const double error = is_stiff_ ? radau_->attempt(was_rejected) : explicit_.attempt();
      // While every state is zero, a rise such as sqrt(t) has the same relative error at any step.
      const bool leaves_zero =
          system_.scale.largest() == 0 && error < endless && system_.step < 1e-9 * std::abs(time) + 1e-30;
      if (error <= 1 || leaves_zero) {
        const double next = system_.step * std::min(step_factor(error), was_rejected ? 1 : endless);
        proposal_ = end == stop ? std::max(next, proposal_) : next;
        step_after_jump_ = std::exchange(follows_jump_, false) ? proposal_ : step_after_jump_;
        finish_step(end);
        return system_.switches.exhausted() ? Verdict{Outcome::too_many_steps, time} : Verdict();
      }
      if (std::isnan(error) && problem_.switches > 0 && !std::exchange(system_.ignores_modes, true)) {
        continue;
      }
      proposal_ = system_.step * (error < endless ? step_factor(error) : 0.3);
      if (proposal_ < 8 * epsilon * std::abs(time) + 1e-100) {
        const bool is_undefined = std::isnan(error) && system_.scale.largest() < 1e100;
        return {is_undefined ? Outcome::undefined : Outcome::unbounded, time};
      }
    }
  }

  void finish_step(double end) {
    std::optional<Crossing> crossing;
    if (problem_.switches > 0) {
      // Not the dense output at the ends, whose rounding could put a state back across its threshold.
      crossing = system_.switches.first_crossing(
          system_.time, std::min(end, last_time_),
          [this, end](double time) { return time == end ? system_.next_state : interpolated(time, false); });
    }
    const double reached = crossing ? crossing->after : end;
    while (!points_.empty() && next_point() < reached) {
      record(interpolated(next_point(), true));
    }
    if (crossing) {
      cross(*crossing, end);
    } else {
      choose_method();
      std::swap(system_.state, system_.next_state);
      std::swap(system_.slope, system_.next_slope);
      system_.time = end;
      system_.ignores_modes = false;
    }
    system_.scale.note(system_.state);
  }

  // Switches that cross together change one at a time, since their times may move apart.
  void cross(const Crossing& crossing, double end) {
    Switches& switches = system_.switches;
    problem_.call(Formula::slope, crossing.before, interpolated(crossing.before, false), {slope_before_});
    if (crossing.after != end) {
      std::copy_n(interpolated(crossing.after, true), problem_.size, system_.next_state);
    }
    std::swap(system_.state, system_.next_state);
    system_.time = crossing.after;
    for (auto waiting = switches.crossed(system_.time, system_.state); !waiting.empty();
         waiting = waiting.subspan(1)) {
      if (problem_.lanes > 0) {
        switches.time_tangent(waiting.front(), system_.time, system_.state, slope_before_, switch_tangent_);
      }
      switches.change_first(waiting, system_.time, system_.state);
      if (problem_.lanes > 0) {
        problem_.call(Formula::slope, system_.time, system_.state, {system_.slope});
        std::transform(slope_before_, slope_before_ + problem_.states, system_.slope, slope_before_,
                       std::minus());
        shift_tangents(slope_before_, switch_tangent_, 1);
        std::copy_n(system_.slope, problem_.states, slope_before_);
      }
    }
    resume_after(problem_.zeros);
  }

  void choose_method() {
    if (is_stiff_) {
      radau_->accept();
      verdicts_ = proposal_ * radau_->fastest_rate() < 1 ? verdicts_ + 1 : 0;
    } else if (++explicit_steps_ % steps_between_verdicts == 0) {
      verdicts_ = explicit_.stiffness() > stiff_threshold ? verdicts_ + 1 : std::max(verdicts_ - 1, 0);
    }
    if (verdicts_ < (is_stiff_ ? mild_verdicts : stiff_verdicts) && explicit_steps_ < most_explicit_steps) {
      return;
    }
    is_stiff_ = !is_stiff_;
    verdicts_ = 0;
    explicit_steps_ = 0;
    if (!radau_) {
      radau_.emplace(system_);
    }
    radau_->restart();
  }

  Problem& problem_;
  System system_{problem_};
  DormandPrince explicit_{system_};
  std::optional<Radau> radau_;
  bool is_stiff_ = false;
  int verdicts_ = 0;  // In favour of the other method.
  int explicit_steps_ = 0;

  // Those still to come.
  std::span<const std::size_t> points_;
  std::span<const std::size_t> jumps_;
  Duals jump_times_ = problem_.dual_room(problem_.jumps);
  double last_time_ = 0;

  double proposal_ = 0;  // For the next step; 0 if there is none.
  double longest_step_ = endless;
  double step_after_jump_ = 0;  // Repeated doses start alike.
  bool follows_jump_ = false;
  double steps_left_ = 0;
  int steps_in_window_ = 0;
  double window_start_ = 0;
  double earlier_progress_ = 0;

  double* between_ = problem_.room(problem_.size);
  double* point_slope_ = problem_.room(problem_.states);
  double* slope_before_ = problem_.room(problem_.states);
  double* switch_tangent_ = problem_.room(problem_.lanes);
};

}  // namespace

Verdict solve_ode(Problem& problem) {
  return OdeSolver(problem).solve();
}

}  // namespace reckon::native::solvers
