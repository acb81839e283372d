// Simulated annealing, which takes a crowd of points towards the highest of many peaks.
#pragma once

#include <vector>

#include "runtime/search/target.h"

namespace reckon::search {

// Gives the best position that each point met, and the position where it ended.
std::vector<std::vector<double>> anneal(const Target& target, std::vector<std::vector<double>> positions);

}  // namespace reckon::search
