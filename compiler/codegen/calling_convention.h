// What a kernel's code is given besides the caller's buffers. The code holds no address of its own, so the
// same code can serve other data, or go into a library.
#pragma once

#include <string>
#include <vector>

#include "compiler/ir/expr.h"

namespace reckon::codegen {

// An entry in the kernel's table of addresses: a known array, a native function, or a solver's counts.
struct Import {
  enum class Kind { data, function, generator, forward, backward, failures };

  Kind kind = Kind::data;
  const ir::Array* array = nullptr;
  std::string_view name;
  const void* address = nullptr;
};

struct KernelEnvironment {
  std::vector<Import> imports;
  std::vector<double> constants;  // Where they are not built into the code.
  std::int64_t scratch_size = 0;  // In doubles, aligned to a cache line.
};

// The kernel's signature.
using Entry = void (*)(const double* const* buffers, const void* const* imports, const double* constants,
                       double* scratch, void* random);

// How hard LLVM's back end works. Unoptimised code takes a quarter of the time to generate, and about twice
// as long to run.
enum class OptLevel { unoptimized, full };

struct Options {
  int width = 0;             // Doubles per vector; 0 takes the host's.
  bool specialize = true;    // Builds constants into the code.
  bool scalar_only = false;  // No vectors and no fused products, so that any OptLevel rounds alike.
};

}  // namespace reckon::codegen
