// A model's kernels as the parts of a shared library.
#pragma once

#include "compiler/interface/results.h"
#include "compiler/plan/chains/chains.h"

namespace reckon::library {

// Needs a GraphLock.
LibraryParts parts_of(kernels::Context& context, const Model& model, const plan::Chains& chains,
                      const std::string& cpu);

}  // namespace reckon::library
