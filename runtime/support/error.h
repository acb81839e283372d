#pragma once

#include <stdexcept>

namespace reckon {

// A run that cannot go on, or a saved run that cannot be read or written. The message is for the user: it
// starts in lower case, has no "error:" in front, and says what to do. Further lines may follow the first.
class RunError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace reckon
