// One date, as people and programs write it.
#pragma once

#include <cmath>
#include <string_view>

namespace reckon {

// Each reading is in days since 1970-01-01, or NaN if there is no such day. They differ only for 3/2/2021.
struct DateReadings {
  enum class Clock { none, local, universal };

  double day_first = NAN;
  double month_first = NAN;
  bool lacks_century = false;
  Clock clock = Clock::none;
};

DateReadings parse_date(std::string_view text);

}  // namespace reckon
