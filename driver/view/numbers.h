// Numbers with the digits that a reader needs.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "driver/view/statistics.h"
#include "engine/data/fields/cells.h"
#include "grammar/wording.h"

namespace reckon {

// The power of ten of the leading digit of a finite value other than 0.
int magnitude(double value);

// Rounded to a multiple of 10^last_digit. An undefined value is "-".
std::string format_to_digit(double value, int last_digit);
std::string format_significant(double value, int digits);

// The last digit worth printing of a summary's statistics: enough to see the spread and the error.
int last_digit(const Summary& summary);

std::string format_estimate(Estimate estimate, std::string_view plus_minus);
std::string format_seconds(double seconds);

struct Tick {
  double value = 0;
  std::string text;
};

// At most about `count` round values within the range.
std::vector<Tick> ticks(Range range, int count, bool whole = false);

}  // namespace reckon
