#include "compiler/plan/chains/potentials.h"

#include <algorithm>

#include "stdlib/native/elimination.h"

namespace reckon::plan::chains {
namespace {

kernels::Recipe potentials_recipe(const Context& context, const std::vector<Potentials>& blocks) {
  ir::Computation computation = context.computation();
  for (const Potentials& block : blocks) {
    if (std::ranges::count(computation.families, block.family.array, &ir::Family::array) == 0) {
      computation.families.push_back(block.family);
    }
    computation.results.push_back(block.family.array);
  }
  kernels::Recipe recipe{.name = "potentials", .phases = {{computation}}};
  recipe.place(0, context.parameter_arrays());
  recipe.place(1, computation.results);
  return recipe;
}

}  // namespace

PotentialsKernel::PotentialsKernel(const kernels::SharedContext& context, const FactorGraph& graph)
    : kernel_(context,
              [&shared = *context, blocks = graph.potentials] { return potentials_recipe(shared, blocks); }),
      count_(native::elimination::first_potential) {
  for (const Potentials& block : graph.potentials) {
    if (block.role == ir::Role::likelihood) {
      likelihoods_.emplace_back(count_, block.family.array->size());
    }
    count_ += block.family.array->size();
  }
}

Out PotentialsKernel::operator()(In values, double beta) const {
  thread_local std::vector<double> room;
  room.resize(std::max(room.size(), count_));
  const Out potentials(room.data(), count_);
  kernel_({values.data(), room.data() + native::elimination::first_potential});
  for (const auto& [start, size] : likelihoods_) {
    for (double& potential : potentials.subspan(start, beta == 1 ? 0 : size)) {
      potential *= beta;
    }
  }
  return potentials;
}

}  // namespace reckon::plan::chains
