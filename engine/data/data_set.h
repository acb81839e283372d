// The user's files and overrides, before any model asks for them.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "compiler/front/tables/data_source.h"
#include "engine/data/fields/array_values.h"
#include "engine/data/fields/data_field.h"
#include "engine/data/fields/sheet.h"

namespace reckon {

using NamedInputs = std::map<std::string, Input>;
// The labels of each size, and of each input without `of`, in the order of their numbers.
using Numberings = std::map<std::string, std::vector<std::string>>;

// What the user has supplied. It is cheap to copy.
struct DataSet {
  struct File {
    std::string path;
    std::vector<DataField> fields;
    bool guessed_code_page = false;
    std::vector<Sheet> sheets;  // All that it holds. Until a model chooses, `fields` are those of the first.
    std::string sheet_name;
  };
  std::vector<File> files;
  std::map<std::string, Input> overrides;
  Numberings numberings;  // An earlier fit's. Its labels keep their numbers, and new ones follow them.
  bool is_saved = false;  // Its file is a saved run's, and was checked when the run began.

  // Reads the file now, in place of any earlier one with that path. `-` is standard input.
  void load(const std::string& path);
  // Adds columns that are already in memory, as if they were a file called `name`.
  void add_table(const std::string& name, const std::vector<std::pair<std::string, ArrayValues>>& columns);
};

}  // namespace reckon
