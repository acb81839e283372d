// What the user asks for, on the command line or after `:run`.
#pragma once

#include <cstddef>
#include <set>
#include <stdexcept>
#include <string>
#include <vector>
#include "engine/engine.h"

namespace reckon {

struct Request : FitOptions {
  std::vector<std::string> operands;  // A model and its data files, or saved runs.
  std::vector<Assignment> settings;
  std::vector<Assignment> point;
  CompileOptions compile;
  std::string cpu;  // Empty for this processor.
  std::string stage = "optimized";
  std::size_t simulations = 500;

  bool json = false;
  bool strict = false;
  bool all = false;
  std::set<std::string> given;  // The options that were named, as in "--seed".
};

// The words do not make a request.
class UsageError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

enum class Exit { done = 0, error = 1, usage = 2, warned = 3, interrupted = 130 };

}  // namespace reckon
