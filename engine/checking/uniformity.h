// Ranks, and a test that they are uniform.
#pragma once

#include <string_view>

#include "runtime/model.h"

namespace reckon {

// The place of `truth` among the draws that are not NaN, with ties and the gaps between whole ranks filled at
// random. If all come from one distribution, it is exactly uniform on (0, 1).
double fractional_rank(double truth, In draws, Random& random);

struct Uniformity {
  double p_value = 1;
  std::string_view fault;  // What the largest departure says of the posterior, as in "too narrow".
};

// Neyman's smooth test, on four Legendre polynomials: the shapes that a biased, narrow or wide posterior
// gives.
Uniformity test_uniformity(In ranks);

}  // namespace reckon
