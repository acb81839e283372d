// Crossed factors under any smooth likelihood (after Papaspiliopoulos, Stumpf-Fétizon and Zanella 2023).
// Warm-up fits a normal to each row's likelihood. Proposals take their curvature from those, and their
// direction from the true slopes. Each costs one pass over the rows.
#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "runtime/support/numerics/pack.h"
#include "runtime/support/streams.h"
#include "runtime/updates/regression/hierarchy.h"
#include "runtime/updates/regression/regression.h"

namespace reckon::regression {
namespace {

// In sds. Far from its mode, as below a large count, a level's Newton step would overshoot every time.
constexpr double longest_drift = 4;

// At first the rows' normals follow the chain. Later they are averages over every few sweeps.
constexpr std::size_t unsettled_sweeps = 9;
constexpr std::size_t sweeps_between_fits = 4;
constexpr std::array average_ends = {0.15, 0.4, 0.9};

class NewtonProposals final : public MarkovUpdate {
 public:
  explicit NewtonProposals(const RegressionStep& step)
      : step_(step),
        design_(*step.design),
        analysis_(analysis_of(step)),
        hierarchy_(step, analysis_),
        current_(design_.rows),
        proposed_(design_.rows),
        fixed_slopes_(design_.fixed.coefficients.size()),
        drift_(fixed_slopes_),
        fixed_step_(fixed_slopes_),
        fixed_changes_(fixed_slopes_) {
    using Scale = RegressionStep::Scale;
    for (const Factor& factor : design_.factors) {
      blocks_.push_back({factor, FixedEffects(design_, factor), NormalLikelihood(factor.coefficients),
                         hierarchy_.slices_for([&](const Scale& scale) {
                           return is_global(scale) && sets_any(scale, factor.coefficients);
                         })});
    }
    all_scales_ = hierarchy_.slices_for([](const Scale&) { return true; });
  }

  void move(ChainState& state, const Schedule& schedule) override {
    if (hierarchy_.read(state, schedule)) {
      evaluate_afresh(hierarchy_.coefficients, current_, state);
    }
    if (schedule.tuning() || normals_.precisions.empty()) {
      tune(state, schedule);
    }
    std::size_t due = 0;
    for (std::size_t factor = 0; factor < blocks_.size(); ++factor) {
      due += hierarchy_.is_due(factor) ? 1 : 0;
    }
    // One factor joins the fixed effects in a sweep, and so does each that could hold them back.
    std::size_t turn = uniform_index(state.random, due);
    for (std::size_t factor = 0; factor < blocks_.size(); ++factor) {
      if (hierarchy_.is_due(factor)) {
        move_factor(factor, turn-- == 0 || analysis_.is_confounded[factor], state, schedule);
      }
    }
    hierarchy_.shift(state, schedule);
    hierarchy_.move_scales(all_scales_, 0, state, schedule);
    hierarchy_.write(state);
  }

  void transfer(Archive& archive) override {
    archive(hierarchy_, normals_.precisions, normals_.shifts);
    archive(totals_.predictors, totals_.slopes, totals_.bends, totals_.count);
    archive(current_.predictor, current_.log_likelihoods, current_.slopes);
    for (FactorBlock& block : blocks_) {
      if (archive.restoring() && !normals_.precisions.empty()) {
        block.information = information_of(design_, block.factor, normals_.precisions);
      }
    }
  }

 private:
  struct Rows {
    explicit Rows(std::size_t count) : predictor(count), log_likelihoods(count), slopes(count) {}

    Vector predictor;
    Vector log_likelihoods;
    Vector slopes;
  };

  // Each row's log likelihood is about shift * predictor - precision * predictor^2 / 2.
  struct RowNormals {
    Vector precisions;
    Vector shifts;
  };

  // For each row, over the fits since its normal was last replaced.
  struct RowTotals {
    Vector predictors;
    Vector slopes;
    Vector bends;
    double count = 0;
  };

  struct FactorBlock {
    const Factor& factor;
    FixedEffects fixed_effects;
    NormalLikelihood approximation;
    Hierarchy::Slices slices;
    Information information;
  };

  // Informed levels pin their scales down well enough for those to move without them.
  void move_factor(std::size_t factor, bool with_fixed_effects, ChainState& state, const Schedule& schedule) {
    FactorBlock& block = blocks_[factor];
    begin(block);
    if (with_fixed_effects) {
      move_fixed_effects(block, state);
    }
    move_levels(block, state);
    if (!hierarchy_.is_informed(factor) && !block.slices.empty()) {
      move_scales(block, state, schedule);
    }
  }

  void evaluate(Rows& rows, ChainState& state) const {
    ++state.counts.gradient;
    step_.rows(state.values, rows.predictor, rows.log_likelihoods, rows.slopes);
  }

  void evaluate_afresh(In coefficients, Rows& rows, ChainState& state) {
    std::ranges::fill(rows.predictor, 0);
    add_predictor(design_, coefficients, 1, work_, rows.predictor);
    evaluate(rows, state);
  }

  [[nodiscard]] double likelihood_gain() const {
    double gain = 0;
#pragma omp simd reduction(+ : gain)
    for (std::size_t row = 0; row < design_.rows; ++row) {
      gain += proposed_.log_likelihoods[row] - current_.log_likelihoods[row];
    }
    return gain;
  }

  [[nodiscard]] double posterior_gain(const ChainState& state) const {
    const Vector& from = hierarchy_.coefficients;
    double loss = 0;
#pragma omp simd reduction(+ : loss)
    for (std::size_t k = 0; k < from.size(); ++k) {
      loss += (coefficients_[k] - from[k]) * (coefficients_[k] + from[k]) / hierarchy_.variances[k];
    }
    return likelihood_gain() - loss / 2 + hierarchy_.other_priors(state, coefficients_) -
           hierarchy_.other_priors(state, from);
  }

  void begin(const FactorBlock& block) {
    for (Vector* levels : {&level_slopes_, &proposed_slopes_, &level_changes_, &level_gains_}) {
      levels->resize(block.factor.coefficients.size());
    }
    total_levels(block.factor, current_.slopes, level_slopes_);
  }

  // Evaluates the point that lies some way along the changes.
  void propose(const FactorBlock& block, In fixed_changes, double length, ChainState& state) {
    coefficients_ = hierarchy_.coefficients;
    for (std::size_t k = 0; k < fixed_changes.size(); ++k) {
      coefficients_[design_.fixed.coefficients[k]] += length * fixed_changes[k];
    }
    for (std::size_t level = 0; level < level_changes_.size(); ++level) {
      coefficients_[block.factor.coefficients[level]] += length * level_changes_[level];
    }
    add_levels(block.factor, level_changes_, length, current_.predictor, proposed_.predictor);
    add_product(design_.fixed.entries, fixed_changes, length, proposed_.predictor);
    evaluate(proposed_, state);
  }

  void accept() {
    std::swap(current_, proposed_);
    hierarchy_.coefficients.swap(coefficients_);
  }

  void find_drift(const FactorBlock& block, const Rows& rows, In level_slopes, In coefficients) {
    transposed_product(design_.fixed.entries, rows.slopes, fixed_slopes_);
    block.fixed_effects.newton_step(level_slopes, fixed_slopes_, coefficients, hierarchy_.variances, drift_);
  }

  void move_fixed_effects(FactorBlock& block, ChainState& state) {
    if (!block.fixed_effects.prepare(block.information, 1, hierarchy_.variances)) {
      return;
    }
    find_drift(block, current_, level_slopes_, hierarchy_.coefficients);
    fill_standard_normal(state.random, fixed_step_);
    double log_ratio = dot(fixed_step_.data(), fixed_step_.data(), drift_.size()) / 2;
    std::ranges::transform(fixed_step_, drift_, fixed_step_.begin(), std::plus());
    block.fixed_effects.changes_of(fixed_step_, fixed_changes_, level_changes_);
    propose(block, fixed_changes_, 1, state);
    total_levels(block.factor, proposed_.slopes, proposed_slopes_);
    find_drift(block, proposed_, proposed_slopes_, coefficients_);
    for (std::size_t k = 0; k < drift_.size(); ++k) {
      log_ratio -= std::pow(fixed_step_[k] + drift_[k], 2) / 2;
    }
    if (log_ratio + posterior_gain(state) > -standard_exponential(state.random)) {
      accept();
      level_slopes_.swap(proposed_slopes_);
    }
  }

  // The levels are conditionally independent, so one pass proposes them all, and each is judged alone.
  void move_levels(const FactorBlock& block, ChainState& state) {
    const Indices levels = block.factor.coefficients;
    const Vector& from = hierarchy_.coefficients;
    const Vector& variances = hierarchy_.variances;
    Vector& sds = work_;
    sds.resize(levels.size());
    const auto drift = [&](std::size_t level, In slopes, In at) {
      const double slope = slopes[level] - at[levels[level]] / variances[levels[level]];
      return std::clamp(sds[level] * slope, -longest_drift, longest_drift);
    };
    fill_standard_normal(state.random, level_gains_);
    for (std::size_t level = 0; level < levels.size(); ++level) {
      const double variance = variances[levels[level]];
      const double noise = level_gains_[level];
      sds[level] = std::sqrt(variance / (1 + block.information.precisions[level] * variance));
      level_changes_[level] = sds[level] * (drift(level, level_slopes_, from) + noise);
      level_gains_[level] = noise * noise / 2;
    }
    propose(block, {}, 1, state);
    total_levels(block.factor, proposed_.slopes, proposed_slopes_);
    const Indices level_of = block.factor.levels;
    for (std::size_t row = 0; row < design_.rows; ++row) {
      level_gains_[level_of[row]] += proposed_.log_likelihoods[row] - current_.log_likelihoods[row];
    }
    is_rejected_.resize(levels.size());
    for (std::size_t level = 0; level < levels.size(); ++level) {
      const std::uint32_t index = levels[level];
      const double back = level_changes_[level] / sds[level] + drift(level, proposed_slopes_, coefficients_);
      const double prior_loss =
          level_changes_[level] * (from[index] + coefficients_[index]) / variances[index];
      const double log_ratio = level_gains_[level] - (back * back + prior_loss) / 2;
      // The first test spares most of the exponentials.
      const double uniform = state.random.uniform();
      const bool is_accepted = uniform < 1 + log_ratio || uniform < std::exp(log_ratio);
      is_rejected_[level] = is_accepted ? 0 : 1;
      coefficients_[index] = is_accepted ? coefficients_[index] : from[index];
    }
    restore_rejected_rows(level_of);
    accept();
  }

  // Listing them first avoids a branch that cannot be predicted.
  void restore_rejected_rows(Indices level_of) {
    rejected_rows_.resize(design_.rows);
    std::uint32_t* end = rejected_rows_.data();
    for (std::uint32_t row = 0; row < level_of.size(); ++row) {
      *end = row;
      end += is_rejected_[level_of[row]];
    }
    for (const std::uint32_t row : std::span(rejected_rows_.data(), end)) {
      proposed_.predictor[row] = current_.predictor[row];
      proposed_.log_likelihoods[row] = current_.log_likelihoods[row];
      proposed_.slopes[row] = current_.slopes[row];
    }
  }

  // The approximate likelihood of the levels follows the other coefficients, but not the levels themselves.
  void move_scales(FactorBlock& block, ChainState& state, const Schedule& schedule) {
    constexpr double largest_squared_score = 1e10;  // Beyond it the marginal density would lose its digits.
    NormalLikelihood& approximation = block.approximation;
#pragma omp simd
    for (std::size_t row = 0; row < design_.rows; ++row) {
      proposed_.slopes[row] = normals_.shifts[row] - normals_.precisions[row] * current_.predictor[row];
    }
    total_levels(block.factor, proposed_.slopes, approximation.shifts);
    for (std::size_t level = 0; level < level_changes_.size(); ++level) {
      const double precision = block.information.precisions[level];
      double& shift = approximation.shifts[level];
      shift += precision * hierarchy_.coefficients[block.factor.coefficients[level]];
      approximation.precisions[level] = std::max(precision, shift * shift / largest_squared_score);
    }
    const double expected =
        hierarchy_.propose_scales(block.slices, approximation, level_changes_, state, schedule);
    propose(block, {}, 1, state);
    if (likelihood_gain() - expected > -standard_exponential(state.random)) {
      accept();
    } else {
      hierarchy_.undo_proposal(state);
    }
  }

  void tune(ChainState& state, const Schedule& schedule) {
    const std::size_t sweep = schedule.iteration;
    if (schedule.tuning() && sweep < unsettled_sweeps &&
        (sweep == 0 || sweep == 2 || sweep == unsettled_sweeps - 1)) {
      climb(state);
    }
    const bool follows = sweep < unsettled_sweeps || normals_.precisions.empty();
    const bool ends_average = std::ranges::any_of(average_ends, [&](double end) { return schedule.at(end); });
    if (follows || ends_average || sweep % sweeps_between_fits == 0) {
      fit_normals(state);
    }
    if (follows || ends_average) {
      adopt_normals();
    }
  }

  // The curvature is a difference of slopes.
  void fit_normals(ChainState& state) {
    const auto nudge = [](double predictor) { return 1e-5 + 1e-8 * std::abs(predictor); };
    std::ranges::transform(current_.predictor, proposed_.predictor.begin(),
                           [&](double predictor) { return predictor + nudge(predictor); });
    evaluate(proposed_, state);
    if (totals_.count == 0) {
      for (Vector* totals : {&totals_.predictors, &totals_.slopes, &totals_.bends}) {
        totals->assign(design_.rows, 0);
      }
    }
    for (std::size_t row = 0; row < design_.rows; ++row) {
      const double predictor = current_.predictor[row];
      const double bend = (current_.slopes[row] - proposed_.slopes[row]) / nudge(predictor);
      if (std::isfinite(bend)) {
        totals_.predictors[row] += predictor;
        totals_.slopes[row] += current_.slopes[row];
        totals_.bends[row] += bend;
      }
    }
    ++totals_.count;
  }

  // Each normal has the mean slope at the mean predictor, and no curvature where the row's bends the wrong
  // way.
  void adopt_normals() {
    normals_.precisions.resize(design_.rows);
    normals_.shifts.resize(design_.rows);
    const double share = 1 / std::exchange(totals_.count, 0);
    for (std::size_t row = 0; row < design_.rows; ++row) {
      const double precision = std::max(share * totals_.bends[row], 0.0);
      normals_.precisions[row] = precision;
      normals_.shifts[row] = share * (totals_.slopes[row] + precision * totals_.predictors[row]);
    }
    for (std::size_t factor = 0; factor < blocks_.size(); ++factor) {
      blocks_[factor].information = information_of(design_, blocks_[factor].factor, normals_.precisions);
      hierarchy_.judge(factor, blocks_[factor].information);
    }
  }

  // From a distant start, Newton's proposals overshoot and are all rejected. So warm-up begins by climbing to
  // the coefficients' conditional mode, from near zero if that is higher than the start.
  void climb(ChainState& state) {
    constexpr int most_rounds = 30;
    constexpr double enough_gain_per_coefficient = 0.05;
    coefficients_ = hierarchy_.coefficients;
    std::ranges::for_each(coefficients_, [](double& value) { value /= 100; });
    evaluate_afresh(coefficients_, proposed_, state);
    if (posterior_gain(state) > 0) {
      accept();
    }
    double gain = std::numeric_limits<double>::infinity();
    for (int round = 0; round < most_rounds && gain > enough_gain_per_coefficient * std::ssize(coefficients_);
         ++round) {
      fit_normals(state);
      adopt_normals();
      gain = 0;
      for (FactorBlock& block : blocks_) {
        gain += climb_in(block, state);
      }
    }
  }

  // One Newton step for the factor and the fixed effects together, halved until it gains.
  double climb_in(FactorBlock& block, ChainState& state) {
    constexpr int most_halvings = 20;
    begin(block);
    std::ranges::fill(fixed_changes_, 0);
    std::ranges::fill(level_changes_, 0);
    if (block.fixed_effects.prepare(block.information, 1, hierarchy_.variances)) {
      find_drift(block, current_, level_slopes_, hierarchy_.coefficients);
      block.fixed_effects.changes_of(drift_, fixed_changes_, level_changes_);
    }
    for (std::size_t level = 0; level < level_changes_.size(); ++level) {
      const std::uint32_t index = block.factor.coefficients[level];
      const double variance = hierarchy_.variances[index];
      level_changes_[level] += (level_slopes_[level] * variance - hierarchy_.coefficients[index]) /
                               (1 + block.information.precisions[level] * variance);
    }
    for (int halvings = 0; halvings < most_halvings; ++halvings) {
      propose(block, fixed_changes_, std::ldexp(1, -halvings), state);
      if (const double gain = posterior_gain(state); gain > 0) {
        accept();
        return gain;
      }
    }
    return 0;
  }

  const RegressionStep& step_;
  const Design& design_;
  const Analysis& analysis_;
  Hierarchy hierarchy_;
  std::vector<FactorBlock> blocks_;
  Hierarchy::Slices all_scales_;
  RowNormals normals_;
  RowTotals totals_;
  Rows current_;
  Rows proposed_;
  Vector coefficients_;  // Those proposed.
  Vector level_slopes_;
  Vector proposed_slopes_;
  Vector level_changes_;
  Vector level_gains_;
  Vector fixed_slopes_;
  Vector drift_;
  Vector fixed_step_;
  Vector fixed_changes_;
  Vector work_;
  std::vector<std::uint32_t> is_rejected_;
  std::vector<std::uint32_t> rejected_rows_;
};

}  // namespace

std::unique_ptr<MarkovUpdate> make_newton_proposals(const RegressionStep& step) {
  return std::make_unique<NewtonProposals>(step);
}

}  // namespace reckon::regression
