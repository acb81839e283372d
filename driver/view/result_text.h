// A result in words and cells, for the terminal and the report alike.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>
#include "engine/core/draws.h"

namespace reckon {

struct TextColumn {
  std::string title;
  std::vector<std::string> cells;
  bool is_text = false;   // Else numbers, set to the right.
  int drop_priority = 0;  // In a narrow terminal the highest is dropped first, and 0 never.
};

using TextTable = std::vector<TextColumn>;

// "nuts: 4 chains of 1,000 draws, seed 1, 35 ms"
std::string headline(const Result& result);

// A row for each of these elements of a draw, without the statistics that the method does not give.
TextTable summary_table(const Result& result, const std::vector<std::size_t>& elements);
TextTable plan_table(const std::vector<Choice>& choices, const std::vector<Variable>& variables);
TextTable modes_table(const Result& result);

// The evidence, and the method's own figures and notes, a line for each.
std::vector<std::string> evidence_and_notes(const Result& result, std::string_view plus_minus);

}  // namespace reckon
