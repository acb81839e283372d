// What the user asks for, on the command line or after `:run`.
#pragma once

#include <cstddef>
#include <set>
#include <stdexcept>
#include <string>
#include <vector>

#include "compiler/compile.h"
#include "runtime/options.h"

namespace reckon {

struct Assignment {
  std::string name;
  std::string value;  // As the language writes it.
};

// What `--init` was given.
struct StartRequest {
  std::vector<std::string> files;
  std::vector<Assignment> values;
};

struct Request {
  std::vector<std::string> operands;  // A model and its data files, or saved runs.
  std::vector<Assignment> settings;
  std::vector<Assignment> point;
  StartRequest starts;
  RunOptions run;
  CompileOptions compile;
  std::string out;
  std::string stage = "optimized";
  double checkpoint_seconds = 30;
  std::size_t simulations = 500;

  bool json = false;
  bool strict = false;
  bool all = false;
  bool force = false;
  std::set<std::string> given;  // The options that were named, as in "--seed".
};

// The words do not make a request.
class UsageError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

enum class Exit { done = 0, error = 1, usage = 2, warned = 3, interrupted = 130 };

}  // namespace reckon
