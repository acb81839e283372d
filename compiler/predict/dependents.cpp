#include "compiler/predict/dependents.h"

#include <algorithm>

#include "compiler/ir/rewrite.h"

namespace reckon::prediction {
namespace {

std::optional<Shape> fitted_shape_of(const ir::Family& family, const front::Growth& growth) {
  Shape shape = family.array->shape;
  for (std::size_t axis = 0; axis < family.indices.size(); ++axis) {
    if (const auto grown = growth.axes.find(family.indices[axis]); grown != growth.axes.end()) {
      const double count = grown->second.fitted_last->range.highest - family.indices[axis]->range.lowest + 1;
      shape[axis] = static_cast<std::int64_t>(std::max(count, 0.0));
    }
  }
  return shape != family.array->shape ? std::optional(shape) : std::nullopt;
}

}  // namespace

Dependents::Dependents(const Extension& extension, const std::vector<Variable>& saved) {
  for (const auto& [name, outcome] : extension.outcomes) {
    const bool has_gaps = std::ranges::count(saved, name, &Variable::name) > 0;
    settled_[outcome.array] = has_gaps ? std::nullopt : std::optional(outcome.fitted_shape);
  }
  for (bool changed = true; changed;) {
    changed = false;
    for (const ir::Family& family : extension.growth.families) {
      changed |= family.array->known && update(family, extension.growth);
    }
  }
  std::ranges::copy_if(extension.growth.families, std::back_inserter(lets_),
                       [&](const ir::Family& family) { return contains(family.array); });
}

bool Dependents::update(const ir::Family& family, const front::Growth& growth) {
  bool depends = false;
  bool is_unsettled = false;
  for (const ir::Slice& argument : family.arguments) {
    is_unsettled |= contains(argument.array);
  }
  for (const Expr node : family.value ? ir::nodes_below({family.value}) : Exprs()) {
    depends |= varies(node);
    is_unsettled |= varies(node) && !settled(node->array);
  }
  if (!depends && !is_unsettled) {
    return false;
  }
  const std::optional<Shape> shape = is_unsettled ? std::nullopt : fitted_shape_of(family, growth);
  const bool changes = !contains(family.array) || settled(family.array) != shape;
  settled_[family.array] = shape;
  return changes;
}

bool Dependents::varies(Expr node) const {
  if (!node.is(Op::load) || !contains(node->array)) {
    return false;
  }
  const std::optional<Shape>& shape = settled(node->array);
  for (std::size_t axis = 0; shape && axis < shape->size(); ++axis) {
    const std::int64_t extent = (*shape)[axis];
    if (extent < node->array->shape[axis] && !(node[axis]->range.highest <= static_cast<double>(extent))) {
      return true;
    }
  }
  return !shape;
}

void require_settled_selections(const Extension& extension, const std::vector<Variable>& saved) {
  const Dependents dependents(extension, saved);
  for (const auto& [condition, span] : extension.growth.selections) {
    if (std::ranges::any_of(ir::nodes_below({condition}),
                            [&](Expr node) { return dependents.varies(node); })) {
      throw Error(span, "this picks rows by values that are to be predicted, so it cannot place the new ones",
                  {"give all the rows one distribution, such as a mixture"});
    }
  }
}

}  // namespace reckon::prediction
