// Where chains begin: where the user says, or in and around the modes that the search finds.
#pragma once

#include <memory>

#include "runtime/search/known_modes.h"

namespace reckon {

struct Starts {
  std::vector<std::vector<double>> values;  // One set for each chain.
  std::unique_ptr<search::KnownModes> known;
  Counts counts;
};

// Throws the model's own explanation if a given start is impossible, or if no possible one can be found.
Starts choose_starts(const Task& task, std::size_t count);

}  // namespace reckon
