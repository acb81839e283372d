// The sizes that new rows and labels have made larger, in a prediction. See growth.h.
#pragma once

#include <unordered_map>

#include "compiler/front/core/value.h"
#include "compiler/ir/model.h"

namespace reckon::front {

struct GrowingSize {
  std::string name;
  std::int64_t fitted = 0;
  std::int64_t total = 0;
  Labels labels;          // None if it counts rows.
  std::string misplaced;  // A new label that does not sort after the fitted ones.
};

// What an integer comes to when the additions are counted.
struct GrownValue {
  Expr total;
  const GrowingSize* size = nullptr;
};

struct GrownAxis {
  Expr fitted_last;
  const GrowingSize* size = nullptr;
};

struct Growth {
  std::unordered_map<Expr, GrownAxis> axes;
  std::vector<ir::Family> families;  // All of them, including those that data decide.
  std::vector<Span> pairings;        // Reductions that set each new row against the fitted rows alone.
  std::vector<Span> whole_draws;     // What is a single draw from its distribution, and has grown.
  std::vector<std::pair<Expr, Span>>
      selections;  // The conditions of `which`, and the ranges of ragged arrays.
};

}  // namespace reckon::front
