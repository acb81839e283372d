#include "driver/data/data_set.h"

#include <algorithm>
#include <filesystem>
#include <utility>

#include "driver/data/cells.h"
#include "grammar/text_file.h"

namespace reckon {
namespace {

bool looks_like_json(const std::string& path, std::string_view text) {
  const std::string extension = fold_name(std::filesystem::path(path).extension().string());
  if (extension == "csv" || extension == "tsv") {
    return false;
  }
  return extension == "json" || trim(text).starts_with('{') || trim(text).starts_with('[');
}

}  // namespace

void DataSet::load(const std::string& path) {
  Text text = read_text(path, max_data_bytes);
  const auto read = looks_like_json(path, text.utf8) ? read_json : read_table;
  File file{path, read(std::move(text.utf8), path), text.guessed_code_page};
  std::erase_if(files, [&](const File& earlier) { return earlier.path == path; });
  files.push_back(std::move(file));
}

}  // namespace reckon
