// The work on a regression's design that is done once for all chains.
#pragma once

#include "runtime/updates/regression/factors.h"

namespace reckon::regression {

// Each level of the inner factor lies within one level of the outer, as teachers do in departments.
struct Nesting {
  static constexpr std::uint32_t no_parent = -1;  // Of a level without rows.

  std::size_t inner = 0;
  std::size_t outer = 0;
  std::vector<std::uint32_t> parents;
};

struct Analysis {
  // The step's design, or a shorter one with the same likelihood. It has a factor, if only one without
  // levels.
  std::shared_ptr<const Design> design;
  std::vector<Nesting> nestings;

  // The rest is for normal noise.
  std::vector<Information> information;  // For each factor.
  Vector gram;                           // Of the shrunk columns.
  // Shrunk columns that share a variance are rotated until they are orthogonal, which makes them a factor
  // with a row for each level. These axes then turn that factor's effects back into coefficients.
  Vector axes;
};

const Analysis& analysis_of(const RegressionStep& step);

}  // namespace reckon::regression
