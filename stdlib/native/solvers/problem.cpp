#include "stdlib/native/solvers/problem.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace reckon::native {
namespace {

thread_local double thread_tightening = 1;

// Rounding leaves nothing to gain below this.
constexpr double least_tolerance = 1e-13;

std::size_t count_of(const Matrix* operands, SolverSetting which) {
  return static_cast<std::size_t>(solvers::setting(operands, which));
}

bool wants_tangents(const Matrix* operands) {
  return solvers::operand(operands, SolverOperand::tangents).rows > 0;
}

std::size_t lanes_of(const Matrix* operands) {
  return in_whole_vectors(static_cast<std::int64_t>(count_of(operands, SolverSetting::inputs)));
}

template <solvers::Verdict (*solve)(solvers::Problem&)>
void solver_forward(const Matrix* operands) {
  solvers::Problem problem(operands);
  problem.conclude(solve(problem));
}

void solver_backward(const Matrix* operands, const Matrix* adjoints) {
  using solvers::operand;
  const std::size_t states = count_of(operands, SolverSetting::states);
  const std::size_t inputs = count_of(operands, SolverSetting::inputs);
  const std::size_t lanes = lanes_of(operands);
  const Matrix& of_result = operand(adjoints, SolverOperand::result);
  double* of_inputs = operand(adjoints, SolverOperand::inputs).values;
  double* of_points = operand(adjoints, SolverOperand::points).values;
  const double* tangent = operand(operands, SolverOperand::tangents).values;
  if (!wants_tangents(operands)) {
    return;
  }
  for (std::int64_t point = 0; point < operand(operands, SolverOperand::points).rows; ++point) {
    for (std::size_t state = 0; state < states; ++state, tangent += lanes + 1) {
      const double adjoint = of_result.values[state * of_result.columns + point];
      if (adjoint == 0) {
        continue;
      }
      for (std::size_t input = 0; input < inputs && of_inputs != nullptr; ++input) {
        of_inputs[input] += adjoint * tangent[input];
      }
      if (of_points != nullptr) {
        of_points[point] += adjoint * tangent[lanes];
      }
    }
  }
}

}  // namespace

const Routine* find_solver(std::string_view name) {
  constexpr int arity = static_cast<int>(SolverOperand::result);
  static constexpr std::array table = {
      Routine{"ode", arity, solver_forward<solvers::solve_ode>, solver_backward},
      Routine{"integral", arity, solver_forward<solvers::solve_integral>, solver_backward},
      Routine{"root", arity, solver_forward<solvers::solve_root>, solver_backward},
  };
  const auto* const found = std::ranges::find(table, name, &Routine::name);
  return found == table.end() ? nullptr : &*found;
}

TighterSolves::TighterSolves(double factor) : before_(std::exchange(thread_tightening, factor)) {}

TighterSolves::~TighterSolves() {
  thread_tightening = before_;
}

namespace solvers {

Problem::Problem(const Matrix* operands)
    : states(count_of(operands, SolverSetting::states)),
      lanes(wants_tangents(operands) ? lanes_of(operands) : 0),
      switches(count_of(operands, SolverSetting::switches)),
      jumps(count_of(operands, SolverSetting::jumps)),
      tightening(thread_tightening),
      tolerance(std::max(setting(operands, SolverSetting::tolerance) * tightening, least_tolerance)),
      reads_time(setting(operands, SolverSetting::reads_time) != 0),
      wants_point_slopes(wants_tangents(operands) && setting(operands, SolverSetting::points_move) != 0),
      points(operand(operands, SolverOperand::points).values, operand(operands, SolverOperand::points).rows),
      operands_(operands),
      formulas_(*reinterpret_cast<const Formulas*>(operand(operands, SolverOperand::formulas).values)) {
  bind(FormulaBuffer::time, &time_);
  bind(FormulaBuffer::inputs, operand(operands, SolverOperand::inputs).values);
  bind(FormulaBuffer::constants, operand(operands, SolverOperand::constants).values);
  const Matrix& result = operand(operands, SolverOperand::result);
  std::fill_n(result.values, result.rows * result.columns, std::numeric_limits<double>::quiet_NaN());
  const Matrix& tangents = operand(operands, SolverOperand::tangents);
  std::fill_n(tangents.values, tangents.rows, 0.0);
}

double Problem::input_scale(std::size_t lane) const {
  const bool is_used = lane < count_of(operands_, SolverSetting::inputs);
  const double input = is_used ? std::abs(operand(operands_, SolverOperand::inputs).values[lane]) : 0;
  return input > 1 && input < endless ? input : 1;
}

void Problem::record(std::size_t point, const double* augmented, const double* slope) {
  const Matrix& result = operand(operands_, SolverOperand::result);
  for (std::size_t state = 0; state < states; ++state) {
    result.values[state * result.columns + point] = augmented[state];
  }
  if (!wants_tangents(operands_)) {
    return;
  }
  double* tangent = operand(operands_, SolverOperand::tangents).values + point * states * (lanes + 1);
  for (std::size_t state = 0; state < states; ++state, tangent += lanes + 1) {
    std::copy_n(augmented + first_tangent + state * lanes, lanes, tangent);
    tangent[lanes] = slope != nullptr ? slope[state] : 0;
  }
}

void Problem::conclude(Verdict verdict) {
  const Matrix& result = operand(operands_, SolverOperand::result);
  double* last_row = result.values + states * result.columns;
  last_row[0] = static_cast<double>(verdict.outcome);
  last_row[1] = verdict.place;
  if (verdict.failed() && formulas_.failures != nullptr) {
    (*formulas_.failures)[static_cast<std::size_t>(verdict.outcome)].fetch_add(1, std::memory_order_relaxed);
  }
}

}  // namespace solvers
}  // namespace reckon::native
