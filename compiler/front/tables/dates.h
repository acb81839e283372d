// Dates, as days since 1970-01-01 with a fraction for the time of day.
#pragma once

#include <string>
#include <vector>

#include "compiler/front/tables/data_source.h"

namespace reckon {

// Parses the input's texts, which together decide whether the day or the month comes first. NaN for a missing
// cell. Throws an Error without a span.
std::vector<double> read_dates(const Input& input, std::vector<std::string>& warnings);

// As in 2021-03-01 or 2021-03-01 12:30:00; empty for NaN. Throws outside the years 1 to 9999.
std::string date_text(double days);

}  // namespace reckon
