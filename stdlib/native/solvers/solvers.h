// The routines `ode`, `integral` and `root`, which call back into a model's own formulas.
//
// Derivatives are taken forwards. A number's *tangent* holds its slope in each input of the problem, one
// input to a lane; the lanes are padded to whole vectors.
#pragma once

#include <array>
#include <atomic>
#include <cstdint>

#include "stdlib/native/native.h"

namespace reckon::native {

inline constexpr int lanes_per_vector = 4;

constexpr std::int64_t in_whole_vectors(std::int64_t count) {
  return (count + lanes_per_vector - 1) / lanes_per_vector * lanes_per_vector;
}

// A solver's operands. Its Formulas follow them, as the `values` of one more.
enum class SolverOperand {
  settings,   // See SolverSetting.
  inputs,     // What the formulas read, and are differentiated in.
  constants,  // What else they read.
  points,     // The times that are wanted. NaN is not; an integral or a root has one, which says only that.
  tangents,   // Empty, unless the backward half will run: for each point and state, the lanes and one more.
  result,     // A row for each state, and then one that starts with the Outcome and the place where it arose.
  formulas,
};

enum class SolverSetting {
  states,
  inputs,
  switches,
  jumps,
  tolerance,
  reads_time,   // The derivatives change with the time itself, and not just at switches.
  points_move,  // The points depend on parameters.
  count,
};

enum class Outcome {
  solved,
  bad_start,
  undefined,
  unbounded,
  too_many_steps,
  bad_jump,
  no_sign_change,
  no_convergence,
  count,
};

// A *switch* is a comparison or a floor whose value, its *mode*, is held until the solver finds where it
// changes.
enum class Formula {
  start,       // The first time and the states there; or the two ends of a range.
  slope,       // The derivatives, the integrand, or the function whose root is wanted.
  jacobian,    // Its tangent is in the states, not in the inputs.
  margins,     // For each switch, a number that turns negative where its mode stops being right.
  settle,      // Sets the modes that `choice` does not hold.
  jump_times,  // Infinite for a jump that does not exist.
  jump,        // The states after the jump numbered `choice`.
  count,
};

// What a formula reads and writes. The variable of an integral is the time; that of a root is the state.
enum class FormulaBuffer {
  time,
  state,
  inputs,
  constants,
  modes,
  choice,
  result,
  time_tangent,
  state_tangent,
  result_tangent,
  count,
};

// Each formula comes without tangents, and then with them.
inline constexpr std::size_t formula_count = 2 * static_cast<std::size_t>(Formula::count);

constexpr std::size_t place_of(Formula formula, bool with_tangents) {
  return 2 * static_cast<std::size_t>(formula) + (with_tangents ? 1 : 0);
}

using OutcomeCounts = std::array<std::atomic<std::uint64_t>, static_cast<std::size_t>(Outcome::count)>;

// Generated code fills this in as an array of pointers.
struct Formulas {
  using Entry = void (*)(const double* const* buffers, const void* const* imports, const double* constants,
                         double* scratch, void* random);

  std::array<Entry, formula_count> entries{};
  const void* const* imports = nullptr;
  const double* constants = nullptr;
  double* scratch = nullptr;
  OutcomeCounts* failures = nullptr;  // Null if nobody counts them.
};

// Null for an unknown name.
const Routine* find_solver(std::string_view name);

// While it lives, this thread's solves have their tolerances multiplied by `factor`.
class TighterSolves {
 public:
  explicit TighterSolves(double factor);
  TighterSolves(const TighterSolves&) = delete;
  TighterSolves& operator=(const TighterSolves&) = delete;
  ~TighterSolves();

 private:
  double before_;
};

}  // namespace reckon::native
