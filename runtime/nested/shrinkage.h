// From the order of the deaths to weights, the evidence and their errors. When one of n live points dies, the
// volume shrinks by a factor whose log is minus an exponential of mean 1 / n.
#pragma once

#include <vector>

#include "runtime/nested/population.h"
#include "runtime/support/workers.h"

namespace reckon::nested {

// At the expected log of each shrinkage. The vectors have an entry for each death.
struct Quadrature {
  std::vector<double> log_volumes;
  std::vector<double> weights;  // They add up to 1.
  double log_evidence = 0;
};

// Of a population with no live points.
Quadrature integrate(const Population& population);

struct ShrinkageErrors {
  double log_evidence = 0;
  std::vector<double> means;
};

// The sds over simulated shrinkages. `draws` has a row for each of the last deaths; the others are of no
// weight. Simulated weights vary as a bootstrap's do, so the errors of the means include the noise of the
// draws.
ShrinkageErrors simulate_shrinkage(const Population& population, const Table& draws, In means,
                                   std::uint64_t seed, Workers& workers);

}  // namespace reckon::nested
