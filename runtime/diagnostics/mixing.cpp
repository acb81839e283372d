#include "runtime/diagnostics/mixing.h"

#include <algorithm>
#include <cmath>

#include "runtime/diagnostics/fourier.h"
#include "runtime/diagnostics/moments.h"
#include "runtime/result.h"
#include "runtime/support/numerics/pack.h"

namespace reckon {

Mixing::Mixing(Out draws, std::size_t chains)
    : draws_(draws), chains_(chains), length_(draws.size() / chains) {
  if (length_ < 2) {
    return;
  }
  RunningMoments means;
  for (std::size_t chain = 0; chain < chains; ++chain) {
    const Out part = draws.subspan(chain * length_, length_);
    const double mean = mean_of(part);
#pragma omp simd
    for (std::size_t i = 0; i < part.size(); ++i) {  // NOLINT(modernize-loop-convert): GCC needs an index.
      part[i] -= mean;
    }
    means.add(mean);
  }
  const double squares = dot(draws.data(), draws.data(), draws.size());
  within_ = squares / static_cast<double>(draws.size() - chains);
  pooled_ = squares / static_cast<double>(draws.size()) + (chains > 1 ? means.variance() : 0);
}

double Mixing::rhat() const {
  return pooled_ > 0 ? std::sqrt(pooled_ / within_) : undefined;
}

// Most chains need a few lags, which cost far less one by one than all do by Fourier transform.
double Mixing::autocorrelation(std::size_t lag) {
  constexpr std::size_t direct_lags = 400;
  double products = 0;
  if (lag < direct_lags) {
    for (std::size_t chain = 0; chain < chains_; ++chain) {
      const double* first = draws_.data() + chain * length_;
      products += dot(first, first + lag, length_ - lag);
    }
  } else {
    if (lagged_products_.empty()) {
      lagged_products_ = lagged_products(draws_, length_);
    }
    products = lagged_products_[lag];
  }
  return 1 - (within_ - products / static_cast<double>(draws_.size())) / pooled_;
}

// Geyer's initial monotone sequence, ended as in Vehtari et al. (2021).
double Mixing::ess() {
  if (length_ < 3 || !(pooled_ > 0) || !std::isfinite(pooled_)) {
    return undefined;
  }
  double even = 1;
  double pair = even + autocorrelation(1);
  double bound = pair;
  double sum = 0;
  std::size_t lag = 0;
  while (lag + 5 < length_ && pair > 0) {
    bound = std::min(bound, pair);
    sum += bound;
    lag += 2;
    even = autocorrelation(lag);
    pair = even + autocorrelation(lag + 1);
  }
  const double time = lag == 0 ? 2 : 2 * sum - 1 + (pair >= 0 || even > 0 ? even : 0);
  const auto count = static_cast<double>(draws_.size());
  return count / std::max(time, 1 / std::log10(count));
}

}  // namespace reckon
