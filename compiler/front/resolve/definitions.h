// The functions and distributions that a model can call: its own, those it imports, and the library's.
#pragma once

#include <deque>
#include <filesystem>
#include <map>
#include <set>

#include "grammar/syntax.h"

namespace reckon::front {

bool in_library(const Span& span);

class Definitions {
 public:
  explicit Definitions(const std::shared_ptr<const Source>& source);

  [[nodiscard]] const syntax::Program& program() const { return programs_.front(); }
  [[nodiscard]] const std::vector<std::shared_ptr<const Source>>& imports() const { return imports_; }
  // Those of the model and its imports, in the order in which they were read.
  [[nodiscard]] const std::vector<const syntax::Statement*>& own() const { return in_order_; }

  // A model's definitions hide the library's, though not from the library itself. Null if there is none.
  const syntax::Function* function(const syntax::Name& name);
  const syntax::Distribution* distribution(const syntax::Name& name);
  const syntax::Distribution& library_distribution(const std::string& name);
  [[nodiscard]] std::vector<std::string> names(syntax::Statement::Kind kind) const;

 private:
  using Key = std::pair<syntax::Statement::Kind, std::string>;

  void read(const std::shared_ptr<const Source>& source, std::vector<std::filesystem::path> chain);
  void follow(const syntax::Statement& import, const std::vector<std::filesystem::path>& chain);
  const syntax::Statement* find(syntax::Statement::Kind kind, const syntax::Name& name);

  std::deque<syntax::Program> programs_;
  std::vector<std::shared_ptr<const Source>> imports_;
  std::set<std::filesystem::path> paths_;
  std::vector<const syntax::Statement*> in_order_;
  std::map<Key, const syntax::Statement*> own_;
  std::map<Key, const syntax::Statement*> parsed_library_;
};

}  // namespace reckon::front
