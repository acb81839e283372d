// What a result says of the modes that the search found.
#pragma once

#include "runtime/search/known_modes.h"

namespace reckon::search {

// Names the few elements in which the values differ most from the result's means: "mu = 5.99, tau = 0.2".
std::string describe_place(const Result& result, In values);

// "about 3e-12" or "under 1e-300", from the log of a share.
std::string describe_share(double log_share);

// Adds a note on the modes that were left out as negligible, and a warning if the draws miss one that is not.
// For a Markov chain it also lists the modes, and says if they differ only by swapped labels.
void report_modes(const KnownModes& known, Result& result);

}  // namespace reckon::search
