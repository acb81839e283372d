#include "compiler/check/labels.h"

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <unordered_map>
#include <unordered_set>

namespace reckon::checker {

long double label_value(const std::string& text) {
  char* end = nullptr;
  const long double value = std::strtold(text.c_str(), &end);
  const bool plain = text.find_first_not_of("0123456789.eE+-") == std::string::npos;
  return plain && end == text.c_str() + text.size() && std::isfinite(value) ? value : NAN;
}

bool all_numeric(const std::vector<std::string>& labels) {
  return std::ranges::none_of(labels,
                              [](const std::string& label) { return std::isnan(label_value(label)); });
}

std::vector<std::string> distinct_labels(std::vector<std::string> texts) {
  std::unordered_set<std::string> seen = {""};
  std::erase_if(texts, [&](const std::string& text) { return !seen.insert(text).second; });
  std::ranges::sort(texts);
  if (all_numeric(texts)) {
    std::ranges::sort(texts, {},
                      [](const std::string& text) { return std::pair(label_value(text), text.size()); });
    const auto same = [](const std::string& a, const std::string& b) {
      return label_value(a) == label_value(b);
    };
    texts.erase(std::unique(texts.begin(), texts.end(), same), texts.end());
  }
  return texts;
}

std::vector<double> number_labels(const std::vector<std::string>& texts,
                                  const std::vector<std::string>& labels) {
  std::unordered_map<std::string, double> places = {{"", NAN}};
  for (std::size_t k = 0; k < labels.size(); ++k) {
    places.emplace(labels[k], k + 1);
  }
  std::vector<double> numbers;
  numbers.reserve(texts.size());
  for (const std::string& text : texts) {
    auto found = places.find(text);
    if (found == places.end()) {  // Another spelling of a number, such as 2.0 for 2.
      const auto same = std::ranges::lower_bound(labels, label_value(text), {}, label_value);
      found = places.emplace(text, same - labels.begin() + 1).first;
    }
    numbers.push_back(found->second);
  }
  return numbers;
}

}  // namespace reckon::checker
