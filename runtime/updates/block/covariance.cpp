#include "runtime/updates/block/covariance.h"

#include <algorithm>
#include <cmath>

#include "runtime/support/numerics/pack.h"

namespace reckon {

Covariance::Covariance(std::size_t dimension)
    : dimension_(dimension),
      dense_(dimension <= 100),
      mean_(dimension),
      factor_(row_start(dimension)),
      window_mean_(dimension),
      window_scatter_(factor_.size()) {
  set_diagonal(std::vector<double>(dimension, 1));
}

void Covariance::set_diagonal(In spreads) {
  std::ranges::fill(factor_, 0);
  for (std::size_t i = 0; i < dimension_; ++i) {
    factor_[place(i, i)] = spreads[i];
  }
}

void Covariance::add(In draw) {
  count_ += 1;
  for (std::size_t row = 0; row < dimension_; ++row) {
    const double deviation = draw[row] - window_mean_[row];
    window_mean_[row] += deviation / count_;
    for (std::size_t column = first_column(row); column <= row; ++column) {
      window_scatter_[place(row, column)] += deviation * (draw[column] - window_mean_[column]);
    }
  }
}

void Covariance::refit(double effective) {
  const double share = effective / (effective + 1 + (dense_ ? static_cast<double>(dimension_) / 2 : 0));
  for (std::size_t row = 0; row < dimension_; ++row) {
    for (std::size_t column = first_column(row); column <= row; ++column) {
      const double old =
          dot(&factor_[row_start(row)], &factor_[row_start(column)], column + 1 - first_column(row));
      double& entry = window_scatter_[place(row, column)];
      entry = share * entry / (count_ - 1) + (1 - share) * old;
    }
  }
  if (count_ > 1 && factorize(window_scatter_)) {
    factor_ = window_scatter_;
    mean_ = window_mean_;
  }
  count_ = 0;
  std::ranges::fill(window_mean_, 0);
  std::ranges::fill(window_scatter_, 0);
}

// Cholesky's method, in place.
bool Covariance::factorize(std::vector<double>& matrix) const {
  for (std::size_t row = 0; row < dimension_; ++row) {
    for (std::size_t column = first_column(row); column <= row; ++column) {
      double& entry = matrix[place(row, column)];
      entry -= dot(&matrix[row_start(row)], &matrix[row_start(column)], column - first_column(row));
      entry = column == row ? std::sqrt(entry) : entry / matrix[place(column, column)];
    }
    if (!std::isnormal(matrix[place(row, row)])) {
      return false;
    }
  }
  return true;
}

void Covariance::correlate(In standard, Out offset) const {
  for (std::size_t row = 0; row < dimension_; ++row) {
    offset[row] = dot(&factor_[row_start(row)], &standard[first_column(row)], row + 1 - first_column(row));
  }
}

double Covariance::squared_distance(In point, Out scratch) const {
  for (std::size_t row = 0; row < dimension_; ++row) {
    const double explained = dot(&factor_[row_start(row)], scratch.data(), row - first_column(row));
    scratch[row] = (point[row] - mean_[row] - explained) / factor_[place(row, row)];
  }
  return dot(scratch.data(), scratch.data(), dimension_);
}

}  // namespace reckon
