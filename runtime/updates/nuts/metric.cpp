#include "runtime/updates/nuts/metric.h"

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

// These take plain pointers, as a store to a pack would make the compiler reload each vector's own.
void Metric::kick_and_drift(Particle& particle, double step) {
  const std::size_t packs = scale_.size();
  const Pack* scale = scale_.data();
  const Pack* force = particle.force.data();
  Pack* momentum = particle.momentum.data();
  Pack* position = particle.position.data();
  if (rank() == 0) {
    for (std::size_t i = 0; i < packs; ++i) {
      const Pack kicked = momentum[i] + step / 2 * force[i];
      momentum[i] = kicked;
      position[i] += step * scale[i] * kicked;
    }
    return;
  }
  for (std::size_t i = 0; i < packs; ++i) {
    momentum[i] += step / 2 * force[i];
  }
  stretch(particle.momentum, scratch_);
  const Pack* velocity = scratch_.data();
  for (std::size_t i = 0; i < packs; ++i) {
    position[i] += step * scale[i] * velocity[i];
  }
}

double Metric::kick(Particle& particle, const Packs& gradient, double step) {
  const std::size_t packs = scale_.size();
  const bool diagonal = rank() == 0;
  const Pack* scale = scale_.data();
  const Pack* slopes = gradient.data();
  Pack* force = particle.force.data();
  Pack* momentum = particle.momentum.data();
  if (!diagonal) {
    Pack* scaled = scratch_.data();
    for (std::size_t i = 0; i < packs; ++i) {
      scaled[i] = scale[i] * slopes[i];
    }
    stretch(scratch_, particle.force);
  }
  Pack squares{};
  for (std::size_t i = 0; i < packs; ++i) {
    const Pack push = diagonal ? scale[i] * slopes[i] : force[i];
    const Pack kicked = momentum[i] + step / 2 * push;
    force[i] = push;
    momentum[i] = kicked;
    squares += kicked * kicked;
  }
  return total(squares) / 2;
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

// Two directions at a time, which halves the passes over the vectors.
void Metric::stretch_by_directions(const Packs& vector, Packs& result) const {
  const std::size_t packs = vector.size();
  const Pack* source = vector.data();
  Pack* sum = result.data();
  for (std::size_t k = 0; k < rank(); k += 2) {
    const bool paired = k + 1 < rank();
    const Pack* first = &basis_[k * packs];
    const Pack* second = paired ? first + packs : first;
    Pack along_first{};
    Pack along_second{};
    for (std::size_t i = 0; i < packs; ++i) {
      along_first += first[i] * source[i];
      along_second += second[i] * source[i];
    }
    const double first_amount = excess_[k] * total(along_first);
    const double second_amount = paired ? excess_[k + 1] * total(along_second) : 0;
    const Pack* so_far = k == 0 ? source : sum;
    for (std::size_t i = 0; i < packs; ++i) {
      sum[i] = so_far[i] + first_amount * first[i] + second_amount * second[i];
    }
  }
}

}  // namespace reckon
