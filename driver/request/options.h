// Every option, once, whichever commands take it.
#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "driver/request/request.h"

namespace reckon {

struct Option {
  std::string_view name;
  std::string_view value;  // What the help calls its value; empty for a flag.
  std::string help;
  // Throws UsageError with what the value should be, as in "a whole number from 1 to 10".
  std::function<void(Request& request, const std::string& text)> apply;
};

const Option& find_option(std::string_view name);

// NAME=VALUE, unless a file has that name.
bool is_assignment(const std::string& word);

using OptionNames = std::vector<std::string_view>;

// The options that shape the compiled model, those that shape a fit, and all that `run` and `predict` take.
OptionNames model_options(const OptionNames& more = {});
OptionNames fit_options(const OptionNames& more = {});
OptionNames run_options();
OptionNames prediction_options();

std::vector<std::string> method_names();
std::vector<std::string> stage_names();

}  // namespace reckon
