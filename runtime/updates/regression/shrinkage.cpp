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
    sds_[k] = std::sqrt(hierarchy_.variances[indices_[k]]);
  }
  if (is_wide_) {
    draw_through_rows(residuals, state.random);
  } else {
    draw_through_columns(state.random);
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

// In units of the prior sds, so that a tiny one does no harm.
void Shrinkage::draw_through_columns(Random& random) {
  const std::size_t size = indices_.size();
  const double noise_precision = hierarchy_.variances.back();
  cholesky_.resize(size * size);
  work_.resize(size);
  for (std::size_t k = 0; k < size; ++k) {
    const double factor = noise_precision * sds_[k];
#pragma omp simd
    for (std::size_t row = k; row < size; ++row) {
      cholesky_[k * size + row] = factor * sds_[row] * gram_[k * size + row];
    }
    cholesky_[k * size + k] += 1;
    work_[k] = factor * slopes_[k] - first_[k] / sds_[k];
  }
  if (!factorize(cholesky_, size)) {
    return;
  }
  solve_lower(cholesky_, work_);
  std::ranges::for_each(work_, [&](double& value) { value += standard_normal(random); });
  solve_upper(cholesky_, work_);
  std::ranges::transform(work_, sds_, changes_.begin(), std::multiplies());
  change_by(changes_);
}

// Bhattacharya, Chakraborty and Mallick 2016: a draw from the prior, corrected by what it leaves of the data.
void Shrinkage::draw_through_rows(In residuals, Random& random) {
  const std::size_t rows = design_.rows;
  const double root = std::sqrt(hierarchy_.variances.back());
  scaled_columns_.resize(design_.shrunk.entries.size());
  for (std::size_t k = 0; k < indices_.size(); ++k) {
    std::ranges::transform(In(design_.shrunk.entries).subspan(k * rows, rows), &scaled_columns_[k * rows],
                           [factor = root * sds_[k]](double entry) { return factor * entry; });
  }
  cholesky_.resize(rows * rows);
  outer_gram_matrix(scaled_columns_, rows, cholesky_);
  for (std::size_t row = 0; row < rows; ++row) {
    cholesky_[row * rows + row] += 1;
  }
  if (!factorize(cholesky_, rows)) {
    return;
  }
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
    changes_[k] += sds_[k] * dot(&scaled_columns_[k * rows], work_.data(), rows);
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

// The proposal treats the columns as orthogonal: small coefficients scale with the prior, and large ones
// stay.
void Shrinkage::move_global(ChainState& state, const Schedule& schedule) {
  if (globals_.empty()) {
    return;
  }
  const double noise_precision = hierarchy_.variances.back();
  for (std::size_t k = 0; k < indices_.size(); ++k) {
    if (schedule.tuning()) {
      const double shift = slopes_[k] + gram_column(k)[k] * hierarchy_.coefficients[indices_[k]];
      typical_shifts_[k] += (schedule.iteration < 4 ? 1 : learning_rate) * (shift - typical_shifts_[k]);
    }
    approximation_.precisions[k] = noise_precision * gram_column(k)[k];
    approximation_.shifts[k] = noise_precision * typical_shifts_[k];
  }
  const double expected = hierarchy_.propose_scales(globals_, approximation_, changes_, state, schedule);
  work_ = slopes_;
  add_product(gram_, changes_, -1, work_);
  const double gain = noise_precision / 2 *
                      (dot(changes_.data(), slopes_.data(), slopes_.size()) +
                       dot(changes_.data(), work_.data(), slopes_.size()));
  if (!(gain - expected > -standard_exponential(state.random))) {
    hierarchy_.undo_proposal(state);
    return;
  }
  std::ranges::copy(work_, slopes_.begin());
  for (std::size_t k = 0; k < indices_.size(); ++k) {
    hierarchy_.coefficients[indices_[k]] += changes_[k];
  }
}

}  // namespace reckon::regression
