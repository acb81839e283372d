// One chain's coefficients with their normal priors, and the moves that need no pass over the rows.
#pragma once

#include <deque>

#include "runtime/updates/regression/analysis.h"
#include "runtime/updates/slice.h"

namespace reckon::regression {

// A log likelihood of shift * x - precision * x^2 / 2 for each of some coefficients.
struct NormalLikelihood {
  explicit NormalLikelihood(Indices its_coefficients)
      : coefficients(its_coefficients), precisions(coefficients.size()), shifts(coefficients.size()) {}

  Indices coefficients;
  Vector precisions;
  Vector shifts;
};

bool sets_any(const RegressionStep::Scale& scale, Indices coefficients);

// A scale of a few elements, which one reversible move can change together.
bool is_global(const RegressionStep::Scale& scale);

class Hierarchy {
 public:
  // Updates of some scales, with their own widths.
  using Slices = std::vector<Slice*>;

  Hierarchy(const RegressionStep& step, const Analysis& analysis);
  Hierarchy(const Hierarchy&) = delete;
  Hierarchy& operator=(const Hierarchy&) = delete;
  ~Hierarchy() = default;

  Vector coefficients;
  Vector variances;  // Of the coefficients, and last the precision of the noise.

  Slices slices_for(const std::function<bool(const RegressionStep::Scale&)>& is_wanted);

  // Between these two calls, the coefficients among the chain's values are stale.
  void read(const ChainState& state);
  void write(ChainState& state) const;

  [[nodiscard]] double other_priors(const ChainState& state, In at) const;

  // Given all the coefficients, and the sum of the squared residuals.
  void move_scales(const Slices& slices, double squares, ChainState& state, const Schedule& schedule);

  // With some coefficients integrated out. They must then be drawn, or carried along. The move is reversible.
  void move_scales(const Slices& slices, const NormalLikelihood& likelihood, ChainState& state,
                   const Schedule& schedule);
  void draw(const NormalLikelihood& likelihood, Random& random);

  // Where the likelihood only approximates the true one: moves the scales, and finds the changes that keep
  // each coefficient at its quantile. It gives the change in the approximate log likelihood, which
  // Metropolis' rule weighs against the true change. `undo_proposal` restores the scales; the coefficients
  // are left to the caller.
  double propose_scales(const Slices& slices, const NormalLikelihood& likelihood, Out changes,
                        ChainState& state, const Schedule& schedule);
  void undo_proposal(ChainState& state);

  // Draws each outer factor and its scales, while the inner levels make up for the change.
  void shift_nested(ChainState& state, const Schedule& schedule);

  void transfer(Archive& archive);

 private:
  struct NestedShift {
    const Nesting& nesting;
    NormalLikelihood likelihood;
    Slices slices;
  };

  [[nodiscard]] Out statistics(std::size_t which);
  void run(const Slices& slices, ChainState& state, const Schedule& schedule);

  const RegressionStep& step_;
  const Design& design_;
  Vector statistics_;
  std::deque<ElementStep> scale_steps_;  // They read `statistics_`.
  std::deque<Slice> slices_;
  std::vector<NestedShift> shifts_;
  Vector first_values_;
  Vector earlier_values_;
  Vector earlier_variances_;
  Vector work_;
};

}  // namespace reckon::regression
