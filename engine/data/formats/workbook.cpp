#include "engine/data/formats/workbook.h"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <cstdlib>
#include <filesystem>
#include <map>

#include "engine/data/fields/cells.h"
#include "engine/data/formats/worksheet.h"
#include "engine/data/formats/xml.h"
#include "engine/data/text/table_file.h"
#include "grammar/diagnostic.h"

namespace reckon {
namespace {

const std::string workbook_part = "xl/workbook.xml";

// From a code such as `d-mmm-yy`, `[h]:mm` or `0.0 "days"`.
CellFormat format_of_code(std::string_view code) {
  std::string letters;
  for (std::size_t at = 0; at < code.size() && code[at] != ';'; ++at) {
    if (code[at] == '"' || code[at] == '[') {
      const std::size_t end = std::min(code.find(code[at] == '"' ? '"' : ']', at + 1), code.size());
      const bool is_elapsed_time = code[at] == '[' && code.find_first_not_of("hHmMsS", at + 1) == end;
      letters += is_elapsed_time ? "h" : "";
      at = end;
    } else if (code[at] == '\\' || code[at] == '_' || code[at] == '*') {
      ++at;
    } else {
      letters += static_cast<char>(std::tolower(static_cast<unsigned char>(code[at])));
    }
  }
  const auto has = [&](const char* wanted) { return letters.find_first_of(wanted) != std::string::npos; };
  if (has("#?") || letters.find("general") != std::string::npos) {
    return CellFormat::number;
  }
  return has("dy")   ? CellFormat::date
         : has("hs") ? CellFormat::clock
         : has("m")  ? CellFormat::date
                     : CellFormat::number;
}

// The formats that every workbook has without listing them, with those of East Asia.
CellFormat built_in_format(long id) {
  if ((id >= 18 && id <= 21) || (id >= 32 && id <= 35) || (id >= 45 && id <= 47)) {
    return CellFormat::clock;
  }
  const bool is_date = (id >= 14 && id <= 22) || (id >= 27 && id <= 36) || (id >= 50 && id <= 58);
  return is_date ? CellFormat::date : CellFormat::number;
}

std::vector<CellFormat> read_styles(std::string_view xml, const std::string& path) {
  std::map<std::string, CellFormat> listed;
  std::vector<CellFormat> formats;
  bool is_in_cell_styles = false;
  const auto open = [&](const XmlElement& element) {
    const std::string id(element.attribute("numFmtId"));
    if (element.name == "numFmt") {
      listed.emplace(id, format_of_code(element.attribute("formatCode")));
    } else if (element.name == "xf" && is_in_cell_styles) {
      formats.push_back(listed.contains(id) ? listed[id]
                                            : built_in_format(std::strtol(id.c_str(), nullptr, 10)));
    }
    is_in_cell_styles = is_in_cell_styles || element.name == "cellXfs";
  };
  const auto close = [&](std::string_view name, std::string_view) {
    is_in_cell_styles = is_in_cell_styles && name != "cellXfs";
  };
  read_xml(xml, path, {open, close});
  return formats;
}

// Reads the strings and styles into `tables`, and gives the part of each worksheet by its identifier.
std::map<std::string, std::string> read_relations(ZipArchive& archive, const std::string& path,
                                                  WorkbookTables& tables) {
  std::map<std::string, std::string> worksheets;
  const auto open = [&](const XmlElement& element) {
    const std::string_view type = element.attribute("Type");
    const std::string part =
        (std::filesystem::path("xl") / element.attribute("Target")).lexically_normal().relative_path();
    if (type.ends_with("/worksheet")) {
      worksheets.emplace(element.attribute("Id"), part);
    } else if (type.ends_with("/sharedStrings") && archive.contains(part)) {
      tables.strings = read_shared_strings(archive.read(part), path);
    } else if (type.ends_with("/styles")) {
      tables.formats = read_styles(archive.read(part), path);
    }
  };
  read_xml(archive.read("xl/_rels/workbook.xml.rels"), path, {open});
  return worksheets;
}

struct ListedSheet {
  std::string name;
  std::string identifier;
};

std::vector<ListedSheet> list_sheets(ZipArchive& archive, const std::string& path, WorkbookTables& tables) {
  std::vector<ListedSheet> sheets;
  std::vector<ListedSheet> hidden;
  const auto open = [&](const XmlElement& element) {
    if (element.name == "sheet") {
      const bool is_hidden =
          element.attribute("state") == "hidden" || element.attribute("state") == "veryHidden";
      (is_hidden ? hidden : sheets)
          .push_back({std::string(element.attribute("name")), std::string(element.attribute("id"))});
    } else if (element.attribute("date1904") == "1" || element.attribute("date1904") == "true") {
      tables.counts_from_1904 = true;
    }
  };
  read_xml(archive.read(workbook_part), path, {open});
  sheets.insert(sheets.end(), hidden.begin(), hidden.end());
  return sheets;
}

}  // namespace

bool is_workbook(const ZipArchive& archive) {
  return archive.contains(workbook_part);
}

std::vector<Sheet> read_workbook(ZipArchive& archive, const std::string& path, std::size_t max_bytes) {
  WorkbookTables tables;
  const std::map<std::string, std::string> parts = read_relations(archive, path, tables);
  std::vector<Sheet> sheets;
  for (const ListedSheet& listed : list_sheets(archive, path, tables)) {
    const auto part = parts.find(listed.identifier);
    if (part == parts.end()) {
      continue;  // A chart.
    }
    const Dialect dialect{.path = fmt::format("{}, sheet {}", path, quote_cell(listed.name)),
                          .separator = '\t',
                          .is_worksheet = true};
    std::string text = worksheet_text(archive.read(part->second), tables, dialect.path, max_bytes);
    if (!text.empty()) {
      sheets.push_back(read_table(std::move(text), dialect, file_stem(path), RowChecks::when_read));
      sheets.back().name = listed.name;
    }
  }
  if (sheets.empty()) {
    throw Error({}, fmt::format("{} is empty", path));
  }
  return sheets;
}

}  // namespace reckon
