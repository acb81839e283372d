// A model's kernels as the parts of a shared library.
#pragma once

#include "compiler/interface/results.h"
#include "compiler/kernels/context.h"

namespace reckon::library {

// Needs a GraphLock.
LibraryParts parts_of(kernels::Context& context, const Model& model, const std::string& cpu);

}  // namespace reckon::library
