// Data sets drawn from a model.
#pragma once

#include <string>
#include <vector>

#include "compiler/simulate/simulate.h"
#include "engine/core/problem.h"

namespace reckon {

// The problem with the drawn data in place of its own.
Problem with_drawn_data(Problem problem, const Simulator::Outcome& outcome);

// A data file with every input, and the parameters that made it.
std::string simulate_json(const Problem& problem, const std::vector<Assignment>& fixed, std::uint64_t seed,
                          std::vector<std::string>& warnings);

}  // namespace reckon
