#include "runtime/mcmc/metric.h"

#include <algorithm>

namespace reckon {

Metric::Metric(std::size_t dimension)
    : dimension_(dimension), scale_(packs_for(dimension)), scratch_(scale_) {
  std::ranges::fill(unpacked(scale_, dimension), 1);
}

void Metric::set(In scale, const Directions& directions) {
  const std::size_t packs = scale_.size();
  std::ranges::copy(scale, unpacked(scale_, dimension_).begin());
  excess_.clear();
  basis_.assign(packs * directions.stretches.size(), Pack{});
  for (const double stretch : directions.stretches) {
    const Out row = unpacked(basis_, basis_.size() * pack_width).subspan(rank() * packs * pack_width);
    std::ranges::copy(In(directions.vectors).subspan(rank() * dimension_, dimension_), row.begin());
    excess_.push_back(stretch - 1);
  }
  dense_.clear();
  if (3 * rank() >= dimension_) {
    const std::size_t columns = packs * pack_width;
    dense_.resize(packs * columns);
    for (std::size_t column = 0; column < dimension_; ++column) {
      Packs unit(packs);
      unpacked(unit, dimension_)[column] = 1;
      stretch_by_directions(unit, scratch_);
      for (std::size_t i = 0; i < packs; ++i) {
        dense_[i * columns + column] = scratch_[i];
      }
    }
  }
}

std::vector<double> Metric::diagonal() const {
  const In basis = unpacked(basis_, basis_.size() * pack_width);
  std::vector<double> diagonal(dimension_, 1);
  for (std::size_t i = 0; i < dimension_; ++i) {
    for (std::size_t k = 0; k < rank(); ++k) {
      const double component = basis[k * scale_.size() * pack_width + i];
      diagonal[i] += excess_[k] * (excess_[k] + 2) * component * component;
    }
    diagonal[i] *= scale()[i] * scale()[i];
  }
  return diagonal;
}

void Metric::stretch(const Packs& vector, Packs& result) const {
  if (dense_.empty()) {
    stretch_by_directions(vector, result);
    return;
  }
  const std::size_t columns = vector.size() * pack_width;
  const In weights = unpacked(vector, columns);
  const Pack* entry = dense_.data();
  for (Pack& rows : result) {
    Pack even{};
    Pack odd{};
    for (std::size_t column = 0; column < columns; column += 2, entry += 2) {
      even += weights[column] * entry[0];
      odd += weights[column + 1] * entry[1];
    }
    rows = even + odd;
  }
}

void Metric::stretch_by_directions(const Packs& vector, Packs& result) const {
  const std::size_t packs = vector.size();
  const std::size_t length = packs * pack_width;
  const double* basis = unpacked(basis_, 0).data();
  const double* source = unpacked(vector, length).data();
  Pack* sum = result.data();
  for (std::size_t k = 0; k < rank(); ++k) {
    const double amount = excess_[k] * dot(basis + k * length, source, length);
    const Pack* direction = basis_.data() + k * packs;
    const Pack* so_far = k == 0 ? vector.data() : sum;
    for (std::size_t i = 0; i < packs; ++i) {
      sum[i] = so_far[i] + amount * direction[i];
    }
  }
}

}  // namespace reckon
