// Special functions of one or two arguments, accurate in their tails.
#pragma once

#include <limits>

namespace reckon::native {

inline constexpr double infinity = std::numeric_limits<double>::infinity();
inline constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();
inline constexpr double log_sqrt_two_pi = 0.91893853320467274178;

double log1p_exp(double x);
double log1m_exp(double x);
double log_add_exp(double a, double b);
double inv_logit(double x);

double log_gamma(double x);
double digamma(double x);
double trigamma(double x);

// What Stirling's formula leaves out: log_gamma(x) - ((x - 1/2) log x - x + log sqrt(2 pi)).
double stirling_error(double x);
double stirling_error_slope(double x);

// log(gamma(a + k) / (gamma(a) a^k)), which tends to 0 as a grows.
double log_rising_excess(double a, double k);
// digamma(a + k) - digamma(a).
double digamma_difference(double a, double k);
double log_beta(double a, double b);
double log_choose(double n, double k);

// The standard normal's CDF and its relatives.
double phi(double z);
double log_phi(double z);
double log_phi_slope(double z);
double inv_phi(double u);
double inv_erf(double x);

// log(I0(x) exp(-x)), for x >= 0.
double log_scaled_bessel_i0(double x);
double log_scaled_bessel_i0_slope(double x);

}  // namespace reckon::native
