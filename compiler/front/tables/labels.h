// Labels as text: which are the same, and how they are sorted.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <unordered_map>
#include <utility>
#include <vector>

namespace reckon {

// Wide enough to keep long numeric identifiers apart. NaN if it is no number.
long double label_value(const std::string& text);
bool all_numeric(const std::vector<std::string>& labels);

// In quotes, shortened and without control characters, for a message.
std::string quoted_label(std::string_view label);
// The first few labels, quoted in the same way.
std::string quoted_labels(const std::vector<std::string>& labels);

// In the order of their first appearance. An empty text is a missing cell, and no label.
std::vector<std::string> distinct_labels(const std::vector<std::string>& texts);

// Whether the names along a dimension are a different word for each place. Numbers may just count the places.
bool can_label(const std::vector<std::string>& names, std::size_t extent);

std::vector<std::string> in_lower_case(std::vector<std::string> texts);

// Whether two labels of a sorted list are the same number.
bool has_equal_numbers(const std::vector<std::string>& labels);

struct MergedLabels {
  std::vector<std::string> labels;  // Sorted as numbers if all are, else by code point.
  std::optional<std::pair<std::string, std::string>> joined;  // An example of two spellings of one.
};
// Merges the distinct labels of several columns. Different text is a different label, except that 1.0 is 1 if
// no column has both: pandas writes whole numbers so once a column has a gap.
MergedLabels merge_labels(const std::vector<std::vector<std::string>>& columns);

// Finds labels in a list, from 0. If the list lacks 1.0, then 1 stands for it, and the other way round.
class LabelIndex {
 public:
  explicit LabelIndex(const std::vector<std::string>& labels);

  [[nodiscard]] std::optional<std::size_t> find(const std::string& text) const;

 private:
  std::unordered_map<std::string, std::size_t> places_;
};

}  // namespace reckon
