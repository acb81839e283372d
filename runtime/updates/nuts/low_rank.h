// The part of a metric beyond its diagonal (Seyboldt, Carlson and Carpenter 2026).
#pragma once

#include "runtime/result.h"
#include "runtime/updates/nuts/metric.h"

namespace reckon {

// Solves S cov(g) S = cov(x), for draws and gradients that are centred and scaled by the diagonal metric.
// Where `most` is below the dimension, it does so along that many directions, those where the diagonal fits
// worst.
Directions fit_directions(const Table& draws, const Table& gradients, std::size_t most);

}  // namespace reckon
