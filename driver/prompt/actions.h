// The prompt's commands, and their help.
#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "driver/prompt/workspace.h"

namespace reckon {

struct Action {
  std::string_view name;
  std::string_view operands;
  std::string_view summary;
  void (*perform)(Workspace& workspace, const std::vector<std::string>& words);  // Null for :quit.
};

std::span<const Action> actions();

// By its name, or by a start of it that no other shares. Throws UsageError.
const Action& find_action(std::string_view name);

// The overview for an empty topic. Throws Error for an unknown one.
std::string help_on(const std::string& topic, const Workspace& workspace);
std::vector<std::string> help_topics();

}  // namespace reckon
