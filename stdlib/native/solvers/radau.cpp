#include <algorithm>
#include <cmath>

#include "stdlib/native/solvers/stepping.h"

namespace reckon::native::solvers {
namespace {

using Complex = std::complex<double>;

constexpr double root_of_six = 2.449489742783178;
constexpr std::array radau_nodes = {(4 - root_of_six) / 10, (4 + root_of_six) / 10, 1.0};
constexpr std::array radau_error_weights = {(-13 - 7 * root_of_six) / 3, (-13 + 7 * root_of_six) / 3,
                                            -1.0 / 3};

// The inverse of the method's matrix has one real eigenvalue and a complex pair. In that basis, Newton's
// equations for the three stages fall apart into one real and one complex system.
constexpr double real_eigenvalue = 3.637834252744496;
constexpr std::array real_vector = {0.09443876248897537, 0.2502131229653336, 1.0};
constexpr std::array real_covector = {4.178718591551906, 0.3276828207610616, 0.5233764454994491};
constexpr Complex complex_eigenvalue{2.681082873627754, 3.0504301992474123};
constexpr std::array<Complex, 3> complex_vector = {
    {{-0.14125529502095402, 0.03002919410514734}, {0.20412935229379991, -0.38294211275726187}, {1, 0}}};
constexpr std::array<Complex, 3> complex_covector = {{{-2.089359295775953, -0.25143631747289524},
                                                      {-0.1638414103805308, 1.2859634749278028},
                                                      {0.2383117772502755, -0.2980196024141127}}};

constexpr int most_newton_steps = 10;
constexpr double newton_tolerance = 0.1;  // Of the error that a step is allowed.

// Without the library's care for infinities, which keeps its products out of vector loops.
double times(double a, double b) {
  return a * b;
}
Complex times(Complex a, Complex b) {
  return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}
double reciprocal(double a) {
  return 1 / a;
}
Complex reciprocal(Complex a) {
  return std::conj(a) * (1 / (a.real() * a.real() + a.imag() * a.imag()));
}

// An LU factorisation in place, with the diagonal inverted. It skips zeros, so a banded matrix is cheap. Most
// of these matrices are so small that a library's call would cost more than the work.
template <class Number>
struct Factors {
  Number* cells;
  std::size_t* pivots;
  std::size_t order;

  Number* row(std::size_t k) const { return cells + k * order; }

  static void subtract(Number* from, Number multiple, const Number* other, std::size_t count) {
    for (std::size_t k = 0; k < count; ++k) {
      from[k] -= times(multiple, other[k]);
    }
  }

  // Of shift - jacobian.
  void factor(Number shift, const double* jacobian, std::size_t row_length) const {
    for (std::size_t i = 0; i < order; ++i) {
      std::transform(jacobian + i * row_length, jacobian + i * row_length + order, row(i), std::negate());
      row(i)[i] += shift;
    }
    const auto size_of = [](Number a) { return std::abs(std::real(a)) + std::abs(std::imag(a)); };
    for (std::size_t k = 0; k < order; ++k) {
      pivots[k] = k;
      for (std::size_t i = k + 1; i < order; ++i) {
        pivots[k] = size_of(row(i)[k]) > size_of(row(pivots[k])[k]) ? i : pivots[k];
      }
      if (pivots[k] != k) {
        std::swap_ranges(row(k) + k, row(k) + order, row(pivots[k]) + k);
      }
      row(k)[k] = reciprocal(row(k)[k]);
      for (std::size_t i = k + 1; i < order; ++i) {
        if (row(i)[k] != Number()) {
          row(i)[k] = times(row(i)[k], row(k)[k]);
          subtract(row(i) + k + 1, row(i)[k], row(k) + k + 1, order - k - 1);
        }
      }
    }
  }

  // For `columns` right-hand sides, whose rows lie `stride` apart.
  template <std::size_t columns>
  void solve(Number* right, std::size_t stride) const {
    for (std::size_t k = 0; k < order; ++k) {
      if (pivots[k] != k) {
        std::swap_ranges(right + k * stride, right + k * stride + columns, right + pivots[k] * stride);
      }
      std::array<Number, columns> known;
      std::copy_n(right + k * stride, columns, known.begin());
      for (std::size_t i = k + 1; i < order; ++i) {
        if (row(i)[k] != Number()) {
          subtract(right + i * stride, row(i)[k], known.data(), columns);
        }
      }
    }
    for (std::size_t k = order; k-- > 0;) {
      std::array<Number, columns> unknown;
      std::copy_n(right + k * stride, columns, unknown.begin());
      for (std::size_t i = k + 1; i < order; ++i) {
        if (row(k)[i] != Number()) {
          subtract(unknown.data(), row(k)[i], right + i * stride, columns);
        }
      }
      for (std::size_t column = 0; column < columns; ++column) {
        right[k * stride + column] = times(unknown[column], row(k)[k]);
      }
    }
  }

  void solve_augmented(const Problem& problem, Number* right) const {
    solve<1>(right, 1);
    for (std::size_t lane = 0; lane < problem.lanes; lane += lanes_per_vector) {
      solve<lanes_per_vector>(right + problem.first_tangent + lane, problem.lanes);
    }
  }
};

// The weights of the three stages in the cubic through them and the origin, at this share of the step.
std::array<double, 3> collocation_weights(double share) {
  std::array<double, 3> weights{};
  for (std::size_t stage = 0; stage < 3; ++stage) {
    const double own = radau_nodes[stage];
    const double second = radau_nodes[(stage + 1) % 3];
    const double third = radau_nodes[(stage + 2) % 3];
    weights[stage] =
        share * (share - second) * (share - third) * (1 / (own * (own - second) * (own - third)));
  }
  return weights;
}

template <class Number>
Number mixed(const std::array<Number, 3>& weights, const std::array<double*, 3>& vectors, std::size_t k) {
  return weights[0] * vectors[0][k] + weights[1] * vectors[1][k] + weights[2] * vectors[2][k];
}

}  // namespace

Radau::Radau(System& system)
    : system_(system),
      states_(system.problem.states),
      row_length_(system.problem.first_tangent),
      jacobian_(system.problem.room(states_ * row_length_)),
      real_factors_(system.problem.room(states_ * states_)),
      complex_factors_(system.problem.room<Complex>(states_ * states_)),
      real_pivots_(system.problem.room<std::size_t>(states_)),
      complex_pivots_(system.problem.room<std::size_t>(states_)),
      real_part_(system.problem.room(system.problem.size)),
      complex_part_(system.problem.room<Complex>(system.problem.size)),
      work_(system.problem.room(system.problem.size)) {
  for (auto* vectors : {&rises_, &earlier_rises_, &slopes_}) {
    for (double*& vector : *vectors) {
      vector = system.problem.room(system.problem.size);
    }
  }
}

void Radau::accept() {
  std::swap(rises_, earlier_rises_);
  earlier_step_ = system_.step;
  has_jacobian_ = false;
}

void Radau::restart() {
  earlier_step_ = 0;
  has_jacobian_ = false;
}

void Radau::update_jacobian() {
  system_.problem.call(Formula::jacobian, system_.time, system_.state, {work_, jacobian_});
  for (double& entry : std::span(jacobian_, states_ * row_length_)) {
    entry = std::isfinite(entry) ? entry : 0;  // As for sqrt(x) at 0. It only guides the iteration.
  }
  // The products of opposite entries do not depend on the states' units.
  fastest_rate_ = 0;
  for (std::size_t i = 0; i < states_; ++i) {
    double squared = 0;
    for (std::size_t j = 0; j < states_; ++j) {
      squared += std::abs(jacobian_[i * row_length_ + j] * jacobian_[j * row_length_ + i]);
    }
    fastest_rate_ = std::max(fastest_rate_, std::sqrt(squared));
  }
  has_jacobian_ = true;
}

void Radau::guess_stages() {
  const std::size_t size = system_.problem.size;
  for (std::size_t stage = 0; stage < 3; ++stage) {
    if (system_.step > 6 * earlier_step_) {
      std::fill_n(rises_[stage], size, 0.0);
      continue;
    }
    std::array<double, 3> weights =
        collocation_weights(1 + radau_nodes[stage] * system_.step / earlier_step_);
    weights[2] -= 1;
    for (std::size_t k = 0; k < size; ++k) {
      rises_[stage][k] = mixed(weights, earlier_rises_, k);
    }
  }
}

// Gives the norm of the correction.
double Radau::newton_step() {
  const Problem& problem = system_.problem;
  const std::size_t size = problem.size;
  for (std::size_t stage = 0; stage < 3; ++stage) {
    std::transform(system_.state, system_.state + size, rises_[stage], work_, std::plus());
    system_.slope_at(system_.time + radau_nodes[stage] * system_.step, work_, slopes_[stage]);
  }
  const double real_shift = real_eigenvalue / system_.step;
  const Complex complex_shift = complex_eigenvalue / system_.step;
  for (std::size_t k = 0; k < size; ++k) {
    real_part_[k] = mixed(real_covector, slopes_, k) - real_shift * mixed(real_covector, rises_, k);
    complex_part_[k] =
        mixed(complex_covector, slopes_, k) - times(complex_shift, mixed(complex_covector, rises_, k));
  }
  Factors<double>{real_factors_, real_pivots_, states_}.solve_augmented(problem, real_part_);
  Factors<Complex>{complex_factors_, complex_pivots_, states_}.solve_augmented(problem, complex_part_);
  for (std::size_t k = 0; k < size; ++k) {
    double largest = 0;
    for (std::size_t stage = 0; stage < 3; ++stage) {
      const double correction =
          real_vector[stage] * real_part_[k] + 2 * times(complex_vector[stage], complex_part_[k]).real();
      rises_[stage][k] += correction;
      largest = std::max(std::abs(correction), largest);
    }
    work_[k] = largest;
    system_.next_state[k] = system_.state[k] + rises_[2][k];
  }
  return system_.scale.norm(work_, system_.state, system_.next_state);
}

// 0 once it has converged; else infinite or NaN.
double Radau::iterate() {
  double earlier = endless;
  for (int count = 0; count < most_newton_steps; ++count) {
    const double correction = newton_step();
    const double rate = correction / earlier;
    if (std::isnan(correction)) {
      return correction;
    }
    // The tangents trail the states by one iteration, so the first rate says little of them.
    const bool trusts_rate = count >= (system_.problem.lanes > 0 ? 2 : 1) && rate < 1;
    if (correction < newton_tolerance || (trusts_rate && correction * rate / (1 - rate) < newton_tolerance)) {
      return 0;
    }
    if (count >= 2 && rate >= 1) {
      break;
    }
    earlier = correction;
  }
  return endless;
}

double Radau::error_given(const double* slope) {
  const Problem& problem = system_.problem;
  const double inverse_step = 1 / system_.step;
  for (std::size_t k = 0; k < problem.size; ++k) {
    real_part_[k] = slope[k] + mixed(radau_error_weights, rises_, k) * inverse_step;
  }
  Factors<double>{real_factors_, real_pivots_, states_}.solve_augmented(problem, real_part_);
  // The estimate is of order 3, and so overstates the error of the step.
  constexpr double overstatement = 10;
  return system_.scale.norm(real_part_, system_.state, system_.next_state) / overstatement;
}

double Radau::attempt(bool follows_rejection) {
  if (!has_jacobian_) {
    update_jacobian();
  }
  Factors<double>{real_factors_, real_pivots_, states_}.factor(real_eigenvalue / system_.step, jacobian_,
                                                               row_length_);
  Factors<Complex>{complex_factors_, complex_pivots_, states_}.factor(complex_eigenvalue / system_.step,
                                                                      jacobian_, row_length_);
  guess_stages();
  if (const double failure = iterate(); failure != 0) {
    earlier_step_ = 0;
    return failure;
  }
  double error = error_given(system_.slope);
  if (error > 1 && follows_rejection) {
    // For a very stiff component the first estimate does not shrink with the step.
    std::transform(system_.state, system_.state + system_.problem.size, real_part_, work_, std::plus());
    system_.slope_at(system_.time, work_, slopes_[0]);
    error = std::min(error, error_given(slopes_[0]));
  }
  system_.slope_at(system_.time + system_.step, system_.next_state, system_.next_slope);
  for (std::size_t k = 0; k < states_; ++k) {
    error += 0 * system_.next_slope[k];
  }
  return error;
}

void Radau::interpolate(double time, bool with_tangents, double* result) const {
  const std::array<double, 3> weights = collocation_weights((time - system_.time) / system_.step);
  for (std::size_t k = 0; k < (with_tangents ? system_.problem.size : states_); ++k) {
    result[k] = system_.state[k] + mixed(weights, rises_, k);
  }
}

}  // namespace reckon::native::solvers
