// Text in Reckon's language, which knows where it needs brackets and which part of the original it stands
// for.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "grammar/source_map.h"

namespace reckon::bugs {

enum class Precedence { loosest, comparison, sum, product, sign, atom };

// The text plus a whole number, which is kept apart so that shifts of an index cancel.
struct Code {
  std::string base;  // Empty for a whole number alone.
  Precedence precedence = Precedence::atom;
  std::int64_t offset = 0;

  [[nodiscard]] bool is_number() const { return base.empty(); }
  // In brackets if it binds more loosely than `least`.
  [[nodiscard]] std::string text(Precedence least = Precedence::loosest) const;
};

Code number_code(std::int64_t value);
Code operator+(const Code& a, const Code& b);
Code operator-(const Code& a, const Code& b);
Code compared(const Code& a, const char* symbol, const Code& b);
std::string comma_separated(const std::vector<Code>& items);
Code subscripted(const Code& array, const std::vector<Code>& subscripts);
// The first value whose condition holds; the last needs none.
Code first_that_holds(const std::vector<std::string>& conditions, const std::vector<Code>& values);

class Marks {
 public:
  std::string marked(const std::string& text, const Span& original);
  // Breaks long lines, and moves the marks into the map.
  std::string finish(const std::string& text, SourceMap& map) const;

 private:
  std::vector<Span> originals_;
};

}  // namespace reckon::bugs
