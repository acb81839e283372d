// The model that is being written at the prompt.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "driver/prompt/names.h"

namespace reckon {

// It is a value, cheap to copy, so that a change can be tried on a copy and undone.
class Draft {
 public:
  // Each statement takes the place of those that it clashes with, which are returned. The statements are then
  // put in an order in which each name is defined before it is read.
  std::vector<std::string> add(const std::shared_ptr<const Source>& source);

  // Removes a name's observations if it has any, else its definition; "factor" and "between" name the last
  // such statement. Returns what was removed.
  std::vector<std::string> drop(const std::string& name);

  // Only the statements that these names depend on.
  [[nodiscard]] Draft needed_for(Names wanted) const;
  // The same, plus the inputs that affect how labels are numbered or which file a column comes from.
  [[nodiscard]] Draft enough_for(Names wanted) const;
  // With those definitions of `later` that it lacks and that do not add to the posterior.
  [[nodiscard]] Draft extended_by(const Draft& later) const;

  [[nodiscard]] bool empty() const { return entries_.empty(); }
  [[nodiscard]] NameUsage usage() const;  // Of all statements together.
  [[nodiscard]] std::string text() const;
  [[nodiscard]] std::shared_ptr<const Source> source() const;

 private:
  struct Entry {
    syntax::Statement::Kind kind = syntax::Statement::Kind::let;
    std::string lead;  // The comments and blank lines above it.
    std::string text;
    std::string remark;  // The comment after it.
    NameUsage usage;
  };
  using Entries = std::vector<std::shared_ptr<const Entry>>;

  static std::vector<Entry> read_entries(const std::shared_ptr<const Source>& source);
  [[nodiscard]] std::vector<std::size_t> providers(const Names& names) const;
  void put_in_order();

  Entries entries_;
};

}  // namespace reckon
