#include "compiler/front/tables/labels.h"

#include <algorithm>
#include <cctype>
#include <cmath>
#include <cstdlib>
#include <tuple>
#include <unordered_set>

namespace reckon {
namespace {

// 12 for 12.0 and 12.00; any other text is left as it is.
std::string without_zero_decimals(const std::string& text) {
  const std::size_t start = text.starts_with('-') ? 1 : 0;
  const std::size_t point = text.find_first_not_of("0123456789", start);
  const bool has_them = point != std::string::npos && point > start && text[point] == '.' &&
                        point + 1 < text.size() &&
                        text.find_first_not_of('0', point + 1) == std::string::npos;
  return has_them ? text.substr(0, point) : text;
}

void sort_labels(std::vector<std::string>& labels) {
  if (!all_numeric(labels)) {
    std::ranges::sort(labels);
    return;
  }
  std::vector<std::tuple<long double, std::size_t, std::string>> ranked;
  ranked.reserve(labels.size());
  for (const std::string& label : labels) {
    ranked.emplace_back(label_value(label), label.size(), label);
  }
  std::ranges::sort(ranked);
  std::ranges::transform(ranked, labels.begin(), [](const auto& entry) { return std::get<2>(entry); });
}

// The whole numbers that one column spells in two ways.
std::unordered_set<std::string> told_apart(const std::vector<std::vector<std::string>>& columns) {
  std::unordered_set<std::string> apart;
  for (const std::vector<std::string>& column : columns) {
    std::unordered_set<std::string> seen;
    for (const std::string& label : column) {
      if (const auto [plain, is_new] = seen.insert(without_zero_decimals(label)); !is_new) {
        apart.insert(*plain);
      }
    }
  }
  return apart;
}

}  // namespace

long double label_value(const std::string& text) {
  char* end = nullptr;
  const long double value = std::strtold(text.c_str(), &end);
  const bool plain = !text.empty() && text.find_first_not_of("0123456789.eE+-") == std::string::npos;
  return plain && end == text.c_str() + text.size() && std::isfinite(value) ? value : NAN;
}

bool all_numeric(const std::vector<std::string>& labels) {
  return std::ranges::none_of(labels,
                              [](const std::string& label) { return std::isnan(label_value(label)); });
}

std::string quoted_label(std::string_view label) {
  constexpr std::size_t longest = 60;
  std::string text = "\"";
  unsigned char before = 0;
  for (const unsigned char byte : label) {
    if (text.size() > longest && (byte & 0xC0) != 0x80) {
      return text + "...\"";
    }
    if (before == 0xC2 && byte < 0xA0) {  // The control characters from U+0080.
      text.back() = '?';
    } else {
      text += byte < ' ' || byte == 0x7F ? '?' : static_cast<char>(byte);
    }
    before = byte;
  }
  return text + '"';
}

std::string quoted_labels(const std::vector<std::string>& labels) {
  constexpr std::size_t most = 8;
  std::string text;
  for (std::size_t k = 0; k < std::min(labels.size(), most); ++k) {
    text += (k > 0 ? ", " : "") + quoted_label(labels[k]);
  }
  return labels.size() > most ? text + " and more" : text;
}

std::vector<std::string> distinct_labels(const std::vector<std::string>& texts) {
  std::unordered_set<std::string_view> seen = {""};
  std::vector<std::string> labels;
  for (const std::string& text : texts) {
    if (seen.insert(text).second) {
      labels.push_back(text);
    }
  }
  return labels;
}

bool can_label(const std::vector<std::string>& names, std::size_t extent) {
  return names.size() == extent && !all_numeric(names) && distinct_labels(names).size() == extent;
}

std::vector<std::string> in_lower_case(std::vector<std::string> texts) {
  for (std::string& text : texts) {
    std::ranges::transform(text, text.begin(), [](unsigned char byte) { return std::tolower(byte); });
  }
  return texts;
}

bool has_equal_numbers(const std::vector<std::string>& labels) {
  return std::ranges::adjacent_find(labels, {}, label_value) != labels.end();
}

MergedLabels merge_labels(const std::vector<std::vector<std::string>>& columns) {
  MergedLabels merged;
  const std::unordered_set<std::string> apart = told_apart(columns);
  std::unordered_map<std::string, std::size_t> places;
  for (const std::vector<std::string>& column : columns) {
    for (const std::string& label : column) {
      const std::string plain = without_zero_decimals(label);
      const auto [place, is_new] =
          places.try_emplace(apart.contains(plain) ? label : plain, merged.labels.size());
      if (is_new) {
        merged.labels.push_back(label);
      } else if (std::string& kept = merged.labels[place->second]; kept != label) {
        merged.joined = merged.joined.value_or(std::pair(kept, label));
        kept = std::min(kept, label);
      }
    }
  }
  sort_labels(merged.labels);
  return merged;
}

LabelIndex::LabelIndex(const std::vector<std::string>& labels) {
  for (std::size_t place = 0; place < labels.size(); ++place) {
    places_[labels[place]] = place;
    places_.try_emplace(without_zero_decimals(labels[place]), place);
  }
}

std::optional<std::size_t> LabelIndex::find(const std::string& text) const {
  auto found = places_.find(text);
  if (found == places_.end()) {
    found = places_.find(without_zero_decimals(text));
  }
  return found == places_.end() ? std::nullopt : std::optional(found->second);
}

}  // namespace reckon
