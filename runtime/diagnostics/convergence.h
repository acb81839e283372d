// Whether Markov chains can be believed, from their draws and summaries.
#pragma once

#include <limits>
#include <optional>

#include "runtime/result.h"

namespace reckon {

inline constexpr double rhat_limit = 1.01;

struct Convergence {
  // An element that stood still for most of a chain.
  struct Frozen {
    std::size_t chain = 0;
    std::size_t element = 0;
  };

  // The worst of each, and the element that has it.
  double rhat = 1;
  std::size_t rhat_element = 0;
  double ess = std::numeric_limits<double>::infinity();
  std::size_t ess_element = 0;
  std::optional<Frozen> frozen;

  // About how many times as long the chains need to be; at most 1 once they have converged.
  [[nodiscard]] double shortfall(double target_ess) const;
};

// Passes over statistics that are undefined by construction, and discrete elements that hardly vary.
Convergence assess_convergence(const Result& result);

// `gave_up_at` is the count of draws per chain at which more had stopped helping; 0 if they had not.
void warn_of_convergence(Result& result, std::size_t gave_up_at);

}  // namespace reckon
