// Works out the potentials of a factor graph, for the uses that need no gradient.
#pragma once

#include "compiler/kernels/lazy_kernel.h"
#include "compiler/plan/chains/factor_graph.h"

namespace reckon::plan::chains {

class PotentialsKernel {
 public:
  PotentialsKernel(const kernels::SharedContext& context, const FactorGraph& graph);

  // Numbered as in the graph, with the likelihood raised to `beta`. They last until this thread's next call.
  [[nodiscard]] Out operator()(In values, double beta) const;

 private:
  kernels::LazyKernel kernel_;
  std::vector<std::pair<std::size_t, std::size_t>> likelihoods_;  // The start and size of each such block.
  std::size_t count_;
};

}  // namespace reckon::plan::chains
