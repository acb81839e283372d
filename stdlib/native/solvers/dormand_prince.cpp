#include <cmath>

#include "stdlib/native/solvers/stepping.h"

namespace reckon::native::solvers {
namespace {

// These leave out the second stage, whose weight is 0.
constexpr std::array fifth_order = {35.0 / 384, 500.0 / 1113, 125.0 / 192, -2187.0 / 6784, 11.0 / 84, 0.0};
constexpr std::array error_weights = {71.0 / 57600,      -71.0 / 16695, 71.0 / 1920,
                                      -17253.0 / 339200, 22.0 / 525,    -1.0 / 40};
constexpr std::array dense_weights = {-12715105075.0 / 11282082432, 87487479700.0 / 32700410799,
                                      -10690763975.0 / 1880347072,  701980252875.0 / 199316789632,
                                      -1453857185.0 / 822651844,    69997945.0 / 29380423};

// result = base + step * (weights . slopes), for the first `size` numbers of augmented vectors. The states go
// one at a time, as the formulas store them: a vector load would have to wait for those stores.
template <std::size_t count>
[[gnu::always_inline]] inline void advance(const Problem& problem, std::size_t size, const double* base,
                                           double step, std::array<double, count> weights,
                                           std::array<const double*, count> slopes, double* result) {
  for (double& weight : weights) {
    weight *= step;
  }
  const std::size_t states = problem.states;
  for (std::size_t k = 0; k < states; ++k) {
    double total = base[k];
    for (std::size_t stage = 0; stage < count; ++stage) {
      total += weights[stage] * slopes[stage][k];
    }
    result[k] = total;
  }
  for (std::size_t k = problem.first_tangent; k < size; k += lanes_per_vector) {
    Lanes total = lanes_at(base + k);
    for (std::size_t stage = 0; stage < count; ++stage) {
      total += weights[stage] * lanes_at(slopes[stage] + k);
    }
    lanes_at(result + k) = total;
  }
}

}  // namespace

DormandPrince::DormandPrince(System& system)
    : system_(system),
      stage_(system.problem.room(system.problem.size)),
      errors_(system.problem.room(system.problem.size)) {
  for (double*& slope : slopes_) {
    slope = system.problem.room(system.problem.size);
  }
}

double DormandPrince::attempt() {
  const Problem& problem = system_.problem;
  const std::size_t size = problem.size;
  const double t = system_.time;
  const double h = system_.step;
  const double* y = system_.state;
  const double* k1 = system_.slope;
  const auto [k2, k3, k4, k5, k6] = slopes_;
  double* k7 = system_.next_slope;

  advance<1>(problem, size, y, h, {1.0 / 5}, {k1}, stage_);
  system_.slope_at(t + h * (1.0 / 5), stage_, k2);
  advance<2>(problem, size, y, h, {3.0 / 40, 9.0 / 40}, {k1, k2}, stage_);
  system_.slope_at(t + h * (3.0 / 10), stage_, k3);
  advance<3>(problem, size, y, h, {44.0 / 45, -56.0 / 15, 32.0 / 9}, {k1, k2, k3}, stage_);
  system_.slope_at(t + h * (4.0 / 5), stage_, k4);
  advance<4>(problem, size, y, h, {19372.0 / 6561, -25360.0 / 2187, 64448.0 / 6561, -212.0 / 729},
             {k1, k2, k3, k4}, stage_);
  system_.slope_at(t + h * (8.0 / 9), stage_, k5);
  advance<5>(problem, size, y, h, {9017.0 / 3168, -355.0 / 33, 46732.0 / 5247, 49.0 / 176, -5103.0 / 18656},
             {k1, k2, k3, k4, k5}, stage_);
  system_.slope_at(t + h, stage_, k6);
  const auto [b1, b3, b4, b5, b6, b7] = fifth_order;
  advance<5>(problem, size, y, h, {b1, b3, b4, b5, b6}, {k1, k3, k4, k5, k6}, system_.next_state);
  system_.slope_at(t + h, system_.next_state, k7);
  advance<6>(problem, size, problem.zeros, h, error_weights, {k1, k3, k4, k5, k6, k7}, errors_);
  return system_.scale.norm(errors_, y, system_.next_state);
}

void DormandPrince::interpolate(double time, bool with_tangents, double* result) const {
  const double done = (time - system_.time) / system_.step;
  const double left = 1 - done;
  std::array<double, 6> weights{};
  for (std::size_t stage = 0; stage < weights.size(); ++stage) {
    const double first = stage == 0 ? 1 : 0;
    const double last = stage + 1 == weights.size() ? 1 : 0;
    const double own = fifth_order[stage];
    weights[stage] =
        done * (own + left * (first - own + done * (2 * own - first - last + left * dense_weights[stage])));
  }
  advance<6>(system_.problem, with_tangents ? system_.problem.size : 0, system_.state, system_.step, weights,
             {system_.slope, slopes_[1], slopes_[2], slopes_[3], slopes_[4], system_.next_slope}, result);
}

// The last two stages are at the same time, so their difference probes the Jacobian.
double DormandPrince::stiffness() const {
  const auto within = [&](std::size_t first, std::size_t end) {
    double of_slopes = 0;
    double of_states = 0;
    for (std::size_t k = first; k < end; ++k) {
      of_slopes = std::max(of_slopes, std::abs(system_.next_slope[k] - slopes_[4][k]));
      of_states = std::max(of_states, std::abs(system_.next_state[k] - stage_[k]));
    }
    return of_states > 0 ? system_.step * of_slopes / of_states : 0;
  };
  const double of_states = within(0, system_.problem.states);
  return of_states > 0 ? of_states : within(system_.problem.first_tangent, system_.problem.size);
}

}  // namespace reckon::native::solvers
