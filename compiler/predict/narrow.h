// Keeps the cost of a prediction from growing with the fitted rows.
#pragma once

#include <map>

#include "compiler/ir/model.h"

namespace reckon::prediction {

struct Narrowed {
  std::vector<ir::Family> families;
  std::map<const ir::Array*, const ir::Array*> originals;  // Of each family's array.
};

// The families that `wanted` need, each without the leading rows that nothing reads, and with the reductions
// that data decide computed once. The wanted arrays stay as they are.
Narrowed narrow(ir::Graph& graph, const std::vector<ir::Family>& families, const ir::Arrays& wanted);

}  // namespace reckon::prediction
