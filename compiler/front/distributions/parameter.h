// Adds a parameter to the model: its prior, its transform, and the ways to draw it.
#pragma once

#include "compiler/front/distributions/distribution.h"

namespace reckon::checker {

struct Unknown {
  ir::Reported reported;
  Exprs indices;  // They count its draws.
  // For missing cells: the indices at which the law is open, and their values in terms of `indices`.
  Exprs of_law;
  Exprs replacements;
};

// Throws if the law cannot be the distribution of a parameter.
void require_prior(const Law& law);

// Of a discrete law's values.
ir::Range range_of(const Law& law);

std::vector<std::vector<std::string>> labels_of(const Context& context, const Exprs& indices);

void add_parameter(Law& law, const Unknown& unknown);

// A Purpose::draw family that gives some point of the support, for a prior that cannot be drawn from.
ir::Family starting_point(Law& law, const Unknown& unknown);

}  // namespace reckon::checker
