// Warnings about the moves that chains made.
#pragma once

#include "runtime/updates/update.h"

namespace reckon {

FailureCounts total_failures(std::span<const ChainState* const> states);
Counts total_counts(std::span<const ChainState* const> states);

// The states are those whose draws the result holds.
void warn_of_failures(const Model& model, std::span<const ChainState* const> states, Result& result);

}  // namespace reckon
