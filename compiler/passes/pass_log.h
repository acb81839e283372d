// The IR after each pass, and the time that the pass took, for `reckon emit`.
#pragma once

#include <chrono>
#include <string>
#include <vector>

#include "compiler/ir/print.h"

namespace reckon::ir {

class PassLog {
 public:
  explicit PassLog(bool enabled) : enabled_(enabled) {}

  // Runs `pass`, which leaves its result in `result`.
  template <class Ir, class Pass>
  void run(std::string_view name, const Ir& result, const Pass& pass) {
    const auto start = std::chrono::steady_clock::now();
    pass();
    if (enabled_) {
      const std::chrono::duration<double> taken = std::chrono::steady_clock::now() - start;
      entries_.push_back({name, taken.count(), print(result)});
    }
  }

  [[nodiscard]] std::string dumps() const;
  [[nodiscard]] std::string times() const;

 private:
  struct Entry {
    std::string_view name;
    double seconds = 0;
    std::string text;
  };

  bool enabled_;
  std::vector<Entry> entries_;
};

}  // namespace reckon::ir
