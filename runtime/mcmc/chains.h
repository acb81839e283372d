// Independent Markov chains, each a sweep over the plan's steps.
#pragma once

#include "runtime/mcmc/starts.h"
#include "runtime/task.h"

namespace reckon {

// Serves nuts, mh, gibbs and auto, which differ only in their plans.
Result run_chains(const Task& task);

// The same, from starts that were chosen for this task.
Result run_chains_from(const Task& task, Starts starts);

// The same, for a model that has a size to jump between.
Result run_jump(const Task& task);

}  // namespace reckon
