// Many columns whose coefficients each have a variance of their own, as under the horseshoe, with normal
// noise.
#pragma once

#include "runtime/updates/regression/hierarchy.h"

namespace reckon::regression {

class Shrinkage {
 public:
  Shrinkage(const RegressionStep& step, const Analysis& analysis, Hierarchy& hierarchy);

  // Moves the shrunk coefficients and their scales, and keeps the residuals in step.
  void move(Out residuals, ChainState& state, const Schedule& schedule);
  void transfer(Archive& archive) { archive(typical_shifts_, acceptance_, step_sizes_); }

 private:
  struct Local {
    const RegressionStep::Scale& scale;
    Hierarchy::Slices slices;
    std::size_t first_column = 0;
  };

  // Each factorises the matrix for its draw, and gives the log likelihood with the coefficients integrated
  // out, up to a constant. It is NaN if the matrix has no factor.
  double integrate(In residuals);
  double integrate_through_columns();
  double integrate_through_rows(In residuals);
  void draw_through_columns(Random& random);
  void draw_through_rows(In residuals, Random& random);
  void find_whitened_step();

  void update_approximation(const Schedule& schedule);
  void move_global_alone(In residuals, double log_marginal, ChainState& state, const Schedule& schedule);
  void move_local(const Local& local, ChainState& state, const Schedule& schedule);
  void move_global(ChainState& state, const Schedule& schedule);
  void change_by(In changes);
  void find_sds();

  [[nodiscard]] In gram_column(std::size_t column) const;

  const Design& design_;
  In gram_;
  Hierarchy& hierarchy_;
  Indices indices_;
  bool is_wide_;
  std::vector<Local> locals_;
  Hierarchy::Slices globals_;
  std::vector<const RegressionStep::Scale*> positive_globals_;
  Vector step_sizes_;  // Of their logarithms.
  Hierarchy::Slices centred_;
  NormalLikelihood nothing_;
  NormalLikelihood approximation_;
  Vector typical_shifts_;  // Of each coefficient's conditional likelihood, as learnt in warm-up.
  double acceptance_ = 1;  // Of `move_global`, likewise.
  Vector slopes_;          // The columns times the residuals.
  Vector first_;
  Vector changes_;
  Vector sds_;
  Vector work_;
  Vector earlier_;
  Vector scaled_columns_;
  Vector cholesky_;
  Vector earlier_cholesky_;
};

}  // namespace reckon::regression
