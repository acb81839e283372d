#include "engine/data/formats/read_file.h"

#include <fmt/core.h>

#include <algorithm>
#include <cstdio>
#include <filesystem>
#include <iterator>
#include <utility>

#include "engine/data/fields/cells.h"
#include "engine/data/formats/archive.h"
#include "engine/data/formats/json_file.h"
#include "engine/data/formats/numpy_file.h"
#include "engine/data/formats/other_formats.h"
#include "engine/data/formats/workbook.h"
#include "engine/data/r/r_file.h"
#include "engine/data/text/table_file.h"
#include "grammar/diagnostic.h"
#include "grammar/text_file.h"
#include "grammar/wording.h"

namespace reckon {
namespace {

bool is_gzip(std::string_view bytes) {
  return bytes.starts_with("\x1F\x8B");
}

bool is_zip(std::string_view bytes) {
  return bytes.starts_with("PK\x03\x04");
}

std::vector<Sheet> read_text_data(std::string text, const std::string& path, std::size_t max_bytes) {
  const std::string extension = fold_name(without_compression_suffix(path).extension().string());
  const bool is_delimited = extension == "csv" || extension == "tsv";
  if (trim(text).empty()) {
    throw Error({}, fmt::format("{} is empty", path));
  }
  if (extension == "json" ||
      (!is_delimited && (trim(text).starts_with('{') || trim(text).starts_with('[')))) {
    return {{.fields = read_json(std::move(text), path)}};
  }
  if (extension == "r" || extension == "rdump" || (!is_delimited && looks_like_r(text, path))) {
    return read_r(text, path, max_bytes);
  }
  return read_text_table(std::move(text), path);
}

FileContents read_unpacked(std::string bytes, const std::string& path, std::size_t max_bytes) {
  refuse_other_format(bytes, path);
  if (is_gzip(bytes) || is_zip(bytes)) {
    throw Error({}, fmt::format("{} is an archive within an archive", path), {"unpack the outer one first"});
  }
  if (is_numpy_array(bytes)) {
    return {{{.fields = read_numpy_array(std::move(bytes), file_stem(path), path)}}};
  }
  Text text = decode_text(std::move(bytes), path);
  return {read_text_data(std::move(text.utf8), path, max_bytes), text.guessed_code_page};
}

// A sheet for each array of records, after one of the other arrays.
std::vector<Sheet> read_numpy_archive(ZipArchive& archive, const std::string& path) {
  std::vector<Sheet> sheets(1);
  for (const std::string& member : archive.names()) {
    const std::string name = member.substr(0, member.size() - std::string_view(".npy").size());
    const std::string place = fmt::format("{}, array {}", path, quote_cell(name));
    std::vector<DataField> fields = read_numpy_array(archive.read(member), name, place);
    if (!fields.empty() && fields[0].is_column) {
      sheets.push_back({name, std::move(fields)});
    } else {
      std::ranges::move(fields, std::back_inserter(sheets[0].fields));
    }
  }
  if (sheets[0].fields.size() == 1 && sheets[0].fields[0].name == "arr_0") {
    sheets[0].fields[0].name = file_stem(path);
  }
  return sheets;
}

FileContents read_zip(std::string_view bytes, const std::string& path, std::size_t max_bytes) {
  refuse_other_format(bytes, path);
  ZipArchive archive(bytes, path, max_bytes);
  if (is_workbook(archive)) {
    return {read_workbook(archive, path, max_bytes)};
  }
  std::vector<std::string> names = archive.names();
  if (std::ranges::all_of(names, [](const std::string& name) { return name.ends_with(".npy"); })) {
    return {read_numpy_archive(archive, path)};
  }
  std::erase_if(names, [](const std::string& name) { return name.starts_with("__MACOSX/"); });
  if (names.size() == 1) {
    return read_unpacked(archive.read(names[0]), fmt::format("{}/{}", path, names[0]), max_bytes);
  }
  if (archive.contains("xl/workbook.bin") || archive.contains("content.xml")) {
    throw Error(
        {}, fmt::format("{} is a binary Excel or OpenDocument workbook, which Reckon does not read", path),
        {"open it, and use File > Save As with the type .xlsx or \"CSV UTF-8\""});
  }
  throw Error({}, fmt::format("{} is an archive of {}", path, counted(names.size(), "file")),
              {"unpack it, and name the files that hold the data"});
}

}  // namespace

FileContents read_data(std::string bytes, const std::string& path, std::size_t max_bytes) {
  if (is_gzip(bytes)) {
    bytes = gunzip(bytes, path, max_bytes);
  }
  return is_zip(bytes) ? read_zip(bytes, path, max_bytes) : read_unpacked(std::move(bytes), path, max_bytes);
}

FileContents read_data_file(const std::string& path) {
  if (path != "-") {
    return read_data(read_bytes(path, max_data_bytes), path);
  }
  const std::string name(standard_input_name);
  return read_data(read_bytes(stdin, name, max_data_bytes), name);
}

}  // namespace reckon
