#include "runtime/updates/nuts/low_rank.h"

#include <Eigen/Eigenvalues>
#include <cmath>

namespace reckon {
namespace {

using Matrix = Eigen::MatrixXd;
using Spectrum = Eigen::SelfAdjointEigenSolver<Matrix>;

// Every product goes through here, so that Eigen instantiates one.
Matrix inner_products(const Matrix& left, const Matrix& right) {
  Matrix result(left.cols(), right.cols());
  result.noalias() = left.transpose() * right;
  return result;
}

Matrix product(const Matrix& left, const Matrix& right) {
  return inner_products(left.transpose(), right);
}

// A column for each row of the table.
Matrix as_columns(const Table& table) {
  return Eigen::Map<const Matrix>(table.cells.data(), static_cast<Eigen::Index>(table.width),
                                  static_cast<Eigen::Index>(table.rows()));
}

// Gram-Schmidt, twice over, dropping columns that add nothing.
Matrix orthonormal(Matrix columns) {
  Eigen::Index kept = 0;
  for (Eigen::Index next = 0; next < columns.cols(); ++next) {
    const double length = columns.col(next).norm();
    for (Eigen::Index i = 0; i < 2 * kept; ++i) {
      columns.col(next) -= columns.col(i % kept).dot(columns.col(next)) * columns.col(i % kept);
    }
    if (const double rest = columns.col(next).norm(); rest > 1e-12 * length) {
      columns.col(kept++) = columns.col(next) / rest;
    }
  }
  return columns.leftCols(kept);
}

// Under a perfect metric each gradient is minus its draw. Along a direction of variance v their sum has
// variance v + 1/v - 2, so its leading components are the widest and the narrowest at once, with no noise
// from the rest. The paper takes the span of all draws and gradients instead, at a cost that is cubic in
// their number.
Matrix worst_directions(const Matrix& misfit, Eigen::Index count) {
  const Matrix transposed = misfit.transpose();
  Matrix basis(misfit.rows(), count);
  for (Eigen::Index i = 0; i < count; ++i) {
    basis.col(i) = misfit.col(i * misfit.cols() / count);
  }
  basis = orthonormal(basis);
  for (int round = 0; round < 2 && basis.cols() > 0; ++round) {
    basis = orthonormal(inner_products(transposed, inner_products(misfit, basis)));
  }
  return basis;
}

Matrix regularised_scatter(const Matrix& rows) {
  Matrix scatter = inner_products(rows, rows);
  scatter.diagonal().array() += 1e-9 * scatter.trace() / static_cast<double>(scatter.rows());
  return scatter;
}

// R such that R R' is the matrix to the given power.
Matrix root_of_power(const Spectrum& spectrum, double power) {
  Matrix root = spectrum.eigenvectors();
  for (Eigen::Index i = 0; i < root.cols(); ++i) {
    root.col(i) *= std::pow(std::abs(spectrum.eigenvalues()[i]), power / 2);
  }
  return root;
}

// The geometric mean of cov(x) and the inverse of cov(g), each given by rows of samples.
Matrix balanced_covariance(const Matrix& draws, const Matrix& gradients) {
  const Spectrum precision(regularised_scatter(gradients));
  const Matrix root = root_of_power(precision, 1);
  const Spectrum middle(inner_products(root, inner_products(regularised_scatter(draws), root)));
  const Matrix factor = product(root_of_power(precision, -1), root_of_power(middle, 0.5)).transpose();
  return inner_products(factor, factor);
}

// Once a few directions are worth their cost, a small matrix is no dearer whole.
Directions worthwhile(const Matrix& vectors, const Eigen::VectorXd& variances) {
  const auto matters = [](double variance) { return variance < 0.5 || variance > 2; };
  const bool whole = vectors.cols() == vectors.rows() &&
                     std::count_if(variances.begin(), variances.end(), matters) * 16 >= vectors.rows();
  Directions directions;
  for (Eigen::Index i = 0; i < vectors.cols(); ++i) {
    if (whole || matters(variances[i])) {
      directions.vectors.insert(directions.vectors.end(), &vectors(0, i), &vectors(0, i) + vectors.rows());
      directions.stretches.push_back(std::sqrt(variances[i]));
    }
  }
  return directions;
}

}  // namespace

Directions fit_directions(const Table& draws, const Table& gradients, std::size_t most) {
  const Matrix x = as_columns(draws);
  const Matrix g = as_columns(gradients);
  const Matrix basis = most >= draws.width ? Matrix(Matrix::Identity(x.rows(), x.rows()))
                                           : worst_directions(x + g, static_cast<Eigen::Index>(most));
  if (basis.cols() == 0) {
    return {};
  }
  const Matrix covariance = balanced_covariance(inner_products(x, basis), inner_products(g, basis));
  if (!std::isfinite(covariance.sum())) {
    return {};
  }
  const Spectrum spectrum(covariance);
  if (!(spectrum.eigenvalues()[0] > 0)) {
    return {};
  }
  return worthwhile(product(basis, spectrum.eigenvectors()), spectrum.eigenvalues());
}

}  // namespace reckon
