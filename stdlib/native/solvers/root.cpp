// The root of a function within a range, and its derivatives by the implicit function theorem.
#include "stdlib/native/solvers/bracket.h"

namespace reckon::native::solvers {
namespace {

bool have_one_sign(const Probe& a, const Probe& b) {
  return (a.value < 0 && b.value < 0) || (a.value > 0 && b.value > 0);
}

class RootFinder {
 public:
  explicit RootFinder(Problem& problem) : problem_(problem) {}

  Verdict solve() {
    std::array<double, 2> ends{};
    problem_.call(Formula::start, 0, problem_.zeros, {ends.data()});
    if (std::isnan(ends[0]) || std::isnan(ends[1]) || (std::isinf(ends[0]) && ends[0] == ends[1])) {
      return {Outcome::bad_start};
    }
    const auto [low, high] = finite_ends(std::min(ends[0], ends[1]), std::max(ends[0], ends[1]));
    if (low.value == 0 || high.value == 0) {
      return record(low.value == 0 ? low.place : high.place);
    }
    if (std::isnan(low.value) || std::isnan(high.value)) {
      return {Outcome::undefined, std::isnan(low.value) ? low.place : high.place};
    }
    if (have_one_sign(low, high)) {
      return {Outcome::no_sign_change, low.value};
    }
    const auto [above, below] = narrowed(low.value < 0 ? Bracket{high, low} : Bracket{low, high}, 0,
                                         [&](double x) { return at(x).value; });
    if (std::isnan(above.value)) {
      return {Outcome::undefined, above.place};
    }
    const Probe& best = above.value < -below.value ? above : below;
    return best.value == 0 || passes_through_zero(above, below, low, high)
               ? record(best.place)
               : Verdict{Outcome::no_convergence, best.place};
  }

 private:
  Probe at(double x) {
    Probe probe{x};
    *state_ = x;
    problem_.call(Formula::slope, 0, state_, {&probe.value});
    return probe;
  }

  // A formula such as x * log(x) has no value at the very end of its range.
  Probe at_end(double end, double other) {
    const Probe probe = at(end);
    return std::isnan(probe.value) ? at(end + (other - end) * 1e-14) : probe;
  }

  // An infinite end moves outwards until the sign changes.
  std::pair<Probe, Probe> finite_ends(double low, double high) {
    const double centre = std::isfinite(low) ? low : std::isfinite(high) ? high : 0;
    for (double reach = std::max(1.0, std::abs(centre));; reach *= 2) {
      const double from = std::isfinite(low) ? low : centre - reach;
      const double to = std::isfinite(high) ? high : centre + reach;
      const std::pair probes{at_end(from, to), at_end(to, from)};
      if ((from == low && to == high) || !have_one_sign(probes.first, probes.second) || reach > 1e100) {
        return probes;
      }
    }
  }

  // Across a step or a pole, the change does not shrink with the range.
  bool passes_through_zero(const Probe& above, const Probe& below, const Probe& low, const Probe& high) {
    const double change = above.value - below.value;
    if (change <= 1e-6 * std::min(std::abs(low.value), std::abs(high.value))) {
      return std::isfinite(change);
    }
    const double reach = 1e6 * (above.place - below.place);
    const auto near = [&](double x) { return at(std::clamp(x, low.place, high.place)).value; };
    const double wider = std::abs(near(above.place + reach) - near(below.place - reach));
    return change <= wider / 10;
  }

  Verdict record(double root) {
    double* answer = problem_.room(problem_.size);
    *state_ = root;
    if (problem_.lanes > 0) {
      const Duals in_root{problem_.room(1), problem_.room(lanes_per_vector)};
      problem_.call(Formula::slope, 0, state_, problem_.parts(answer));
      problem_.call(Formula::jacobian, 0, state_, in_root);
      for (double& tangent : std::span(problem_.parts(answer).tangents, problem_.lanes)) {
        tangent = tangent == 0 ? 0 : -tangent / in_root.tangents[0];
      }
    }
    *answer = root;
    problem_.record(0, answer);
    return {};
  }

  Problem& problem_;
  double* state_ = problem_.room(problem_.size);
};

}  // namespace

Verdict solve_root(Problem& problem) {
  return std::isnan(problem.points[0]) ? Verdict() : RootFinder(problem).solve();
}

}  // namespace reckon::native::solvers
