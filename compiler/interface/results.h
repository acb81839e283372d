// What the stages of the compiler hand back through compile.h.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "grammar/diagnostic.h"

namespace reckon {

// The densities at one point, term by term.
struct Evaluation {
  struct Term {
    Span span;
    bool is_prior = false;
    double value = 0;
  };
  std::vector<Term> terms;
  double log_prior = 0;
  double log_likelihood = 0;
  std::vector<Diagnostic> faults;  // Why it is not finite.
  // In the order of Model::continuous; absent where the density is not finite.
  std::optional<std::vector<double>> gradient;
};

// An `ode`, an `integral` or a `root` that is solved again at each point.
struct SolverRecord {
  struct Failures {
    std::string cause;
    std::uint64_t count = 0;
  };
  Span span;
  bool is_ode = false;
  double tolerance = 0;
  double solves = 0;               // For one point.
  std::vector<Failures> failures;  // So far, for every cause.
};

// What a C compiler and a linker need to make a shared library of a model. See docs/embedding.md.
struct LibraryParts {
  std::string header;
  std::map<std::string, std::string> files;  // By name: library.c, exports.map, data.bin and object files.
};

}  // namespace reckon
