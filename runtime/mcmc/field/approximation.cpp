#include "runtime/mcmc/field/approximation.h"

#include <algorithm>
#include <cmath>

#include "runtime/support/numerics/pack.h"
#include "runtime/support/streams.h"

namespace reckon::field {
namespace {

using Entries = std::vector<LatentField::Entry>;

// A grid of a million cells stays under this, and so do a hundred coefficients.
constexpr std::size_t most_factor_entries_per_element = 128;

Entries joined_entries(const LatentField& field) {
  Entries entries;
  std::ranges::set_union(field.fixed.entries, field.moving.entries, std::back_inserter(entries));
  return entries;
}

SparseCholesky analyze(const LatentField& field, const Entries& entries) {
  std::vector<std::uint32_t> element_of(field.coordinates.back() + 1);
  for (std::uint32_t i = 0; i < field.coordinates.size(); ++i) {
    element_of[field.coordinates[i]] = i;
  }
  std::vector<std::uint32_t> rows;
  std::vector<std::uint32_t> columns;
  for (const auto [row, column] : entries) {
    rows.push_back(element_of[row]);
    columns.push_back(element_of[column]);
  }
  const std::size_t size = field.coordinates.size();
  return {size, rows, columns, most_factor_entries_per_element * size};
}

DifferencedHessian::SlotOf slots_in(const Entries& entries) {
  return [&entries](LatentField::Entry entry) {
    return static_cast<std::uint32_t>(std::ranges::lower_bound(entries, entry) - entries.begin());
  };
}

}  // namespace

Structure::Structure(const LatentField& its_field, const Block& its_whole)
    : field(its_field),
      whole(its_whole),
      entries(joined_entries(field)),
      cholesky(analyze(field, entries)),
      fixed(field.fixed, whole.dimension, slots_in(entries)),
      moving(field.moving, whole.dimension, slots_in(entries)) {
  for (const std::uint32_t element : cholesky.order()) {
    coordinates.push_back(field.coordinates[element]);
  }
}

std::vector<double> Structure::hyperparameters_of(In position) const {
  std::vector<double> values(field.hyperparameters.size());
  std::ranges::transform(field.hyperparameters, values.begin(), [&](std::uint32_t i) { return position[i]; });
  return values;
}

void Expansion::move_to(const Structure& structure, In new_position) {
  position.assign(new_position.begin(), new_position.end());
  std::vector<double> scratch(position.size());
  fixed_gradient.resize(position.size());
  const auto measure = [&](const DifferencedHessian& part, DifferenceSteps& steps) {
    fixed_entries.assign(structure.entries.size(), 0);
    part.choose_steps(position, steps);
    part.add(position, steps, fixed_entries, fixed_gradient, scratch);
    part.measure_scales(position, fixed_entries, steps);
  };
  measure(structure.moving, moving_steps);
  structure.moving.choose_steps(position, moving_steps);
  measure(structure.fixed, fixed_steps);

  Random random = stream(0, "probes");
  probes.assign(structure.field.wide_rank, std::vector<double>(position.size()));
  for (std::vector<double>& probe : probes) {
    for (const std::uint32_t i : structure.coordinates) {
      probe[i] = 1e-4 * (1 + std::abs(position[i])) * (0.5 + standard_normal(random));
    }
  }
}

Approximation::Approximation(const Structure& structure, const Expansion& expansion)
    : structure_(&structure),
      expansion_(&expansion),
      root_(structure.cholesky.factor_size()),
      narrowings_(structure.field.wide_rank, {std::vector<double>(structure.size())}),
      shift_(structure.size()),
      gradient_(structure.whole.dimension),
      scratch_(structure.whole.dimension),
      zeros_(structure.size()) {}

bool Approximation::set(In hyperparameters) {
  hyperparameters_.assign(hyperparameters.begin(), hyperparameters.end());
  position_ = expansion_->position;
  for (std::size_t i = 0; i < hyperparameters.size(); ++i) {
    position_[structure_->field.hyperparameters[i]] = hyperparameters[i];
  }
  entries_ = expansion_->fixed_entries;
  structure_->moving.add(position_, expansion_->moving_steps, entries_, gradient_, scratch_);
  for (std::size_t i = 0; i < gradient_.size(); ++i) {
    gradient_[i] += expansion_->fixed_gradient[i];
  }
  repairs_ = structure_->cholesky.find_root(entries_, root_, zeros_);
  log_determinant_ = -structure_->cholesky.log_determinant_of_root(root_);
  rank_ = 0;
  if (!narrowings_.empty()) {
    add_wide_terms();
  }
  pull_back(gradient_, shift_);
  return std::isfinite(log_determinant_ + dot(shift_.data(), shift_.data(), shift_.size()));
}

// Their negative Hessian is a sum of squares a a', which are found one by one from its products with the
// probes.
void Approximation::add_wide_terms() {
  const Block& wide = structure_->field.wide;
  const std::size_t size = position_.size();
  thread_local std::vector<double> base;
  thread_local std::vector<double> moved;
  thread_local std::vector<double> columns;
  base.resize(size);
  moved.resize(size);
  columns.resize(size * narrowings_.size());
  gradient_of(wide, position_, base);
  std::ranges::transform(gradient_, base, gradient_.begin(), std::plus());
  for (const std::vector<double>& probe : expansion_->probes) {
    const Out column = Out(columns).subspan(rank_ * size, size);
    std::ranges::transform(position_, probe, moved.begin(), std::plus());
    gradient_of(wide, moved, column);
    std::ranges::transform(base, column, column.begin(), std::minus());
    const double whole_curvature = dot(column.data(), probe.data(), size);
    for (std::size_t k = 0; k < rank_; ++k) {
      const In earlier = In(columns).subspan(k * size, size);
      const double share = dot(earlier.data(), probe.data(), size);
      std::ranges::transform(column, earlier, column.begin(),
                             [&](double a, double b) { return a - share * b; });
    }
    const double curvature = dot(column.data(), probe.data(), size);
    if (!(curvature > 1e-8 * std::abs(whole_curvature))) {
      continue;
    }
    std::ranges::transform(column, column.begin(),
                           [scale = 1 / std::sqrt(curvature)](double a) { return a * scale; });
    Narrowing& narrowing = narrowings_[rank_];
    pull_back(column, narrowing.direction);
    const double* direction = narrowing.direction.data();
    const double ratio = std::sqrt(1 + dot(direction, direction, structure_->size()));
    narrowing.amount = 1 / (ratio * (1 + ratio));
    log_determinant_ -= std::log(ratio);
    ++rank_;
  }
}

void Approximation::Narrowing::apply(Out vector) const {
  const double along = amount * dot(direction.data(), vector.data(), direction.size());
  for (std::size_t i = 0; i < direction.size(); ++i) {
    vector[i] -= along * direction[i];
  }
}

void Approximation::colour(In u, Out position) {
  const Out step = Out(scratch_).first(u.size());
  std::ranges::transform(u, shift_, step.begin(), std::plus());
  for (std::size_t k = rank_; k-- > 0;) {
    narrowings_[k].apply(step);
  }
  structure_->cholesky.solve_transposed_root(root_, step);
  std::ranges::copy(position_, position.begin());
  for (std::size_t i = 0; i < step.size(); ++i) {
    position[structure_->coordinates[i]] += step[i];
  }
}

void Approximation::pull_back(In gradient, Out slopes) const {
  std::ranges::transform(structure_->coordinates, slopes.begin(),
                         [&](std::uint32_t i) { return gradient[i]; });
  structure_->cholesky.solve_root(root_, slopes);
  for (std::size_t k = 0; k < rank_; ++k) {
    narrowings_[k].apply(slopes);
  }
}

}  // namespace reckon::field
