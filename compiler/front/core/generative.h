// A model read forwards: its observations as random draws, in place of densities.
#pragma once

#include "compiler/front/tables/data_source.h"
#include "compiler/ir/model.h"

namespace reckon {

enum class LoweringMode {
  fit,
  replicate,  // Each observation is drawn given the real data, beside them.
  simulate,   // What is observed is unknown, and the draws take its place.
};

// An observation statement.
struct Replicate {
  std::string name;
  Span span;
  ir::Exprs indices;
  ir::Expr observed;                 // At the indices; NaN where it is missing.
  const ir::Array* drawn = nullptr;  // Over the indices; none if `obstacle` says why.
  std::optional<Diagnostic> obstacle;
};

// An input that a simulation draws.
struct DrawnInput {
  std::string key;  // Its name in a data file.
  Span span;
  const ir::Array* array = nullptr;
  std::vector<double> given;  // For the cells that no statement draws; NaN where the data has none.
  std::vector<std::string> labels;
  bool defines_labels = false;                        // They are those that occur, so a draw may lose some.
  std::vector<std::vector<std::string>> axis_labels;  // As Input::labels.
  bool is_date = false;
};

// An input, as the model has it.
struct BoundInput {
  std::string name;
  ir::Exprs axes;
  ir::Expr element;  // At the axes; NaN where it is missing.
  std::vector<std::string> levels;
  std::vector<std::vector<std::string>> labels;  // Of each dimension.
};

struct GenerativeModel {
  ir::Model model;
  std::vector<Replicate> replicates;
  std::vector<DrawnInput> inputs;  // No family defines them yet.
  std::vector<BoundInput> bound;   // Under LoweringMode::replicate.
};

GenerativeModel check(const std::shared_ptr<const Source>& source, const DataSource& data, LoweringMode mode);

}  // namespace reckon
