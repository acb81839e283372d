// Which columns of which file each input of a model comes from.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "engine/data/data_set.h"

namespace reckon {

struct FieldMatch {
  const DataSet::File* file = nullptr;
  std::vector<const DataField*> values;  // None where only the keys were needed, and found.
  std::vector<const DataField*> keys;
  bool is_wide = false;      // The values are columns, to be put side by side.
  bool is_arranged = false;  // The one value is the whole array, as a saved run or a simulation has it.
};

// It sees all of the model's requests at once. So a column `Dose` can serve the input `dose`, while `x` never
// serves `X` in a model that reads both, and a key is not taken for an input of the same name.
class FieldSearch {
 public:
  FieldSearch(const std::vector<DataSet::File>& files, const std::vector<InputRequest>& requests)
      : files_(files), requests_(requests) {}

  // Throws if it is there twice, or only in part.
  [[nodiscard]] std::optional<FieldMatch> locate(const InputRequest& request) const;
  // A size is never a column.
  [[nodiscard]] std::optional<FieldMatch> locate_size(const std::string& name) const;

  // The name of the input that asks for such a field, wherever it gets it from; empty if none does.
  [[nodiscard]] std::string input_named_like(const DataField& field) const;
  [[nodiscard]] bool could_supply(const DataSet::File& file, const InputRequest& request) const;

 private:
  using Fields = std::vector<const DataField*>;

  [[nodiscard]] Fields named(const DataSet::File& file, const std::string& name) const;
  [[nodiscard]] Fields key_named(const DataSet::File& file, const std::string& key) const;
  [[nodiscard]] FieldMatch candidate(const DataSet::File& file, const InputRequest& request) const;
  [[nodiscard]] bool is_reserved(const FieldMatch& match, const InputRequest& request) const;
  [[nodiscard]] bool holds_observations(const DataSet::File& file, const InputRequest& besides) const;
  [[nodiscard]] std::vector<FieldMatch> candidates(const InputRequest& request) const;
  void require_whole(const FieldMatch& match, const InputRequest& request) const;

  const std::vector<DataSet::File>& files_;
  const std::vector<InputRequest>& requests_;
};

// Whether `in "name"` means this file: by its name, with or without its endings and its folders.
bool is_file_called(const std::string& path, const std::string& name);

}  // namespace reckon
