// The inputs of one model, from the user's files and overrides.
#pragma once

#include <map>
#include <set>
#include <string>
#include <vector>

#include "driver/data/data_set.h"

namespace reckon {

// A data set as one model sees it. Knowing all that the model declares lets `Dose` stand for `dose` without
// `x` ever standing for `X`, or a column for a size.
class ModelData final : public DataSource {
 public:
  // `declared` maps each input's key (its `from` name, or its own) to its name in the model.
  ModelData(DataSet data, std::multimap<std::string, std::string> declared);

  [[nodiscard]] std::optional<Input> find(const std::string& name, InputKind kind) const override;
  [[nodiscard]] std::vector<std::string> names() const override;
  [[nodiscard]] bool offers(const std::string& name) const;

  // These three describe what has been asked for so far.
  [[nodiscard]] const std::vector<std::string>& warnings() const { return warnings_; }
  [[nodiscard]] std::vector<std::string> unused_overrides() const;
  [[nodiscard]] NamedInputs found_inputs() const;

 private:
  [[nodiscard]] const Input* find_override(const std::string& name) const;
  [[nodiscard]] const DataField* find_field(const std::string& name) const;
  [[nodiscard]] bool may_stand_for(const DataField& field, const std::string& name) const;
  void warn_of_code_page(const DataField& field, const Input& input) const;

  DataSet data_;
  std::multimap<std::string, std::string> declared_;
  mutable std::map<std::string, InputKind> found_;
  mutable std::set<const Input*> used_overrides_;
  mutable std::vector<std::string> warnings_;
};

}  // namespace reckon
