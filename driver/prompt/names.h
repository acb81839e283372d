// What a statement defines, reads and observes, as far as its text tells.
#pragma once

#include <limits>
#include <set>
#include <string>
#include <vector>

#include "grammar/syntax.h"

namespace reckon {

// Functions and distributions are written "f()", since they do not clash with variables.
using Names = std::set<std::string>;

// The first subscript of an observed array runs at most from `first` to `last`.
struct ObservedPart {
  std::string name;
  double first = 1;
  double last = std::numeric_limits<double>::infinity();
};

struct NameUsage {
  Names defined;
  Names random;  // Those of `defined` that are drawn.
  Names sizes;   // Those that a data statement defines if no other statement does.
  Names read;
  Names inputs;    // Those of `defined` that are data.
  Names numbered;  // The sizes to which its inputs bring labels.
  Names columns;   // Those that its inputs read, as fold_name gives them.
  Names keys;      // Likewise.
  Names labels;    // Those of `columns` that hold labels, and so may become keys.
  Names files;     // As they are named after `in`.
  std::vector<ObservedPart> observed;

  // Whether the two cannot both stay in a model.
  [[nodiscard]] bool clashes_with(const NameUsage& other) const;
};

NameUsage usage_of(const syntax::Statement& statement);
Names names_in(const syntax::Expression& expression);

bool intersect(const Names& first, const Names& second);

}  // namespace reckon
