#include "grammar/wording.h"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <numeric>

namespace reckon {
namespace {

constexpr std::size_t longest_word = 64;
constexpr std::size_t longest_list = 12;

bool same_letter(unsigned char a, unsigned char b) {
  return std::tolower(a) == std::tolower(b);
}

// Insertions, deletions, replacements and swaps of neighbours. Case does not count.
std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  std::vector<std::size_t> above = row;
  for (std::size_t i = 1; i <= a.size(); ++i) {
    const std::vector<std::size_t> two_above = above;
    above = row;
    row[0] = i;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      const std::size_t replaced = above[j - 1] + (same_letter(a[i - 1], b[j - 1]) ? 0 : 1);
      row[j] = std::min({above[j] + 1, row[j - 1] + 1, replaced});
      if (i > 1 && j > 1 && same_letter(a[i - 1], b[j - 2]) && same_letter(a[i - 2], b[j - 1])) {
        row[j] = std::min(row[j], two_above[j - 2] + 1);
      }
    }
  }
  return row.back();
}

}  // namespace

std::optional<std::string> closest_word(std::string_view word, const std::vector<std::string>& candidates) {
  std::optional<std::string> closest;
  std::size_t limit = word.size() / 3 + 1;
  for (const std::string& candidate : candidates) {
    if (std::max(word.size(), candidate.size()) > longest_word) {
      continue;
    }
    if (const std::size_t distance = edit_distance(word, candidate); distance < limit) {
      closest = candidate;
      limit = distance;
    }
  }
  return closest;
}

std::vector<std::string> suggestion(std::string_view word, const std::vector<std::string>& candidates) {
  if (const auto closest = closest_word(word, candidates)) {
    return {fmt::format("did you mean '{}'?", *closest)};
  }
  return {};
}

std::string listed(const std::vector<std::string>& words, std::string_view conjunction) {
  std::string text;
  for (std::size_t i = 0; i < words.size(); ++i) {
    if (i == longest_list) {
      return fmt::format("{} {} {} more", text, conjunction, words.size() - i);
    }
    if (i > 0) {
      text += i + 1 < words.size() ? ", " : fmt::format(" {} ", conjunction);
    }
    text += words[i];
  }
  return text;
}

std::string counted(std::size_t count, std::string_view noun) {
  return fmt::format("{} {}{}", fmt::group_digits(count), noun, count == 1 ? "" : "s");
}

}  // namespace reckon
