// Independent random streams, and the variates that samplers need.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string_view>

#include "runtime/model.h"
#include "runtime/random.h"

namespace reckon {

// The stream of one task, such as (seed, "chain", 2). It depends on nothing else, so not on the thread.
Random stream(std::uint64_t seed, std::string_view purpose, std::uint64_t task = 0, std::uint64_t part = 0);

double standard_normal(Random& random);
void fill_standard_normal(Random& random, Out variates);
double standard_exponential(Random& random);
double standard_gamma(Random& random, double shape);  // For a shape of at least 1.
std::size_t uniform_index(Random& random, std::size_t count);

}  // namespace reckon
