// Warnings about the moves that chains made.
#pragma once

#include "runtime/mcmc/kernel.h"

namespace reckon {

Troubles total_troubles(std::span<const Walker* const> walkers);
Counts total_counts(std::span<const Walker* const> walkers);

// The walkers are those whose draws the result holds.
void warn_of_troubles(const Model& model, std::span<const Walker* const> walkers, Result& result);

}  // namespace reckon
