// The inputs of a model together. A size's labels come from all of them, so they are read ahead of their
// statements.
#pragma once

#include <map>

#include "compiler/front/core/scope.h"
#include "compiler/front/tables/data_source.h"
#include "compiler/front/tables/labels.h"

namespace reckon::front {

struct Numbering {
  enum class Order { sorted, stated, of_columns };

  std::string name;  // Of the size, or of an input that has none for its labels.
  Labels labels;
  Order order = Order::sorted;
  LabelIndex index{*labels};

  // From 0. Only stated levels and columns can lack a label of the data.
  [[nodiscard]] std::optional<std::size_t> place_of(const std::string& label) const;
  // For a message about one that is lacking.
  [[nodiscard]] std::vector<std::string> notes_on(const std::string& label) const;
};

class InputSet {
 public:
  InputSet(const Scope& scope, const DataSource& source);

  const DataSource& source;
  const std::vector<Statement>& program;

  // Whether a simulation draws it.
  [[nodiscard]] bool is_drawn(const Statement& data) const;
  [[nodiscard]] InputRequest request(const Statement& data) const;

  // From the source; nothing if it has none.
  std::optional<Input> take(const Statement& data);
  // Throws if there is no default either.
  [[nodiscard]] Input default_of(const Statement& data) const;
  // The inputs that have a size of this name.
  [[nodiscard]] std::vector<std::string> users_of(const std::string& size) const;
  // What the source has for a size, in the inputs that are declared after `data`.
  std::optional<std::int64_t> later_extent(const Statement& data, const std::string& size);

  // Each is null where there are no labels.
  const Numbering* numbering_of_size(const std::string& size);
  const Numbering* numbering_of_axis(const Statement& data, std::size_t axis);
  const Numbering* numbering_of_values(const Statement& data);

 private:
  // The labels that one statement brings to a numbering.
  struct Contribution {
    const Statement* statement = nullptr;
    std::vector<std::string> labels;
    Numbering::Order order = Numbering::Order::sorted;
  };
  using Contributions = std::vector<Contribution>;

  const std::optional<Input>& peek(const Statement& data);
  [[noreturn]] void refuse_absent(const Statement& data) const;
  void add_values(const Statement& data, Contributions& all);
  void add_axis(const Statement& data, std::size_t axis, Contributions& all);
  const Numbering* settle(const std::string& name, const std::function<void(Contributions&)>& gather);
  std::vector<std::string> sorted_labels(const std::string& name, const Contributions& all);

  const Scope& scope_;
  std::map<const Statement*, std::optional<Input>> read_;
  std::map<std::string, std::optional<Numbering>> numberings_;
};

// Calls `action`, and points an Error without a place at `span`.
template <class Action>
auto with_error_span(const Span& span, const Action& action) {
  try {
    return action();
  } catch (const Error& error) {
    throw error.diagnostic().span.source ? error
                                         : Error(span, error.diagnostic().message, error.diagnostic().notes);
  }
}

}  // namespace reckon::front
