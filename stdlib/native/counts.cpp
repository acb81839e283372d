// Quantiles of counts, and the tails of the beta-binomial and the hypergeometric.
#include <algorithm>
#include <cmath>
#include <numbers>

#include "stdlib/native/families.h"

namespace reckon::native {
namespace {

struct CountMoments {
  double mean;
  double variance;
  double third_over_variance;  // Of the third central moment.
};

// Gallops from the Cornish-Fisher approximation until it has a bracket, then bisects.
template <class TailsAt>
double search_count(TailsAt tails_at, CountMoments moments, double largest, double u) {
  if (!(u > 0 && u < 1)) {
    return u == 0 ? 0 : u == 1 ? largest : not_a_number;
  }
  const double z = inv_phi(u);
  const double guess =
      moments.mean + std::sqrt(moments.variance) * z + moments.third_over_variance * (z * z - 1) / 6;
  const bool lower = u < 0.5;
  // The slack lets a CDF that equals u count as reaching it, despite rounding.
  const double target = lower ? std::log(u) - 1e-14 : std::log1p(-u) + 1e-14;
  double short_of = -1;
  double enough = largest;
  double k = std::clamp(std::round(std::isfinite(guess) ? guess : moments.mean), 0.0, largest - 1);
  double stride = std::max(1.0, k * 0x1p-50);
  while (k > short_of && k < enough) {
    const Tails tails = tails_at(k);
    const bool reached = lower ? tails.lower >= target : tails.upper <= target;
    (reached ? enough : short_of) = k;
    stride = std::min(stride, std::floor((enough - short_of) / 2));
    k += reached ? -stride : stride;
    stride *= 2;
  }
  return enough;
}

// Walks through the masses of a beta-binomial, relative to a unit that moves to keep them in range.
struct MassWalk {
  double log_unit;
  double mass = 1;
  double total = 1;

  void advance(double ratio) {
    mass *= ratio;
    total += mass;
    if (total > 1e100) {
      log_unit += std::log(total);
      mass /= total;
      total = 1;
    }
  }
  [[nodiscard]] double log_total() const { return log_unit + std::log(total); }
};

MassWalk start_walk(double n, double a, double b) {
  return {log_rising_excess(b, n) - log_rising_excess(a + b, n) - n * std::log1p(a / b)};
}

double next_mass_ratio(double n, double a, double b, double k) {
  return (n - k) / (k + 1) * (a + k) / (b + (n - k - 1));
}

}  // namespace

double poisson_quantile(double rate, double u) {
  if (!(rate > 0 && rate < infinity)) {
    return rate == 0 ? 0 : not_a_number;
  }
  const double log_rate = std::log(rate);
  const auto tails = [=](double k) { return LogGamma(k + 1).tails(log_rate).mirrored(); };
  return search_count(tails, {rate, rate, 1}, infinity, u);
}

double binomial_quantile(double n, double log_odds, double u) {
  if (n == 0) {
    return 0;
  }
  if (!(n > 0 && n < infinity) || std::isnan(log_odds)) {
    return not_a_number;
  }
  const double p = inv_logit(log_odds);
  const auto tails = [=](double k) { return LogitBeta(k + 1, n - k).tails(log_odds).mirrored(); };
  return search_count(tails, {n * p, n * p * (1 - p), 1 - 2 * p}, n, u);
}

double negative_binomial_quantile(double mean, double dispersion, double u) {
  if (!(mean >= 0 && dispersion > 0 && mean + dispersion < infinity)) {
    return not_a_number;
  }
  const double odds = mean / dispersion;
  const double log_odds = std::log(mean) - std::log(dispersion);
  const auto tails = [=](double k) { return LogitBeta(k + 1, dispersion).tails(log_odds).mirrored(); };
  return search_count(tails, {mean, mean * (1 + odds), 1 + 2 * odds}, infinity, u);
}

// The limit bounds the work, which grows as the sd does.
bool Hypergeometric::valid() const {
  return n_ >= 0 && successes_ >= 0 && failures_ >= 0 && n_ <= successes_ + failures_ &&
         successes_ + failures_ <= 1e12;
}

// For a k below the mean. The masses are added from k downwards, until they no longer count.
double Hypergeometric::log_mass_up_to(double k) const {
  MassWalk walk{log_choose(successes_, k) + log_choose(failures_, n_ - k) -
                log_choose(successes_ + failures_, n_)};
  double count = k;
  while (walk.mass > 1e-18 * walk.total) {
    walk.advance(count * (failures_ - n_ + count) / ((successes_ - count + 1) * (n_ - count + 1)));
    --count;
  }
  return walk.log_total();
}

Tails Hypergeometric::tails(double k) const {
  if (!valid() || std::isnan(k)) {
    return {};
  }
  if (k >= std::min(n_, successes_)) {
    return {0, -infinity};
  }
  if (k < std::max(0.0, n_ - failures_)) {
    return {-infinity, 0};
  }
  const double count = std::floor(k);
  if ((count + 0.5) * (successes_ + failures_) < n_ * successes_) {
    return Tails::from_lower(log_mass_up_to(count));
  }
  return Tails::from_upper(Hypergeometric(n_, failures_, successes_).log_mass_up_to(n_ - count - 1));
}

double Hypergeometric::quantile(double u) const {
  if (!valid()) {
    return not_a_number;
  }
  const double least = std::max(0.0, n_ - failures_);
  const double most = std::min(n_, successes_);
  if (least == most) {
    return least;
  }
  const double total = successes_ + failures_;
  const double mean = n_ * successes_ / total;
  const double variance = mean * failures_ / total * (total - n_) / (total - 1);
  return std::max(search_count([&](double k) { return tails(k); }, {mean, variance, 0}, most, u), least);
}

bool BetaBinomial::summable() const {
  return n_ >= 0 && n_ <= 1e8 && a_ > 0 && b_ > 0;
}

double BetaBinomial::log_mass_up_to(double k) const {
  MassWalk walk = start_walk(n_, a_, b_);
  for (int count = 0; count < k; ++count) {
    walk.advance(next_mass_ratio(n_, a_, b_, count));
  }
  return walk.log_total();
}

Tails BetaBinomial::tails(double k) const {
  if (!summable() || std::isnan(k)) {
    return {};
  }
  if (k < 0 || k >= n_) {
    return k < 0 ? Tails{-infinity, 0} : Tails{0, -infinity};
  }
  const double lower = log_mass_up_to(std::floor(k));
  if (lower < -std::numbers::ln2) {
    return Tails::from_lower(lower);
  }
  return Tails::from_upper(BetaBinomial(n_, b_, a_).log_mass_up_to(n_ - std::floor(k) - 1));
}

double BetaBinomial::quantile(double u) const {
  if (!summable() || !(u >= 0 && u <= 1)) {
    return not_a_number;
  }
  // Counts from the nearer end. The slack lets a CDF that equals u count as reaching it.
  const bool lower = u <= 0.5;
  const double a = lower ? a_ : b_;
  const double b = lower ? b_ : a_;
  const double target = lower ? std::log(u) - 1e-14 : std::log1p(-u) + 1e-14;
  MassWalk walk = start_walk(n_, a, b);
  double count = 0;
  while (count < n_ && walk.log_total() < target) {
    walk.advance(next_mass_ratio(n_, a, b, count));
    ++count;
  }
  return lower ? count : n_ - count;
}

double BetaBinomial::scale(int argument) const {
  const double own = argument == 1 ? a_ : b_;
  return own * std::min(1.0, std::sqrt(1 / a_ + 1 / b_ + 4 / (n_ + 1)));
}

}  // namespace reckon::native
