// Stirling's series, shared by the natives and their inline forms.
#pragma once

#include <array>

namespace reckon::native {

// From here up, the series is exact to double precision.
inline constexpr double stirling_threshold = 10;

// log_gamma(x) = (x - 1/2) log x - x + log sqrt(2 pi) + the sum over k of series[k] / x^(2k + 1).
inline constexpr std::array<double, 7> stirling_series = {
    1.0 / 12, -1.0 / 360, 1.0 / 1260, -1.0 / 1680, 1.0 / 1188, -691.0 / 360360, 1.0 / 156};

// The derivative of that sum is the sum over k of slope_series[k] / x^(2k + 2).
inline constexpr std::array<double, 7> stirling_slope_series = {
    -1.0 / 12, 1.0 / 120, -1.0 / 252, 1.0 / 240, -1.0 / 132, 691.0 / 32760, -1.0 / 12};

}  // namespace reckon::native
