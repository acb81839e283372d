// Picking draws and elements out of a result.
#pragma once

#include "runtime/result.h"

namespace reckon {

// Up to `count` indices among all draws, spread evenly over the posterior mass.
std::vector<std::size_t> representative_draws(const Result& result, std::size_t count);
// Up to `count` draws of equal weight, as nearly independent as the run allows.
Table thinned_draws(const Result& result, std::size_t count, Random& random);

// Whether the order of the draws means anything.
inline bool has_markov_chains(const Result& result) {
  return !result.independent && result.weights.empty();
}

// Every element of a variable; or one, by its name or its label. Empty for anything else.
std::vector<std::size_t> elements_named(const Result& result, const std::string& name);

}  // namespace reckon
