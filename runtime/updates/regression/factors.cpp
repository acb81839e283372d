#include "runtime/updates/regression/factors.h"

#include <algorithm>
#include <cmath>

#include "runtime/support/numerics/pack.h"

namespace reckon::regression {
namespace {

// Calls `pass` with the function that gives a row's weight, so that the usual weight of 1 costs nothing.
template <class Pass>
void with_weights(const Factor& factor, const Pass& pass) {
  if (factor.weights.empty()) {
    pass([](std::size_t) { return 1.0; });
  } else {
    pass([weights = factor.weights.data()](std::size_t row) { return weights[row]; });
  }
}

void gather(Indices indices, In from, Vector& to) {
  to.resize(indices.size());
  std::ranges::transform(indices, to.begin(), [&](std::uint32_t index) { return from[index]; });
}

}  // namespace

void add_levels(const Factor& factor, In levels, double sign, Out rows) {
  add_levels(factor, levels, sign, rows, rows);
}

void add_levels(const Factor& factor, In levels, double sign, In rows, Out sums) {
  const Indices level_of = factor.levels;
  with_weights(factor, [=](const auto& weight) {
    for (std::size_t row = 0; row < level_of.size(); ++row) {
      sums[row] = rows[row] + sign * weight(row) * levels[level_of[row]];
    }
  });
}

// Four distant rows at a time, since in sorted data each addition would wait for the one before.
void total_levels(const Factor& factor, In rows, Out levels) {
  std::ranges::fill(levels, 0);
  const Indices level_of = factor.levels;
  with_weights(factor, [=](const auto& weight) {
    const auto add = [&](std::size_t row) { levels[level_of[row]] += weight(row) * rows[row]; };
    const std::size_t quarter = level_of.size() / 4;
    for (std::size_t row = 0; row < quarter; ++row) {
      add(row);
      add(row + quarter);
      add(row + 2 * quarter);
      add(row + 3 * quarter);
    }
    for (std::size_t row = 4 * quarter; row < level_of.size(); ++row) {
      add(row);
    }
  });
}

void add_predictor(const Design& design, In coefficients, double sign, Vector& work, Out rows) {
  for (const Factor& factor : design.factors) {
    gather(factor.coefficients, coefficients, work);
    add_levels(factor, work, sign, rows);
  }
  for (const Design::Columns* columns : {&design.fixed, &design.shrunk}) {
    gather(columns->coefficients, coefficients, work);
    add_product(columns->entries, work, sign, rows);
  }
}

Information information_of(const Design& design, const Factor& factor, In row_weights) {
  const std::size_t levels = factor.coefficients.size();
  const std::size_t columns = design.fixed.coefficients.size();
  const auto precision = [&](std::size_t row) { return row_weights.empty() ? 1 : row_weights[row]; };
  Information information{Vector(levels), Vector(levels * columns)};
  Vector weighted(design.rows);
  for (std::size_t row = 0; row < factor.levels.size(); ++row) {
    weighted[row] = precision(row) * (factor.weights.empty() ? 1 : factor.weights[row]);
  }
  total_levels(factor, weighted, information.precisions);

  Vector centred = design.fixed.entries;
  for (std::size_t k = 0; k < columns; ++k) {
    const Out column = Out(centred).subspan(k * design.rows, design.rows);
    const Out means = Out(information.means).subspan(k * levels, levels);
    for (std::size_t row = 0; row < design.rows; ++row) {
      weighted[row] = precision(row) * column[row];
    }
    total_levels(factor, weighted, means);
    std::ranges::transform(means, information.precisions, means.begin(),
                           [](double total, double size) { return size > 0 ? total / size : 0; });
    add_levels(factor, means, -1, column);
    for (std::size_t row = 0; row < design.rows; ++row) {
      column[row] *= std::sqrt(precision(row));
    }
  }
  information.within = columns > 0 ? gram_matrix(centred, design.rows) : Vector();
  return information;
}

FixedEffects::FixedEffects(const Design& design, const Factor& factor)
    : fixed_(design.fixed.coefficients),
      levels_(factor.coefficients),
      following_(levels_.size() * fixed_.size()),
      cholesky_(fixed_.size() * fixed_.size()),
      work_(levels_.size()) {}

// The precision is a sum of squares within and between levels, in which nothing cancels.
bool FixedEffects::prepare(const Information& information, double scale, In variances) {
  const std::size_t columns = fixed_.size();
  const std::size_t levels = levels_.size();
  if (columns == 0) {
    return false;
  }
  scale_ = scale;
  for (std::size_t level = 0; level < levels; ++level) {
    const double precision = scale * information.precisions[level];
    work_[level] = precision / (1 + precision * variances[levels_[level]]);
  }
  for (std::size_t k = 0; k < columns; ++k) {
    double* following = following_.data() + k * levels;
    std::transform(work_.begin(), work_.end(), information.means.data() + k * levels, following,
                   std::multiplies());
    for (std::size_t row = k; row < columns; ++row) {
      cholesky_[k * columns + row] = scale * information.within[k * columns + row] +
                                     dot(following, information.means.data() + row * levels, levels);
    }
    cholesky_[k * columns + k] += 1 / variances[fixed_[k]];
    for (std::size_t level = 0; level < levels; ++level) {
      following[level] *= variances[levels_[level]];
    }
  }
  return factorize(cholesky_, columns);
}

void FixedEffects::newton_step(In level_slopes, In fixed_slopes, In coefficients, In variances,
                               Out step) const {
  for (std::size_t level = 0; level < levels_.size(); ++level) {
    work_[level] = scale_ * level_slopes[level] - coefficients[levels_[level]] / variances[levels_[level]];
  }
  transposed_product(following_, work_, step);
  for (std::size_t k = 0; k < fixed_.size(); ++k) {
    step[k] = scale_ * fixed_slopes[k] - coefficients[fixed_[k]] / variances[fixed_[k]] - step[k];
  }
  solve_lower(cholesky_, step);
}

void FixedEffects::changes_of(In step, Out fixed_changes, Out level_changes) const {
  std::ranges::copy(step, fixed_changes.begin());
  solve_upper(cholesky_, fixed_changes);
  std::ranges::fill(level_changes, 0);
  add_product(following_, fixed_changes, -1, level_changes);
}

}  // namespace reckon::regression
