// Passes over the rows of a factor, and the move of the fixed effects that its levels follow.
#pragma once

#include "runtime/updates/regression/dense.h"

namespace reckon::regression {

using Design = RegressionDesign;
using Factor = Design::Factor;
using Indices = std::span<const std::uint32_t>;

// rows += sign * Z levels, and levels = Z' rows, for the factor's matrix Z. The second form leaves the rows
// as they are.
void add_levels(const Factor& factor, In levels, double sign, Out rows);
void add_levels(const Factor& factor, In levels, double sign, In rows, Out sums);
void total_levels(const Factor& factor, In rows, Out levels);

// The predictor of each row, times `sign`, is added to `rows`.
void add_predictor(const Design& design, In coefficients, double sign, Vector& work, Out rows);

// What rows of given precisions tell about one factor's levels and the fixed effects.
struct Information {
  Vector precisions;  // Of each level.
  Vector means;       // Of the fixed columns within each level: levels by columns.
  Vector within;      // The Gram matrix of the fixed columns about those means.
};

// Without weights, every row has precision 1.
Information information_of(const Design& design, const Factor& factor, In row_weights = {});

// The normal distribution of the fixed effects with one factor integrated out. The levels follow the fixed
// effects by the change in their conditional means, so that neither holds the other back (Papaspiliopoulos,
// Roberts and Zanella 2020). Steps are whitened: under that distribution they have unit variance.
class FixedEffects {
 public:
  FixedEffects(const Design& design, const Factor& factor);

  // The rows' precisions are multiplied by `scale`. False if there is nothing to move, or no proper normal.
  bool prepare(const Information& information, double scale, In variances);

  // The step to the mean, from the slopes of the log likelihood. Those are multiplied by `scale` too.
  void newton_step(In level_slopes, In fixed_slopes, In coefficients, In variances, Out step) const;

  void changes_of(In step, Out fixed_changes, Out level_changes) const;

 private:
  Indices fixed_;
  Indices levels_;
  double scale_ = 1;
  Vector following_;  // How far each level falls as each fixed effect rises: levels by columns.
  Vector cholesky_;
  mutable Vector work_;
};

}  // namespace reckon::regression
