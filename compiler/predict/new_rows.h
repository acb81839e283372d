// The new data, put after the fitted data.
#pragma once

#include <map>
#include <set>

#include "compiler/front/core/generative.h"
#include "grammar/syntax.h"

namespace reckon::prediction {

// The new rows of an input that the model observes.
struct AskedRows {
  std::vector<std::string> columns;            // Those of the new data that describe them.
  std::vector<std::vector<std::string>> keys;  // For an input with keys: each key, in each row.
};

struct NewRows {
  std::map<std::string, Input> inputs;            // Those that have grown, whole.
  std::map<std::string, std::int64_t> counts;     // The rows that each size has gained.
  std::map<std::string, AskedRows> outcomes;      // Also those that have no new rows.
  std::map<std::size_t, std::string> outcome_at;  // By where each observation starts in the text.
};

// Throws if the new data have no rows, lack a predictor, or contradict the fitted data.
NewRows read_new_rows(const std::vector<syntax::Statement>& program, const GenerativeModel& fit,
                      const DataSource& fitted, const DataSource& added);

}  // namespace reckon::prediction
