// A mixture whose components have the same prior fits equally well with their labels swapped.
#pragma once

#include <optional>

#include "runtime/result.h"

namespace reckon {

// The warning, if summarised chains disagree only by such swaps. More draws would then be of no use.
std::optional<Warning> find_label_switching(const Result& result);

}  // namespace reckon
