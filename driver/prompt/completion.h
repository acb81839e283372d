#pragma once

#include <string>
#include <string_view>

#include "driver/prompt/editor.h"
#include "driver/prompt/workspace.h"

namespace reckon {

// The ways to finish the last word of a line.
Completions complete(std::string_view line, const Workspace& workspace);

}  // namespace reckon
