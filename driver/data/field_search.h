// Which columns of which file each input of a model comes from.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "driver/data/data_set.h"

namespace reckon {

struct Located {
  const DataSet::File* file = nullptr;
  std::vector<const DataField*> values;  // None where only the keys were needed, and found.
  std::vector<const DataField*> keys;
  bool is_wide = false;      // The values are columns, to be put side by side.
  bool is_arranged = false;  // The one value is the whole array, as a saved run or a simulation has it.
};

// Knowing all that the model asks for lets `Dose` stand for `dose` without `x` ever standing for `X`, and
// tells a key from an input of the same name.
class FieldSearch {
 public:
  FieldSearch(const std::vector<DataSet::File>& files, const std::vector<InputRequest>& requests)
      : files_(files), requests_(requests) {}

  // Throws if it is there twice, or only in part.
  [[nodiscard]] std::optional<Located> locate(const InputRequest& request) const;
  // A size is never a column.
  [[nodiscard]] std::optional<Located> locate_size(const std::string& name) const;

  // The name of the input that asks for such a field, wherever it gets it from; empty if none does.
  [[nodiscard]] std::string input_named_like(const DataField& field) const;
  [[nodiscard]] bool could_supply(const DataSet::File& file, const InputRequest& request) const;

 private:
  using Fields = std::vector<const DataField*>;

  [[nodiscard]] Fields named(const DataSet::File& file, const std::string& name) const;
  [[nodiscard]] Fields key_named(const DataSet::File& file, const std::string& key) const;
  [[nodiscard]] Located candidate(const DataSet::File& file, const InputRequest& request) const;
  [[nodiscard]] bool is_reserved(const Located& located, const InputRequest& request) const;
  [[nodiscard]] bool holds_observations(const DataSet::File& file, const InputRequest& besides) const;
  [[nodiscard]] std::vector<Located> candidates(const InputRequest& request) const;
  void require_whole(const Located& located, const InputRequest& request) const;

  const std::vector<DataSet::File>& files_;
  const std::vector<InputRequest>& requests_;
};

// Whether `in "name"` means this file: by its name, with or without its endings and its folders.
bool is_file_called(const std::string& path, const std::string& name);

}  // namespace reckon
