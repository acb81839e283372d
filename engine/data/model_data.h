// The inputs of one model, from the user's files and overrides.
#pragma once

#include <map>
#include <set>
#include <string>
#include <vector>

#include "engine/data/data_set.h"
#include "engine/data/field_search.h"

namespace reckon {

class ModelData final : public DataSource {
 public:
  ModelData(DataSet data, std::vector<InputRequest> requests);

  [[nodiscard]] std::optional<Input> find(const std::string& name, InputKind kind) const override;
  [[nodiscard]] std::vector<std::string> names() const override;
  [[nodiscard]] std::optional<Input> read(const InputRequest& request) const override;
  [[nodiscard]] std::vector<NeighbouringColumn> neighbours(const InputRequest& request) const override;
  [[nodiscard]] std::vector<std::string> numbering(const std::string& name,
                                                   std::vector<std::string> labels) const override;

  [[nodiscard]] bool offers(const InputRequest& request) const;
  // The files that supply no input and none of these sizes.
  [[nodiscard]] std::vector<const DataSet::File*> unused_files(const std::set<std::string>& sizes) const;

  // These describe what has been asked for so far.
  [[nodiscard]] const std::vector<std::string>& warnings() const { return warnings_; }
  [[nodiscard]] const Numberings& numberings() const { return numberings_; }
  [[nodiscard]] std::vector<std::string> unused_overrides() const;
  // The inputs that were read, under the names that they have in a saved run's data.json.
  [[nodiscard]] NamedInputs found_inputs() const;

 private:
  [[nodiscard]] const Input* find_override(const InputRequest& request) const;
  [[nodiscard]] std::optional<FieldMatch> locate(const InputRequest& request) const;
  [[nodiscard]] Input assemble(const FieldMatch& match, const InputRequest& request,
                               std::vector<std::string>& warnings) const;
  [[nodiscard]] Input read_field(const DataSet::File& file, const DataField& field, InputKind kind,
                                 const std::vector<std::string>& levels,
                                 std::vector<std::string>& warnings) const;

  DataSet data_;
  std::vector<InputRequest> requests_;
  FieldSearch search_{data_.files, requests_};
  mutable std::map<std::string, InputRequest> found_;  // By their saved names.
  mutable std::set<const Input*> used_overrides_;
  mutable std::vector<std::string> warnings_;
  mutable Numberings numberings_;
};

// The name under which JSON holds the labels of an input's dimension, which is counted from 0.
std::string labels_name(const std::string& saved_name, std::size_t axis);

// Adds an input, and the labels of its dimensions beside it.
void add_with_labels(NamedInputs& inputs, const std::string& saved_name, Input input);

}  // namespace reckon
