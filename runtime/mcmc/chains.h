// Independent Markov chains, each a sweep over the plan's steps.
#pragma once

#include "runtime/task.h"

namespace reckon {

// Serves nuts, mh, gibbs, jump and auto, which differ only in their plans.
Result run_chains(const Task& task);

}  // namespace reckon
