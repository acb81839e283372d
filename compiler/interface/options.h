// What a caller can choose about compilation.
#pragma once

#include <set>
#include <string>

namespace reckon {

struct CompileOptions {
  int vector_width = 0;                   // Doubles per vector: 1, 2, 4 or 8; 0 takes the host's.
  std::set<std::string> disabled_passes;  // From optional_passes().
  // Unless it is set, the code does not depend on the data's values, and is reused for data of the same
  // shape.
  bool specialize = true;
  bool log_passes = false;  // Stage::passes and Stage::times need it.
};

}  // namespace reckon
