#include "driver/view/numbers.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace reckon {

int magnitude(double value) {
  return static_cast<int>(std::floor(std::log10(std::abs(value))));
}

std::string format_to_digit(double value, int last_digit) {
  if (!std::isfinite(value)) {
    return std::isnan(value) ? "-" : fmt::format("{}", value);
  }
  const int leading = value == 0 ? last_digit : magnitude(value);
  last_digit = std::max(last_digit, leading - 16);
  const bool is_tiny = last_digit < -7 && leading < -4;
  const bool is_huge = leading > 8 && last_digit > 2;
  if (is_tiny || is_huge) {
    return value == 0 ? "0" : fmt::format("{:.{}e}", value, std::max(leading - last_digit, 0));
  }
  const std::string text = fmt::format("{:.{}f}", value, std::max(-last_digit, 0));
  const bool is_negative_zero = text.starts_with('-') && text.find_first_not_of("-0.") == std::string::npos;
  return is_negative_zero ? text.substr(1) : text;
}

std::string format_significant(double value, int digits) {
  return format_to_digit(value, value == 0 || !std::isfinite(value) ? 0 : magnitude(value) - digits + 1);
}

int last_digit(const Summary& summary) {
  const auto is_scale = [](double value) { return value > 0 && std::isfinite(value); };
  // A heavy tail makes the sd far wider than the interval.
  const double interval = summary.upper - summary.lower;
  const double spread =
      is_scale(interval) && !(summary.sd < interval && summary.sd > 0) ? interval : summary.sd;
  if (!is_scale(spread)) {
    const double centre = std::isnan(summary.mean) ? summary.mode : summary.mean;
    return is_scale(std::abs(centre)) && centre != std::round(centre) ? std::min(magnitude(centre) - 6, -2)
                                                                      : 0;
  }
  const int digit = magnitude(spread) - 2;
  if (summary.mcse == 0) {
    return digit - 1;
  }
  return is_scale(summary.mcse) ? std::clamp(magnitude(summary.mcse), digit - 3, digit) : digit;
}

std::string format_estimate(Estimate estimate, std::string_view plus_minus) {
  constexpr int finest = -6;
  if (!(estimate.error > 0) || std::isinf(estimate.error)) {
    return format_to_digit(estimate.value, finest);
  }
  return fmt::format("{} {} {}",
                     format_to_digit(estimate.value, std::max(magnitude(estimate.error) - 1, finest)),
                     plus_minus, format_significant(estimate.error, 2));
}

std::string format_seconds(double seconds) {
  if (seconds < 1e-6) {
    return fmt::format("{:.1f} ns", 1e9 * seconds);
  }
  if (seconds < 1e-4) {
    return fmt::format("{:.2f} us", 1e6 * seconds);
  }
  if (seconds < 1) {
    return fmt::format("{:.{}f} ms", 1000 * seconds, seconds < 0.001 ? 3 : static_cast<int>(seconds < 0.01));
  }
  return seconds < 120 ? fmt::format("{:.1f} s", seconds) : fmt::format("{:.1f} min", seconds / 60);
}

std::vector<Tick> ticks(Range range, int count, bool whole) {
  const double least_step = std::max((range.upper - range.lower) / count, whole ? 1.0 : 0.0);
  if (!std::isnormal(least_step) || least_step < 0) {
    return {};
  }
  double step = std::pow(10.0, magnitude(least_step));
  step *= least_step <= step ? 1 : least_step <= 2 * step ? 2 : least_step <= 5 * step ? 5 : 10;
  std::vector<Tick> result;
  for (int i = 0; i <= count; ++i) {
    const double value = (std::ceil(range.lower / step) + i) * step;
    if (value <= range.upper + 1e-9 * step) {
      result.push_back({value, format_to_digit(value, magnitude(1.01 * step))});
    }
  }
  return result;
}

}  // namespace reckon
