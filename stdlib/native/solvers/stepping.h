// What the two methods for differential equations share: the step, and the measure of its error.
#pragma once

#include <complex>

#include "stdlib/native/solvers/switches.h"

namespace reckon::native::solvers {

using Lanes = double __attribute__((vector_size(lanes_per_vector * sizeof(double)), may_alias));

// Problem::room aligns every augmented vector, and so its tangents.
inline Lanes& lanes_at(double* place) {
  return *reinterpret_cast<Lanes*>(place);
}
inline const Lanes& lanes_at(const double* place) {
  return *reinterpret_cast<const Lanes*>(place);
}

// Errors are relative, so that units do not matter and a decaying state can meet a logarithm.
class ErrorScale {
 public:
  explicit ErrorScale(Problem& problem);

  void note(const double* state);
  // For the states at the start, or after a jump.
  void note_given(const double* state);
  [[nodiscard]] double largest() const { return largest_; }

  // The largest error of a step between these augmented states, as a multiple of what is allowed. It is NaN
  // if any error is not finite.
  [[nodiscard]] double norm(const double* errors, const double* before, const double* after) const;

 private:
  const Problem& problem_;
  double* peaks_;
  double* inverse_input_scales_;
  bool* was_given_;
  double largest_ = 0;
};

// The system as the methods see it. All its vectors are augmented.
struct System {
  explicit System(Problem& its_problem) : problem(its_problem) {}

  void slope_at(double at, double* states, double* result) {
    if (ignores_modes) [[unlikely]] {
      switches.unswitched_slope(at, states, result);
    } else {
      problem.call(Formula::slope, at, states, problem.parts(result));
    }
  }

  Problem& problem;
  Switches switches{problem};
  ErrorScale scale{problem};
  // A branch that is held past its switch may have no value there. The step is then tried without holding it.
  bool ignores_modes = false;

  double time = 0;
  double step = 0;  // The one being tried.
  double* state = problem.room(problem.size);
  double* slope = problem.room(problem.size);
  double* next_state = problem.room(problem.size);
  double* next_slope = problem.room(problem.size);
};

// Both methods fill in the next state and slope, and give the norm of the error. Until the system moves on,
// they can interpolate within that step: the states alone, or with their tangents.

// The explicit pair of orders 5 and 4 (Dormand and Prince 1980), with dense output of order 4.
class DormandPrince {
 public:
  explicit DormandPrince(System& system);

  double attempt();
  void interpolate(double time, bool with_tangents, double* result) const;
  // An estimate of the step times the largest eigenvalue. The method is stable up to about 3.3.
  [[nodiscard]] double stiffness() const;

 private:
  System& system_;
  std::array<double*, 5> slopes_{};  // Of the stages between the first and the last.
  double* stage_;
  double* errors_;
};

// The implicit method Radau IIA of order 5 (Hairer and Wanner 1996, section IV.8). The tangents share the
// states' Newton iteration and its matrices.
class Radau {
 public:
  explicit Radau(System& system);

  // The error is infinite if Newton's iteration does not converge.
  double attempt(bool follows_rejection);
  void interpolate(double time, bool with_tangents, double* result) const;
  // An estimate of the largest eigenvalue.
  [[nodiscard]] double fastest_rate() const { return fastest_rate_; }

  void accept();
  void restart();

 private:
  using Complex = std::complex<double>;

  void update_jacobian();
  void guess_stages();
  double iterate();
  double newton_step();
  double error_given(const double* slope);

  System& system_;
  std::size_t states_;
  std::size_t row_length_;  // Of the Jacobian.
  double* jacobian_;
  double* real_factors_;
  Complex* complex_factors_;
  std::size_t* real_pivots_;
  std::size_t* complex_pivots_;
  std::array<double*, 3> rises_{};  // From the state to each stage.
  std::array<double*, 3> earlier_rises_{};
  std::array<double*, 3> slopes_{};
  double* real_part_;
  Complex* complex_part_;
  double* work_;
  double fastest_rate_ = 0;
  bool has_jacobian_ = false;
  double earlier_step_ = 0;
};

}  // namespace reckon::native::solvers
