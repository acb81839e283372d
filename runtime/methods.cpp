// Every method, in the order that the help lists them.
#include "runtime/direct/prior.h"
#include "runtime/run.h"

namespace reckon {

std::span<const Method> methods() {
  static const std::vector<Method> table = {
      {"prior", "independent draws from the prior", run_prior},
  };
  return table;
}

}  // namespace reckon
