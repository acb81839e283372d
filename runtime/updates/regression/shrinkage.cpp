#include "runtime/updates/regression/shrinkage.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "runtime/support/numerics/pack.h"
#include "runtime/support/streams.h"

namespace reckon::regression {
namespace {

// The scales mix more slowly than the coefficients, and a round of their moves costs less than a joint draw.
constexpr int scale_rounds = 4;
constexpr double learning_rate = 0.02;
// Correlated columns make the cheap move of the global scales fail. Below this rate, a second factorisation
// pays.
constexpr double least_acceptance = 0.6;
constexpr double best_walk_acceptance = 0.44;

double log_root_determinant(In cholesky, std::size_t size) {
  double total = 0;
  for (std::size_t k = 0; k < size; ++k) {
    total += std::log(cholesky[k * size + k]);
  }
  return total;
}

}  // namespace

Shrinkage::Shrinkage(const RegressionStep& step, const Analysis& analysis, Hierarchy& hierarchy)
    : design_(*analysis.design),
      gram_(analysis.gram),
      hierarchy_(hierarchy),
      indices_(design_.shrunk.coefficients),
      is_wide_(indices_.size() > 2 * design_.rows),
      nothing_(indices_),
      approximation_(indices_),
      typical_shifts_(indices_.size()),
      slopes_(indices_.size()),
      first_(indices_.size()),
      changes_(indices_.size()),
      sds_(indices_.size()) {
  using Scale = RegressionStep::Scale;
  for (const Scale& scale : step.scales) {
    if (is_global(scale) && sets_any(scale, indices_) && scale.step.size == 1 && scale.step.lower == 0 &&
        std::isinf(scale.step.upper)) {
      positive_globals_.push_back(&scale);
      step_sizes_.push_back(1);
    }
    if (scale.first_local && sets_any(scale, indices_)) {
      const auto first = std::ranges::find(indices_, *scale.first_local) - indices_.begin();
      locals_.push_back({scale, hierarchy.slices_for([&](const Scale& other) { return &other == &scale; }),
                         static_cast<std::size_t>(first)});
    }
  }
  globals_ =
      hierarchy.slices_for([&](const Scale& scale) { return is_global(scale) && sets_any(scale, indices_); });
  centred_ = hierarchy.slices_for(
      [&](const Scale& scale) { return !scale.sets_noise && sets_any(scale, indices_); });
}

In Shrinkage::gram_column(std::size_t column) const {
  return gram_.subspan(column * indices_.size(), indices_.size());
}

void Shrinkage::move(Out residuals, ChainState& state, const Schedule& schedule) {
  transposed_product(design_.shrunk.entries, residuals, slopes_);
  for (std::size_t k = 0; k < indices_.size(); ++k) {
    first_[k] = hierarchy_.coefficients[indices_[k]];
  }
  if (const double log_marginal = integrate(residuals); std::isfinite(log_marginal)) {
    if (acceptance_ < least_acceptance) {
      move_global_alone(residuals, log_marginal, state, schedule);
    }
    is_wide_ ? draw_through_rows(residuals, state.random) : draw_through_columns(state.random);
  }
  for (int round = 0; round < scale_rounds; ++round) {
    for (const Local& local : locals_) {
      move_local(local, state, schedule);
    }
    hierarchy_.move_scales(centred_, 0, state, schedule);
    move_global(state, schedule);
  }
  for (std::size_t k = 0; k < indices_.size(); ++k) {
    changes_[k] = hierarchy_.coefficients[indices_[k]] - first_[k];
  }
  add_product(design_.shrunk.entries, changes_, -1, residuals);
}

void Shrinkage::change_by(In changes) {
  for (std::size_t k = 0; k < indices_.size(); ++k) {
    hierarchy_.coefficients[indices_[k]] += changes[k];
  }
  add_product(gram_, changes, -1, slopes_);
}

void Shrinkage::find_sds() {
  for (std::size_t k = 0; k < indices_.size(); ++k) {
    sds_[k] = std::sqrt(hierarchy_.variances[indices_[k]]);
  }
}

double Shrinkage::integrate(In residuals) {
  find_sds();
  return is_wide_ ? integrate_through_rows(residuals) : integrate_through_columns();
}

// From the coefficients to their conditional mean.
void Shrinkage::find_whitened_step() {
  work_.resize(indices_.size());
  for (std::size_t k = 0; k < indices_.size(); ++k) {
    work_[k] = hierarchy_.variances.back() * sds_[k] * slopes_[k] - first_[k] / sds_[k];
  }
  solve_lower(cholesky_, work_);
}

// In units of the prior sds, so that a tiny one does no harm.
double Shrinkage::integrate_through_columns() {
  const std::size_t size = indices_.size();
  cholesky_.resize(size * size);
  double squares = 0;
  for (std::size_t k = 0; k < size; ++k) {
    const double factor = hierarchy_.variances.back() * sds_[k];
#pragma omp simd
    for (std::size_t row = k; row < size; ++row) {
      cholesky_[k * size + row] = factor * sds_[row] * gram_[k * size + row];
    }
    cholesky_[k * size + k] += 1;
    squares += std::pow(first_[k] / sds_[k], 2);
  }
  if (!factorize(cholesky_, size)) {
    return undefined;
  }
  find_whitened_step();
  return (dot(work_.data(), work_.data(), size) - squares) / 2 - log_root_determinant(cholesky_, size);
}

double Shrinkage::integrate_through_rows(In residuals) {
  const std::size_t rows = design_.rows;
  const double noise_precision = hierarchy_.variances.back();
  scaled_columns_.resize(design_.shrunk.entries.size());
  for (std::size_t k = 0; k < indices_.size(); ++k) {
    std::ranges::transform(
        In(design_.shrunk.entries).subspan(k * rows, rows), &scaled_columns_[k * rows],
        [factor = std::sqrt(noise_precision) * sds_[k]](double entry) { return factor * entry; });
  }
  cholesky_.resize(rows * rows);
  outer_gram_matrix(scaled_columns_, rows, cholesky_);
  for (std::size_t row = 0; row < rows; ++row) {
    cholesky_[row * rows + row] += 1;
  }
  if (!factorize(cholesky_, rows)) {
    return undefined;
  }
  work_.assign(residuals.begin(), residuals.end());
  add_product(design_.shrunk.entries, first_, 1, work_);
  solve_lower(cholesky_, work_);
  return -noise_precision * dot(work_.data(), work_.data(), rows) / 2 - log_root_determinant(cholesky_, rows);
}

void Shrinkage::draw_through_columns(Random& random) {
  find_whitened_step();
  std::ranges::for_each(work_, [&](double& value) { value += standard_normal(random); });
  solve_upper(cholesky_, work_);
  std::ranges::transform(work_, sds_, changes_.begin(), std::multiplies());
  change_by(changes_);
}

// Bhattacharya, Chakraborty and Mallick 2016: a draw from the prior, corrected by what it leaves of the data.
void Shrinkage::draw_through_rows(In residuals, Random& random) {
  const std::size_t rows = design_.rows;
  const double root = std::sqrt(hierarchy_.variances.back());
  for (std::size_t k = 0; k < indices_.size(); ++k) {
    changes_[k] = sds_[k] * standard_normal(random) - first_[k];
  }
  work_.resize(rows);
  std::ranges::transform(residuals, work_.begin(),
                         [&](double residual) { return root * residual + standard_normal(random); });
  add_product(design_.shrunk.entries, changes_, -root, work_);
  solve_lower(cholesky_, work_);
  solve_upper(cholesky_, work_);
  for (std::size_t k = 0; k < indices_.size(); ++k) {
    changes_[k] += root * sds_[k] * sds_[k] * dot(&design_.shrunk.entries[k * rows], work_.data(), rows);
  }
  change_by(changes_);
}

// A move under the prior proposes all the local scales at once. Each is then judged in turn, with its
// coefficient integrated out, and the coefficient is drawn again. So one step can switch an effect on or off.
void Shrinkage::move_local(const Local& local, ChainState& state, const Schedule& schedule) {
  const Out scales = Out(state.values).subspan(local.scale.step.offset, local.scale.step.size);
  work_.assign(scales.begin(), scales.end());
  earlier_ = hierarchy_.variances;
  hierarchy_.move_scales(local.slices, nothing_, state, schedule);
  const double noise_precision = hierarchy_.variances.back();
  for (std::size_t element = 0; element < scales.size(); ++element) {
    const std::size_t k = local.first_column + element;
    double& coefficient = hierarchy_.coefficients[indices_[k]];
    double& variance = hierarchy_.variances[indices_[k]];
    const double precision = noise_precision * gram_column(k)[k];
    const double shift = noise_precision * slopes_[k] + precision * coefficient;
    const double earlier = earlier_[indices_[k]];
    const double before = 1 + precision * earlier;
    const double after = 1 + precision * variance;
    const double twice_gain =
        shift * shift * (variance / after - earlier / before) - std::log(after / before);
    if (!(twice_gain > 0 || twice_gain > -2 * standard_exponential(state.random))) {
      scales[element] = work_[element];
      variance = earlier;
    }
    const double spread = variance / (1 + precision * variance);
    const double drawn = spread * shift + std::sqrt(spread) * standard_normal(state.random);
    const double change = drawn - std::exchange(coefficient, drawn);
    add_product(gram_column(k), {&change, 1}, -1, slopes_);
  }
}

// Proposals for the global scales treat the columns as orthogonal.
void Shrinkage::update_approximation(const Schedule& schedule) {
  const double noise_precision = hierarchy_.variances.back();
  for (std::size_t k = 0; k < indices_.size(); ++k) {
    if (schedule.tuning()) {
      const double shift = slopes_[k] + gram_column(k)[k] * hierarchy_.coefficients[indices_[k]];
      typical_shifts_[k] += (schedule.iteration < 4 ? 1 : learning_rate) * (shift - typical_shifts_[k]);
    }
    approximation_.precisions[k] = noise_precision * gram_column(k)[k];
    approximation_.shifts[k] = noise_precision * typical_shifts_[k];
  }
}

// With all the coefficients integrated out (Johndrow, Orenstein and Bhattacharya 2020). Their draw must
// follow.
void Shrinkage::move_global_alone(In residuals, double log_marginal, ChainState& state,
                                  const Schedule& schedule) {
  for (std::size_t k = 0; k < positive_globals_.size(); ++k) {
    const double log_ratio = hierarchy_.propose_walk(*positive_globals_[k], step_sizes_[k], nothing_, state);
    cholesky_.swap(earlier_cholesky_);
    const double proposed = integrate(residuals);
    const bool is_accepted = log_ratio + proposed - log_marginal > -standard_exponential(state.random);
    if (is_accepted) {
      log_marginal = proposed;
    } else {
      hierarchy_.undo_proposal(state);
      cholesky_.swap(earlier_cholesky_);
      find_sds();
    }
    if (schedule.tuning()) {
      step_sizes_[k] *= std::exp(0.1 * ((is_accepted ? 1 : 0) - best_walk_acceptance));
    }
  }
}

// Small coefficients scale with the prior, and large ones stay.
void Shrinkage::move_global(ChainState& state, const Schedule& schedule) {
  if (globals_.empty()) {
    return;
  }
  const double noise_precision = hierarchy_.variances.back();
  update_approximation(schedule);
  const double expected = hierarchy_.propose_scales(globals_, approximation_, changes_, state, schedule);
  work_ = slopes_;
  add_product(gram_, changes_, -1, work_);
  const double gain = noise_precision / 2 *
                      (dot(changes_.data(), slopes_.data(), slopes_.size()) +
                       dot(changes_.data(), work_.data(), slopes_.size()));
  const bool is_accepted = gain - expected > -standard_exponential(state.random);
  if (schedule.tuning()) {
    acceptance_ += learning_rate * ((is_accepted ? 1 : 0) - acceptance_);
  }
  if (!is_accepted) {
    hierarchy_.undo_proposal(state);
    return;
  }
  std::ranges::copy(work_, slopes_.begin());
  for (std::size_t k = 0; k < indices_.size(); ++k) {
    hierarchy_.coefficients[indices_[k]] += changes_[k];
  }
}

}  // namespace reckon::regression
