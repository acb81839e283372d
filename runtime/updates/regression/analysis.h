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

// A fixed column that is constant within each level of a factor, as the intercept's is.
struct Alias {
  std::size_t factor = 0;
  std::size_t column = 0;
  Vector values;  // For each level.
};

struct Analysis {
  // The step's design, or a shorter one with the same likelihood. It has a factor, if only one without
  // levels.
  std::shared_ptr<const Design> design;
  std::vector<Nesting> nestings;
  std::vector<Alias> aliases;
  std::vector<Information> information;  // For each factor, from rows of precision 1.
  // For each factor, whether it can imitate most of a fixed column of which it is no alias.
  std::vector<bool> is_confounded;
  Vector gram;  // Of the shrunk columns.
  // Shrunk columns that share a variance are rotated until they are orthogonal, which makes them a factor
  // with a row for each level. These axes then turn that factor's effects back into coefficients.
  Vector axes;
};

const Analysis& analysis_of(const RegressionStep& step);

}  // namespace reckon::regression
