#pragma once

#include "driver/request/request.h"

namespace reckon {

// Reads statements, expressions and commands until `:quit` or the end of the input.
Exit run_prompt(const Request& request);

}  // namespace reckon
