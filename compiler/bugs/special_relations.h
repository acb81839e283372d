// Rewrites dinterval, dround, dsum, dloglik and car.normal as censoring, formulas, factors and library
// distributions.
#pragma once

#include <optional>

#include "compiler/bugs/nodes.h"

namespace reckon::bugs {

// Nothing, if the program has none of them.
std::optional<Program> without_special_relations(const Program& program, Nodes& nodes);

}  // namespace reckon::bugs
