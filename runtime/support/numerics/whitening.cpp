#include "runtime/support/numerics/whitening.h"

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>

#include "runtime/support/numerics/pack.h"

namespace reckon {
namespace {

// product = matrix vector, for a lower triangular or diagonal matrix. They may share memory.
void multiply_lower(const std::vector<double>& matrix, bool diagonal, In vector, Out product) {
  const std::size_t size = vector.size();
  if (diagonal) {
    std::ranges::transform(matrix, vector, product.begin(), std::multiplies());
    return;
  }
  for (std::size_t i = size; i-- > 0;) {
    product[i] = dot(&matrix[i * size], vector.data(), i + 1);
  }
}

// vector = lower' vector
void multiply_transposed(In lower, bool diagonal, Out vector) {
  const std::size_t size = vector.size();
  for (std::size_t i = 0; i < size; ++i) {
    const double factor = vector[i];
    for (std::size_t j = 0; j < i && !diagonal; ++j) {
      vector[j] += lower[i * size + j] * factor;
    }
    vector[i] = lower[diagonal ? i : i * size + i] * factor;
  }
}

}  // namespace

Scatter::Scatter(In origin, bool correlated)
    : origin_(origin.begin(), origin.end()),
      offset_(origin.size()),
      sums_(origin.size()),
      squares_(origin.size()),
      products_(correlated ? origin.size() * origin.size() : 0) {}

void Scatter::add(In point, double weight) {
  const std::size_t size = origin_.size();
  weight_ += weight;
  for (std::size_t i = 0; i < size; ++i) {
    offset_[i] = point[i] - origin_[i];
    sums_[i] += weight * offset_[i];
    squares_[i] += weight * offset_[i] * offset_[i];
  }
  for (std::size_t i = 0; i < size && !products_.empty(); ++i) {
    const double factor = weight * offset_[i];
#pragma omp simd
    for (std::size_t j = 0; j <= i; ++j) {
      products_[i * size + j] += factor * offset_[j];
    }
  }
}

std::vector<double> Scatter::mean() const {
  std::vector<double> mean = origin_;
  for (std::size_t i = 0; i < mean.size(); ++i) {
    mean[i] += sums_[i] / weight_;
  }
  return mean;
}

std::vector<double> Scatter::variances() const {
  std::vector<double> variances(origin_.size());
  for (std::size_t i = 0; i < variances.size(); ++i) {
    variances[i] = (squares_[i] - sums_[i] * sums_[i] / weight_) / weight_;
  }
  return variances;
}

std::vector<double> Scatter::covariance() const {
  const std::size_t size = origin_.size();
  std::vector<double> covariance = products_;
  for (std::size_t i = 0; i < size; ++i) {
    for (std::size_t j = 0; j <= i; ++j) {
      covariance[i * size + j] = (products_[i * size + j] - sums_[i] * sums_[j] / weight_) / weight_;
    }
  }
  return covariance;
}

std::optional<Whitening> Whitening::from_covariance(In centre, In covariance) {
  // Eigen reads by columns, so its upper triangle is our lower one.
  const auto size = static_cast<Eigen::Index>(centre.size());
  const Eigen::Map<const Eigen::MatrixXd> matrix(covariance.data(), size, size);
  const Eigen::LLT<Eigen::MatrixXd, Eigen::Upper> cholesky(matrix);
  const auto pivots = cholesky.matrixLLT().diagonal().array();
  if (cholesky.info() != Eigen::Success || !pivots.allFinite() ||
      !(pivots.square() > 1e-15 * matrix.diagonal().array()).all()) {
    return std::nullopt;
  }
  Whitening whitening;
  whitening.centre_.assign(centre.begin(), centre.end());
  whitening.diagonal_ = false;
  whitening.root_.resize(covariance.size());
  whitening.inverse_.resize(covariance.size());
  Eigen::Map<Eigen::MatrixXd>(whitening.root_.data(), size, size) = cholesky.matrixU();
  Eigen::Map<Eigen::MatrixXd> inverse(whitening.inverse_.data(), size, size);
  inverse.setIdentity();
  cholesky.matrixU().solveInPlace(inverse);
  whitening.log_determinant_ = pivots.log().sum();
  return whitening;
}

Whitening Whitening::from_variances(In centre, In variances) {
  Whitening whitening;
  whitening.centre_.assign(centre.begin(), centre.end());
  for (const double variance : variances) {
    const double sd = std::sqrt(std::max(variance, 1e-300));
    whitening.root_.push_back(sd);
    whitening.inverse_.push_back(1 / sd);
    whitening.log_determinant_ += std::log(sd);
  }
  return whitening;
}

std::vector<double> Whitening::covariance() const {
  const std::size_t size = dimension();
  std::vector<double> covariance(size * size);
  for (std::size_t i = 0; i < size; ++i) {
    if (diagonal_) {
      covariance[i * size + i] = root_[i] * root_[i];
      continue;
    }
    for (std::size_t j = 0; j <= i; ++j) {
      covariance[i * size + j] = dot(&root_[i * size], &root_[j * size], j + 1);
    }
  }
  return covariance;
}

void Whitening::whiten(In x, Out z) const {
  std::ranges::transform(x, centre_, z.begin(), std::minus());
  multiply_lower(inverse_, diagonal_, z, z);
}

void Whitening::stretch(In z, Out step) const {
  multiply_lower(root_, diagonal_, z, step);
}

void Whitening::colour(In z, Out x) const {
  stretch(z, x);
  std::ranges::transform(x, centre_, x.begin(), std::plus());
}

void Whitening::whiten_adjoint(Out gradient) const {
  multiply_transposed(inverse_, diagonal_, gradient);
}

void Whitening::colour_adjoint(Out gradient) const {
  multiply_transposed(root_, diagonal_, gradient);
}

void Whitening::axis(std::size_t index, Out step) const {
  const std::size_t size = dimension();
  if (diagonal_) {
    std::ranges::fill(step, 0);
    step[index] = root_[index];
    return;
  }
  for (std::size_t i = 0; i < size; ++i) {
    step[i] = root_[i * size + index];
  }
}

double Whitening::squared_distance(In x) const {
  thread_local std::vector<double> z;
  z.resize(dimension());
  whiten(x, z);
  return dot(z.data(), z.data(), z.size());
}

Whitening Whitening::moved(In centre, double factor) const {
  Whitening whitening = *this;
  whitening.centre_.assign(centre.begin(), centre.end());
  for (std::size_t i = 0; i < root_.size(); ++i) {
    whitening.root_[i] *= factor;
    whitening.inverse_[i] /= factor;
  }
  whitening.log_determinant_ += static_cast<double>(dimension()) * std::log(factor);
  return whitening;
}

}  // namespace reckon
