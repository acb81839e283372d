// Observed data beside data that the model has made.
#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "driver/view/statistics.h"
#include "driver/view/wording.h"

namespace reckon {

struct Predictive {
  std::string name;
  bool from_prior = false;
  std::vector<double> observed;
  Table replicates;  // A row for each data set, as wide as `observed`.
};

// Of the replicates, on bins that hold the observed values too.
Histogram predictive_histogram(const Predictive& check, std::size_t bins);

// A few statistics of the observed data, each with its range over the replicates.
TextTable predictive_table(const Predictive& check);

}  // namespace reckon
