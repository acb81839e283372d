// The names that `--keep` is given.
#pragma once

#include "engine/core/problem.h"

namespace reckon {

// The problem with the `let`s of these names written as outputs, so that they can be kept.
Problem with_lets_as_outputs(Problem problem, const std::vector<std::string>& names);

// Throws Error unless each is a parameter or an output with some elements.
void check_kept_names(const Model& model, const std::vector<std::string>& names);

// Throws Error if the run left a parameter out. `purpose` is what needs them all, as in "prediction".
void require_all_parameters(const Result& result, std::string_view purpose);

}  // namespace reckon
