#include "runtime/updates/block/covariance.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace reckon {

Covariance::Covariance(std::size_t dimension)
    : dense_(dimension <= 100),
      shape_(Whitening::from_variances(std::vector(dimension, 0.0), std::vector(dimension, 1.0))),
      window_({}, dense_) {
  set_diagonal(std::vector(dimension, 1.0));
}

void Covariance::set_diagonal(In spreads) {
  matrix_.resize(spreads.size());
  std::ranges::transform(spreads, matrix_.begin(), [](double spread) { return spread * spread; });
  shape_ = Whitening::from_variances(shape_.centre(), matrix_);
  matrix_ = dense_ ? shape_.covariance() : matrix_;
}

void Covariance::add(In draw) {
  if (count_++ == 0) {
    window_ = Scatter(draw, dense_);
  }
  window_.add(draw);
}

void Covariance::refit(double effective) {
  const double count = std::exchange(count_, 0);
  if (count < 2) {
    return;
  }
  const double share =
      effective / (effective + 1 + (dense_ ? static_cast<double>(shape_.dimension()) / 2 : 0));
  std::vector<double> blend = dense_ ? window_.covariance() : window_.variances();
  std::ranges::transform(blend, matrix_, blend.begin(), [&](double seen, double old) {
    return share * seen * count / (count - 1) + (1 - share) * old;
  });
  if (const auto shape = dense_ ? Whitening::from_covariance(window_.mean(), blend)
                                : Whitening::from_variances(window_.mean(), blend)) {
    shape_ = *shape;
    matrix_ = std::move(blend);
  }
}

}  // namespace reckon
