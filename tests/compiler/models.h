// Compiling a model's text in a test.
#pragma once

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <random>

#include "compiler/compile.h"

namespace reckon {

class NoData : public DataSource {
 public:
  [[nodiscard]] std::optional<Input> find(const std::string& /*name*/, InputKind /*kind*/) const override {
    return {};
  }
  [[nodiscard]] std::vector<std::string> names() const override { return {}; }
};

inline std::shared_ptr<const Source> source_of(std::string text) {
  return std::make_shared<const Source>(Source{"m", std::move(text)});
}

// Property tests try this many seeds, or as many as RECKON_SEEDS says.
inline int seed_count(int usual) {
  const char* asked = std::getenv("RECKON_SEEDS");
  return asked != nullptr ? std::atoi(asked) : usual;
}

// The choices that go into a random model. They are the same with every standard library.
class Dice {
 public:
  explicit Dice(int seed) : bits_(seed) {}

  int below(int count) { return static_cast<int>(bits_() % count); }
  double between(double lowest, double highest) {
    return lowest + (highest - lowest) * static_cast<double>(bits_() >> 11) * 0x1p-53;
  }
  template <class T>
  T pick(std::initializer_list<T> choices) {
    return choices.begin()[below(static_cast<int>(choices.size()))];
  }
  Random random() { return {{bits_(), bits_(), bits_(), bits_()}}; }

  // As array literals.
  std::string reals(int count, double lowest, double highest) {
    return list(count, [&] { return fmt::format("{:.3f}", between(lowest, highest)); });
  }
  std::string integers(int count, int lowest, int highest) {
    return list(count, [&] { return std::to_string(lowest + below(highest - lowest + 1)); });
  }
  static std::string list(int count, const std::function<std::string()>& element) {
    std::vector<std::string> elements(count);
    std::ranges::generate(elements, element);
    return fmt::format("[{}]", fmt::join(elements, ", "));
  }

  // Replaces each {a|b|c} by one of its choices, and each $name by a production of that rule.
  std::string expand(std::string_view text, const std::map<std::string, std::vector<std::string>>& rules,
                     int depth = 0) {
    std::string made;
    while (!text.empty()) {
      if (text.front() == '$') {
        const std::size_t end = text.find_first_not_of("abcdefghijklmnopqrstuvwxyz_", 1);
        const std::vector<std::string>& rule = rules.at(std::string(text.substr(1, end - 1)));
        // The first production of a rule ends the recursion.
        const int choice = below(6) < depth ? 0 : below(static_cast<int>(rule.size()));
        made += expand(rule[choice], rules, depth + 1);
        text.remove_prefix(std::min(end, text.size()));
      } else if (text.starts_with("{") && text.find('|') < text.find('}')) {
        std::vector<std::string_view> choices;
        for (char last = 0; last != '}';) {
          const std::size_t end = text.find_first_of("|}", 1);
          choices.push_back(text.substr(1, end - 1));
          last = text[end];
          text.remove_prefix(last == '}' ? end + 1 : end);
        }
        made += expand(choices[below(static_cast<int>(choices.size()))], rules, depth);
      } else {
        made += text.front();
        text.remove_prefix(1);
      }
    }
    return made;
  }

 private:
  std::mt19937_64 bits_;
};

}  // namespace reckon
