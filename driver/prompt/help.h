#pragma once

#include <string>
#include <vector>

#include "driver/prompt/workspace.h"

namespace reckon {

// The overview for an empty topic. Throws Error for an unknown one.
std::string help_on(const std::string& topic, const Workspace& workspace);

std::vector<std::string> help_topics();

}  // namespace reckon
