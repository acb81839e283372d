// The order in which variables are summed out.
#pragma once

#include "compiler/plan/chains/factor_graph.h"

namespace reckon::plan::chains {

// Of the variables in these scopes: each time the one that makes the smallest table, and of equals the last.
// A chain therefore goes from its end, and chains that end alike share steps. Throws an Obstacle, before much
// time or memory is spent, if the tables grow too large.
Ids elimination_order(const FactorGraph& graph, const std::vector<Ids>& scopes);

}  // namespace reckon::plan::chains
