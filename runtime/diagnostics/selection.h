// Keeps only the variables that RunOptions::keep names.
#pragma once

#include "runtime/result.h"

namespace reckon {

class Selection {
 public:
  // With no names it keeps everything.
  Selection(const std::vector<Variable>& variables, const std::vector<std::string>& names);

  [[nodiscard]] const std::vector<Variable>& variables() const { return variables_; }   // With new offsets.
  [[nodiscard]] const std::vector<std::size_t>& elements() const { return elements_; }  // In a whole draw.

  // Adds the kept part of each of these whole draws.
  void append(const Table& whole, Table& kept) const;

  // Narrows the result, all but its draws; and with them.
  void apply_to_summaries(Result& result) const;
  void apply(Result& result) const;

 private:
  std::vector<Variable> variables_;
  std::vector<std::size_t> elements_;
  std::vector<std::string> left_out_;
};

}  // namespace reckon
