// Observed data beside data that the model has made.
#pragma once

#include <array>
#include <cstddef>
#include <string>
#include <vector>

#include "compiler/simulate/simulate.h"
#include "driver/view/statistics.h"
#include "driver/view/wording.h"

namespace reckon {

// Of large data it keeps the values of a sample of the rows, and the statistics of them all.
struct Predictive {
  using Statistics = std::array<double, 4>;

  // `places` are those of the sample, in rising order.
  Predictive(std::string its_name, bool is_from_prior, In values, std::vector<std::size_t> its_places);
  // As many values as were observed.
  void add_replicate(In values);

  std::string name;
  bool from_prior = false;
  std::size_t count = 0;  // Of all the observed values.
  std::vector<std::size_t> places;
  std::vector<double> observed;
  Table replicates;  // A row for each data set, as wide as `observed`.
  std::vector<Covariate> covariates;
  Statistics observed_statistics{};
  std::vector<Statistics> replicated_statistics;
};

// Of the replicates, on bins that hold the observed values too.
Histogram predictive_histogram(const Predictive& check, std::size_t bins);

// A few statistics of the observed data, each with its range over the replicates.
TextTable predictive_table(const Predictive& check);

}  // namespace reckon
