// Small pieces of English that messages share.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace reckon {

// The candidate that `word` is most likely a misspelling of, if any is close.
std::optional<std::string> closest_word(std::string_view word, const std::vector<std::string>& candidates);

// "did you mean ...?" as the notes of a message; none if nothing is close.
std::vector<std::string> suggestion(std::string_view word, const std::vector<std::string>& candidates);

// "a, b and c"; a long list is cut short.
std::string listed(const std::vector<std::string>& words, std::string_view conjunction = "and");

// "1 row", "2 rows".
std::string counted(std::size_t count, std::string_view noun);

}  // namespace reckon
