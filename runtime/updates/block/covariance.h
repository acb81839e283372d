// The shape of a Metropolis proposal, learnt from windows of draws.
#pragma once

#include <vector>

#include "runtime/support/numerics/whitening.h"

namespace reckon {

class Covariance {
 public:
  explicit Covariance(std::size_t dimension);

  void set_diagonal(In spreads);
  void add(In draw);

  // Ends a window whose draws are worth `effective` independent ones. The fewer, the more of the old shape
  // stays.
  void refit(double effective);

  [[nodiscard]] const Whitening& shape() const { return shape_; }

  void transfer(Archive& archive) { archive(matrix_, shape_, count_, window_); }

 private:
  // A large block keeps only the diagonal, as a random walk could not learn more in any bearable time.
  bool dense_;
  std::vector<double> matrix_;  // Or its diagonal.
  Whitening shape_;
  double count_ = 0;
  Scatter window_;
};

}  // namespace reckon
