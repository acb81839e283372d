// The passes, in order.
#pragma once

#include <set>
#include <string>

#include "compiler/ir/computation.h"
#include "compiler/ir/program.h"
#include "compiler/passes/common/pass_cache.h"
#include "compiler/passes/pass_log.h"

namespace reckon::ir {

std::vector<std::string> optional_pass_names();

// Checks a model against its data, and leaves it in the form that defines its meaning.
void validate_and_inline(Model& model, PassLog& log);

class Pipeline {
 public:
  Pipeline(Graph& graph, std::set<std::string> disabled, bool specialize, PassLog& log);

  // Once for a density, before kernels are derived from it: the sums keep their algebraic form.
  void simplify(Computation& density);

  // For each kernel.
  Statements compile(Computation computation, const std::vector<GradientTarget>& gradients = {});

  PassCache& cache() { return cache_; }

 private:
  std::set<std::string> disabled_;
  PassCache cache_;
  PassLog& log_;
};

}  // namespace reckon::ir
