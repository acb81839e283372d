// What the plots draw, in the terminal and in the report alike.
#pragma once

#include <cstddef>
#include <vector>
#include "engine/core/draws.h"

namespace reckon {

struct Range {
  double lower = 0;
  double upper = 1;

  // From 0 at `lower` to 1 at `upper`.
  [[nodiscard]] double place(double value) const { return (value - lower) / (upper - lower); }
  [[nodiscard]] double at(double fraction) const { return lower + fraction * (upper - lower); }
  [[nodiscard]] bool holds(double value) const { return value >= lower && value <= upper; }
};

// Of the finite values, without `tail` of the mass at each end. Here and below, empty weights are equal ones.
Range tail_quantiles(In values, In weights, double tail);
// The same, but never a single point.
Range central_range(In values, In weights, double tail);

bool are_whole(In values);

struct Histogram {
  Range range;
  std::vector<double> mass;  // Of each bin; the far tails are left out.
  bool whole = false;        // The values are integers, and each bin holds as many of them as the next.
};

// Whole numbers may get fewer bins.
Histogram empty_histogram(Range range, std::size_t bins, bool whole);
Histogram histogram(In values, In weights, std::size_t bins);
Histogram rebin(In values, In weights, const Histogram& like);

// At lags 0, 1, ..., averaged over chains; empty if the element never varies.
std::vector<double> autocorrelation(const Result& result, std::size_t element, std::size_t lags);

// For each chain, its share of each equal part of the pooled ranks, scaled so that 1 is even.
std::vector<std::vector<double>> rank_histograms(const Result& result, std::size_t element, std::size_t bins);

std::vector<std::size_t> divergent_draws(const Result& result);

}  // namespace reckon
