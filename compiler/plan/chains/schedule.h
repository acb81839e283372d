// From a factor graph to the steps that sum its variables out.
#pragma once

#include "compiler/plan/chains/domains.h"
#include "stdlib/native/elimination.h"

namespace reckon::plan::chains {

struct Elimination {
  native::elimination::Schedule schedule;
  native::elimination::BackwardSampling sampling;
  std::vector<Factor> apart;  // The factors of the first tables.
};

// Each row of the terms in `apart` keeps a table of its own, and rules out no value, so that it can be left
// out. If there are none, equal tables and equal steps are shared. Throws an Obstacle.
Elimination schedule_elimination(const FactorGraph& graph, const std::vector<std::size_t>& apart = {});

}  // namespace reckon::plan::chains
