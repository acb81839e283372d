// How many independent draws a method may hold.
#pragma once

#include <vector>

#include "runtime/task.h"

namespace reckon::direct {

// Throws RunError if the draws that --draws or --ess calls for cannot fit in memory.
void require_memory(const Task& task);

// Summarising takes far longer than drawing, and `resume` draws afresh. So an interrupted run keeps only as
// many draws as it can summarise at once.
void trim_if_interrupted(const Task& task, std::vector<Chain>& chains);

}  // namespace reckon::direct
