// From words to a request.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "driver/request/options.h"

namespace reckon {

struct Usage {
  std::string_view name;
  std::string_view operands;  // As the help shows them: "MODEL [DATA...]". It also says how many are allowed.
  std::string_view summary;
  OptionNames options;
};

// "; did you mean ...?", or nothing.
std::string did_you_mean(std::string_view word, const std::vector<std::string>& candidates);

std::string help_text(const Usage& usage);
void check_operand_count(const Usage& usage, const std::vector<std::string>& operands);

// Prints the help and gives nothing if the words ask for it. Throws UsageError.
std::optional<Request> read_request(const Usage& usage, const std::vector<std::string>& words);

// Cuts a line into words, as a shell would at spaces and quotes. Spaces within brackets do not cut.
std::vector<std::string> split_words(std::string_view line);

}  // namespace reckon
