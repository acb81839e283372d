// What names stand for.
#pragma once

#include <optional>

#include "compiler/front/core/context.h"

namespace reckon::front {

struct IncompleteData;

struct Binding {
  Value value;
  // If set, it is called instead of using `value`. Recurrences and data with missing cells need to know where
  // they are read.
  std::function<Value(const Span& place)> read;
  Labels labels;       // If the name is a size that counts labels.
  Labels levels;       // If the name is an input of labels.
  bool given = false;  // The caller passed a distribution's argument by this name.
  const ir::Array* array = nullptr;
  std::shared_ptr<IncompleteData> incomplete;  // Of observed data with missing cells.
  std::optional<Value> gaps;                   // Of an input: whether each cell is missing.
  std::shared_ptr<const GrownValue> grown;     // Of a size, in a prediction.
  std::function<Value(const Scope& scope, const Expression& call)> call;  // Of a state, after its ode.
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
