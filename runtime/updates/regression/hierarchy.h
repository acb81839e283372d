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

  // Between these two calls, the coefficients among the chain's values are stale. `read` is false if
  // it kept the coefficients that were last written, so that whatever was computed from them still holds.
  bool read(const ChainState& state, const Schedule& schedule);
  void write(ChainState& state);

  // For warm-up to note whether the rows tell more about a factor's levels than their prior does.
  void judge(std::size_t factor, const Information& information);
  [[nodiscard]] bool is_informed(std::size_t factor) const { return is_informed_[factor] != 0; }

  // An outer factor needs few passes over the rows if its inner one is informed, as `shift` then moves it
  // well.
  [[nodiscard]] bool is_due(std::size_t factor) const;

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
  // Multiplies a positive scalar by a lognormal factor. It gives the log of Metropolis' ratio,
  // apart from the true likelihood of the coefficients that are integrated out. These have a flat `nothing`.
  double propose_walk(const RegressionStep::Scale& scale, double step_size, const NormalLikelihood& nothing,
                      ChainState& state);
  void undo_proposal(ChainState& state);

  // Draws along the directions that leave the predictor as it is: an outer factor and its scales against the
  // inner one, and a fixed effect against its alias.
  void shift(ChainState& state, const Schedule& schedule);

  void transfer(Archive& archive);

 private:
  struct NestedShift {
    const Nesting& nesting;
    NormalLikelihood likelihood;
    Slices slices;
  };

  [[nodiscard]] Out statistics(std::size_t which);
  void shift_nested(ChainState& state, const Schedule& schedule);
  void shift_alias(const Alias& alias, ChainState& state);
  void integrate_out(const NormalLikelihood& likelihood);
  void hold(const NormalLikelihood& likelihood);
  void run(const Slices& slices, ChainState& state, const Schedule& schedule);

  const RegressionStep& step_;
  const Analysis& analysis_;
  const Design& design_;
  std::size_t sweep_ = 0;
  std::vector<std::uint8_t> is_informed_;
  Vector written_values_;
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
