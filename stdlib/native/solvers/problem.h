// One call of a solver: its operands, its formulas and its memory.
#pragma once

#include <cstddef>
#include <limits>
#include <memory_resource>
#include <span>

#include "stdlib/native/solvers/solvers.h"

namespace reckon::native::solvers {

inline constexpr double endless = std::numeric_limits<double>::infinity();
inline constexpr double epsilon = std::numeric_limits<double>::epsilon();

// Ends a solve.
struct Verdict {
  Outcome outcome = Outcome::solved;
  double place = 0;

  [[nodiscard]] bool failed() const { return outcome != Outcome::solved; }
};

// Numbers and their tangents, one row of lanes for each.
struct Duals {
  double* values = nullptr;
  double* tangents = nullptr;
};

inline const Matrix& operand(const Matrix* operands, SolverOperand which) {
  return operands[static_cast<std::size_t>(which)];
}

inline double setting(const Matrix* operands, SolverSetting which) {
  return operand(operands, SolverOperand::settings).values[static_cast<std::size_t>(which)];
}

// An *augmented* vector holds the states, padded to whole vectors, and then their tangents.
class Problem {
 public:
  explicit Problem(const Matrix* operands);

  const std::size_t states;
  const std::size_t lanes;  // 0 if no tangents are wanted.
  const std::size_t switches;
  const std::size_t jumps;
  const std::size_t first_tangent = in_whole_vectors(static_cast<std::int64_t>(states));
  const std::size_t size = first_tangent + states * lanes;  // Of an augmented vector.
  const double tightening;                                  // See TighterSolves.
  const double tolerance;
  const bool reads_time;
  const bool wants_point_slopes;
  const std::span<const double> points;

  // Zeros, which last as long as the problem.
  template <class Number = double>
  Number* room(std::size_t count) {
    auto* numbers = static_cast<Number*>(memory.allocate((count + 1) * sizeof(Number), vector_bytes));
    std::uninitialized_value_construct_n(numbers, count);
    return numbers;
  }
  Duals dual_room(std::size_t count) { return {room(count), room(count * lanes)}; }
  [[nodiscard]] Duals parts(double* augmented) const { return {augmented, augmented + first_tangent}; }

  void bind(FormulaBuffer buffer, const double* values) {
    buffers_[static_cast<std::size_t>(buffer)] = values;
  }

  // It gives tangents if the result has room for them, and there are lanes.
  void call(Formula formula, double time, const double* state, Duals result,
            const double* time_tangent = nullptr) {
    const bool with_tangents = result.tangents != nullptr && (lanes > 0 || formula == Formula::jacobian);
    time_ = time;
    bind(FormulaBuffer::state, state);
    bind(FormulaBuffer::state_tangent, state + first_tangent);
    bind(FormulaBuffer::time_tangent, time_tangent != nullptr ? time_tangent : zeros);
    bind(FormulaBuffer::result, result.values);
    bind(FormulaBuffer::result_tangent, result.tangents);
    formulas_.entries[place_of(formula, with_tangents)](buffers_.data(), formulas_.imports,
                                                        formulas_.constants, formulas_.scratch, nullptr);
  }

  // A change of this lane's input that counts as large.
  [[nodiscard]] double input_scale(std::size_t lane) const;

  // `slope` is that of the states in the point, if it is wanted.
  void record(std::size_t point, const double* augmented, const double* slope = nullptr);
  void conclude(Verdict verdict);

 private:
  static constexpr std::size_t vector_bytes = lanes_per_vector * sizeof(double);

  const Matrix* operands_;
  const Formulas& formulas_;
  double time_ = 0;
  std::array<const double*, static_cast<std::size_t>(FormulaBuffer::count)> buffers_{};
  std::array<std::byte, 1 << 14> first_memory_;  // A small problem needs no other.

 public:
  std::pmr::monotonic_buffer_resource memory{first_memory_.data(), first_memory_.size()};
  const double* const zeros = room(size + lanes);
};

Verdict solve_ode(Problem& problem);
Verdict solve_integral(Problem& problem);
Verdict solve_root(Problem& problem);

}  // namespace reckon::native::solvers
