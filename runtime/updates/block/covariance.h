// The shape of a Metropolis proposal, learnt from windows of draws.
#pragma once

#include <vector>

#include "runtime/model.h"
#include "runtime/support/archive.h"

namespace reckon {

class Covariance {
 public:
  explicit Covariance(std::size_t dimension);

  void set_diagonal(In spreads);
  void add(In draw);

  // Ends a window whose draws are worth `effective` independent ones. The fewer, the more of the old shape
  // stays.
  void refit(double effective);

  [[nodiscard]] In mean() const { return mean_; }

  // With L L' the covariance: L z, and the squared length of the z for which mean + L z is the point.
  void correlate(In standard, Out offset) const;
  [[nodiscard]] double squared_distance(In point, Out scratch) const;

  void transfer(Archive& archive) { archive(mean_, factor_, count_, window_mean_, window_scatter_); }

 private:
  // A large block keeps only the diagonal, as a random walk could not learn more in any bearable time.
  [[nodiscard]] std::size_t first_column(std::size_t row) const { return dense_ ? 0 : row; }
  [[nodiscard]] std::size_t row_start(std::size_t row) const { return dense_ ? row * (row + 1) / 2 : row; }
  [[nodiscard]] std::size_t place(std::size_t row, std::size_t column) const {
    return row_start(row) + column - first_column(row);
  }
  [[nodiscard]] bool factorize(std::vector<double>& matrix) const;

  std::size_t dimension_;
  bool dense_;
  std::vector<double> mean_;
  std::vector<double> factor_;  // The rows of L, each as far as the diagonal.
  double count_ = 0;
  std::vector<double> window_mean_;
  std::vector<double> window_scatter_;
};

}  // namespace reckon
