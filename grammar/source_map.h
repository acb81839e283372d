// Ties a model that was translated from another language to the file that its user wrote.
#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "grammar/diagnostic.h"

namespace reckon {

struct SourceMap {
  // The bytes [begin, end) of the translation.
  struct Passage {
    std::size_t begin = 0;
    std::size_t end = 0;
    Span original;
  };
  // What a parameter or an output is in the original: all of a variable, or else these row-major cells of it.
  struct Variable {
    std::string name;
    std::vector<std::int64_t> shape;
    std::vector<std::int64_t> cells;
    bool is_hidden = false;  // An output that the original does not report.
  };
  Span whole;  // Stands for text that no passage covers.
  std::vector<Passage> passages;
  std::map<std::string, Variable> variables;
  std::vector<std::string> names;  // All that the original has.
  std::vector<Diagnostic> warnings;
};

std::shared_ptr<const Source> translated_source(std::string text, SourceMap map);

// Null unless the source is a translation.
const SourceMap* map_of(const std::shared_ptr<const Source>& source);

// The span itself, unless it lies in a translation.
Span original_span(const Span& span);

}  // namespace reckon
