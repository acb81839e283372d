#include <algorithm>

#include "compiler/passes/passes.h"

namespace reckon::ir {

void fuse_loops(Computation& computation, PassCache& cache) {
  for (Sum& sum : computation.sums) {
    if (!std::ranges::all_of(sum.indices, is_fixed) || volume_of(sum.indices) == 0) {
      continue;
    }
    Exprs shared;
    for (const Expr index : sum.indices) {
      shared.push_back(cache.shared_index(index->range, shared.size()));
    }
    sum = sum.substituted(sum.indices, shared);
  }
}

}  // namespace reckon::ir
