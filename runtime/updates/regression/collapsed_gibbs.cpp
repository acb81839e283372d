// Each factor is drawn jointly with the fixed effects, and its scales with the factor integrated out. A sweep
// takes two passes over the rows for each factor (Papaspiliopoulos, Roberts and Zanella 2020).
#include <algorithm>

#include "runtime/support/numerics/pack.h"
#include "runtime/support/streams.h"
#include "runtime/updates/regression/regression.h"
#include "runtime/updates/regression/shrinkage.h"

namespace reckon::regression {
namespace {

class CollapsedGibbs final : public MarkovUpdate {
 public:
  explicit CollapsedGibbs(const RegressionStep& step)
      : analysis_(analysis_of(step)),
        design_(*analysis_.design),
        hierarchy_(step, analysis_),
        fixed_slopes_(design_.fixed.coefficients.size()),
        fixed_step_(fixed_slopes_),
        fixed_changes_(fixed_slopes_) {
    using Scale = RegressionStep::Scale;
    for (const Factor& factor : design_.factors) {
      blocks_.push_back({factor, analysis_.information[blocks_.size()], FixedEffects(design_, factor),
                         NormalLikelihood(factor.coefficients),
                         hierarchy_.slices_for([&](const Scale& scale) {
                           return !scale.sets_noise && sets_any(scale, factor.coefficients);
                         })});
    }
    if (!design_.shrunk.coefficients.empty()) {
      shrinkage_.emplace(step, analysis_, hierarchy_);
    }
    other_scales_ = hierarchy_.slices_for(
        [&](const Scale& scale) { return scale.sets_noise || sets_any(scale, design_.fixed.coefficients); });
    if (is_rotated()) {
      // The more of the rows the coefficients can fit, the less the noise moves in a round. Rounds are cheap.
      rounds_ = std::clamp<std::size_t>(8 * design_.rows / step.design->rows, 1, 16);
    }
  }

  void move(ChainState& state, const Schedule& schedule) override {
    // Coefficients that are not yet rotated do no harm: the first draw replaces them, and owes them nothing.
    if (hierarchy_.read(state, schedule) || is_rotated()) {
      residuals_ = design_.responses;
      add_predictor(design_, hierarchy_.coefficients, -1, level_changes_, residuals_);
    }
    for (std::size_t round = 0; round < rounds_; ++round) {
      for (std::size_t factor = 0; factor < blocks_.size(); ++factor) {
        if (hierarchy_.is_due(factor)) {
          draw_block(blocks_[factor], state, schedule);
        }
        if (schedule.tuning()) {
          hierarchy_.judge(factor, blocks_[factor].information);
        }
      }
      if (shrinkage_) {
        shrinkage_->move(residuals_, state, schedule);
      }
      hierarchy_.shift(state, schedule);
      const double squares = dot(residuals_.data(), residuals_.data(), design_.rows);
      hierarchy_.move_scales(other_scales_, squares, state, schedule);
    }
    if (is_rotated()) {
      rotate_back();
    }
    hierarchy_.write(state);
  }

  void transfer(Archive& archive) override {
    archive(hierarchy_, residuals_);
    if (shrinkage_) {
      archive(*shrinkage_);
    }
  }

 private:
  struct FactorBlock {
    const Factor& factor;
    const Information& information;
    FixedEffects fixed_effects;
    NormalLikelihood likelihood;
    Hierarchy::Slices slices;
  };

  [[nodiscard]] bool is_rotated() const { return !analysis_.axes.empty(); }

  // From their distribution with the factor integrated out. A prior that is not normal may reject the draw.
  bool draw_fixed_effects(FactorBlock& block, ChainState& state) {
    Vector& coefficients = hierarchy_.coefficients;
    if (!block.fixed_effects.prepare(block.information, hierarchy_.variances.back(), hierarchy_.variances)) {
      return false;
    }
    transposed_product(design_.fixed.entries, residuals_, fixed_slopes_);
    block.fixed_effects.newton_step(level_slopes_, fixed_slopes_, coefficients, hierarchy_.variances,
                                    fixed_step_);
    std::ranges::for_each(fixed_step_, [&](double& value) { value += standard_normal(state.random); });
    block.fixed_effects.changes_of(fixed_step_, fixed_changes_, level_changes_);
    proposed_ = coefficients;
    for (std::size_t k = 0; k < fixed_changes_.size(); ++k) {
      proposed_[design_.fixed.coefficients[k]] += fixed_changes_[k];
    }
    const double gain =
        hierarchy_.other_priors(state, proposed_) - hierarchy_.other_priors(state, coefficients);
    if (!(gain > -standard_exponential(state.random))) {
      return false;
    }
    coefficients.swap(proposed_);
    add_product(design_.fixed.entries, fixed_changes_, -1, residuals_);
    return true;
  }

  void draw_block(FactorBlock& block, ChainState& state, const Schedule& schedule) {
    const Indices levels = block.factor.coefficients;
    level_slopes_.resize(levels.size());
    level_changes_.resize(levels.size());
    total_levels(block.factor, residuals_, level_slopes_);
    const bool have_moved = draw_fixed_effects(block, state);

    NormalLikelihood& likelihood = block.likelihood;
    for (std::size_t level = 0; level < levels.size(); ++level) {
      level_changes_[level] = likelihood.shifts[level] = hierarchy_.coefficients[levels[level]];
    }
    if (have_moved) {
      add_product(block.information.means, fixed_changes_, -1, likelihood.shifts);
    }
    const double noise_precision = hierarchy_.variances.back();
    for (std::size_t level = 0; level < levels.size(); ++level) {
      likelihood.precisions[level] = noise_precision * block.information.precisions[level];
      likelihood.shifts[level] =
          noise_precision * level_slopes_[level] + likelihood.precisions[level] * likelihood.shifts[level];
    }
    hierarchy_.move_scales(block.slices, likelihood, state, schedule);
    hierarchy_.draw(likelihood, state.random);
    for (std::size_t level = 0; level < levels.size(); ++level) {
      level_changes_[level] = hierarchy_.coefficients[levels[level]] - level_changes_[level];
    }
    add_levels(block.factor, level_changes_, -1, residuals_);
  }

  // The rotated coefficients are the elements of one parameter, so they lie side by side.
  void rotate_back() {
    const Indices levels = design_.factors[0].coefficients;
    const Out coefficients = Out(hierarchy_.coefficients).subspan(levels[0], levels.size());
    level_changes_.assign(coefficients.begin(), coefficients.end());
    std::ranges::fill(coefficients, 0);
    add_product(analysis_.axes, level_changes_, 1, coefficients);
  }

  const Analysis& analysis_;
  const Design& design_;
  Hierarchy hierarchy_;
  std::vector<FactorBlock> blocks_;
  std::optional<Shrinkage> shrinkage_;
  Hierarchy::Slices other_scales_;
  std::size_t rounds_ = 1;
  Vector residuals_;
  Vector proposed_;
  Vector level_slopes_;
  Vector level_changes_;
  Vector fixed_slopes_;
  Vector fixed_step_;
  Vector fixed_changes_;
};

}  // namespace

std::unique_ptr<MarkovUpdate> make_collapsed_gibbs(const RegressionStep& step) {
  return std::make_unique<CollapsedGibbs>(step);
}

}  // namespace reckon::regression
