// What names stand for.
#pragma once

#include <optional>

#include "compiler/front/core/context.h"

namespace reckon::front {

struct IncompleteData;

struct Binding {
  Value value;
  // In place of `value`, where that depends on the place of reading: in a recurrence, or with missing cells.
  std::function<Value(const Span& place)> read;
  Labels labels;       // Of a count of labels.
  Labels levels;       // Of labelled data.
  bool given = false;  // It is the name under which a distribution's argument was passed.
  const ir::Array* array = nullptr;
  std::shared_ptr<IncompleteData> incomplete;  // Of observed data with missing cells.
  std::optional<Value> gaps;                   // Of an input: whether each cell is missing.
  std::shared_ptr<const GrownValue> grown;     // Of a size, in a prediction.
};

class Scope {
 public:
  explicit Scope(Context& its_context) : context(its_context) {}
  explicit Scope(const Scope* parent) : context(parent->context), parent_(parent) {}

  Context& context;

  void define(const std::string& name, Binding binding) { bindings_[name] = std::move(binding); }

  [[nodiscard]] const Binding* find(const std::string& name) const {
    if (const auto found = bindings_.find(name); found != bindings_.end()) {
      return &found->second;
    }
    return parent_ != nullptr ? parent_->find(name) : nullptr;
  }

 private:
  const Scope* parent_ = nullptr;
  std::unordered_map<std::string, Binding> bindings_;
};

}  // namespace reckon::front
