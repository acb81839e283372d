// Chooses the discrete parameters that are summed out together.
#pragma once

#include <map>
#include <memory>

#include "compiler/plan/chains/schedule.h"

namespace reckon::plan::chains {

struct Selection {
  Parameters parameters;  // It may be empty, and the rest is then too.
  std::vector<std::size_t> terms;
  std::unique_ptr<FactorGraph> graph;
  Elimination elimination;
  const ir::Array* packed = nullptr;                      // The schedule.
  std::map<const ir::Parameter*, std::string> obstacles;  // Of those that were tried in vain.
};

// The discrete parameters whose elements cannot be summed out one by one.
Parameters linked_parameters(Context& context);

// As many of the wanted ones as can be summed out, with the other discrete parameters that share their terms.
// With `observations_apart`, each observation can be left out of the sum.
Selection select_parameters(Context& context, Parameters wanted, bool observations_apart);

}  // namespace reckon::plan::chains
