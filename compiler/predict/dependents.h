// The lets that were computed as data, but whose new elements depend on outcomes that are yet to be drawn.
#pragma once

#include "compiler/predict/extension.h"
#include "runtime/model.h"

namespace reckon::prediction {

class Dependents {
 public:
  // The missing cells among `saved` vary from draw to draw too.
  Dependents(const Extension& extension, const std::vector<Variable>& saved);

  [[nodiscard]] const std::vector<ir::Family>& lets() const { return lets_; }
  // Of an outcome or of one of the lets: the shape within which it is the same in every draw, if any.
  [[nodiscard]] const std::optional<Shape>& settled(const ir::Array* array) const {
    return settled_.at(array);
  }
  [[nodiscard]] bool contains(const ir::Array* array) const { return settled_.contains(array); }
  // Whether a node is a load that may reach beyond that shape.
  [[nodiscard]] bool varies(Expr node) const;

 private:
  bool update(const ir::Family& family, const front::Growth& growth);

  std::vector<ir::Family> lets_;
  std::map<const ir::Array*, std::optional<Shape>> settled_;
};

// Throws if `which` picks rows by an outcome that is yet to be drawn.
void require_settled_selections(const Extension& extension, const std::vector<Variable>& saved);

}  // namespace reckon::prediction
