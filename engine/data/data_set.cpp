#include "engine/data/data_set.h"

#include <utility>

#include "engine/data/formats/read_file.h"

namespace reckon {

void DataSet::load(const std::string& path) {
  FileContents contents = read_data_file(path);
  File file{path, contents.sheets.front().fields, contents.guessed_code_page, std::move(contents.sheets)};
  std::erase_if(files, [&](const File& earlier) { return earlier.path == path; });
  files.push_back(std::move(file));
}

void DataSet::add_table(const std::string& name,
                        const std::vector<std::pair<std::string, ArrayValues>>& columns) {
  std::vector<DataField> fields;
  for (const auto& [column, values] : columns) {
    const std::string place = name + ", column " + quote_cell(column);
    auto read = [place, shared = std::make_shared<const ArrayValues>(values)](
                    InputKind kind, std::vector<std::string>&) { return to_input(*shared, kind, place); };
    fields.push_back({column, place, true, std::move(read)});
  }
  files.push_back({.path = name, .fields = fields, .sheets = {{.fields = fields}}});
}

}  // namespace reckon
