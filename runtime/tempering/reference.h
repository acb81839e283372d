// Where the prior cannot be drawn from, as when it is improper, tempering starts from a broad normal fitted
// to the posterior.
#pragma once

#include "runtime/task.h"

namespace reckon {

// The same posterior, with the reference for its prior and all the rest for its likelihood.
struct ReferencePath {
  Model model;
  Plan plan;
};

ReferencePath fit_reference(const Task& task);

}  // namespace reckon
