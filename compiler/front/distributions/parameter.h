// Adds a parameter to the model: its prior, its transform, and the ways to draw it.
#pragma once

#include "compiler/front/distributions/distribution.h"

namespace reckon::front {

struct ParameterSpec {
  ir::Reported reported;
  Exprs indices;  // One for each dimension of the array of draws.
  // For missing cells: the indices at which the distribution is open, and their values in terms of `indices`.
  Exprs of_distribution;
  Exprs replacements;
};

// Throws if the distribution cannot be the distribution of a parameter.
void require_prior(const Distribution& distribution);

// The values that a discrete distribution can take.
ir::Range range_of(const Distribution& distribution);

std::vector<std::vector<std::string>> labels_of(const Context& context, const Exprs& indices);

void add_parameter(Distribution& distribution, const ParameterSpec& unknown);

// A Purpose::draw family that gives some point of the support, for a prior that cannot be drawn from.
ir::Family starting_point(Distribution& distribution, const ParameterSpec& unknown);

}  // namespace reckon::front
