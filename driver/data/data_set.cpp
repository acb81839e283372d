#include "driver/data/data_set.h"

#include <utility>

#include "driver/data/formats/read_file.h"

namespace reckon {

void DataSet::load(const std::string& path) {
  FileContents contents = read_data_file(path);
  File file{path, contents.sheets.front().fields, contents.guessed_code_page, std::move(contents.sheets)};
  std::erase_if(files, [&](const File& earlier) { return earlier.path == path; });
  files.push_back(std::move(file));
}

}  // namespace reckon
