#include "engine/data/formats/worksheet.h"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <compare>
#include <cstdint>
#include <optional>
#include <utility>

#include "engine/data/fields/array_values.h"
#include "engine/data/fields/cells.h"
#include "engine/data/formats/archive.h"
#include "engine/data/formats/xml.h"
#include "grammar/diagnostic.h"

namespace reckon {
namespace {

template <class Number>
std::optional<Number> stored_number(std::string_view text) {
  Number number = 0;
  const auto [end, status] = std::from_chars(text.data(), text.data() + text.size(), number);
  return status == std::errc() && end == text.data() + text.size() ? std::optional(number) : std::nullopt;
}

// Gathers the runs of one string, without the phonetic guides that Japanese text carries.
class RichText {
 public:
  void open(std::string_view name) { is_phonetic_ = is_phonetic_ || name == "rPh"; }

  void close(std::string_view name, std::string_view text) {
    is_phonetic_ = is_phonetic_ && name != "rPh";
    if (name == "t" && !is_phonetic_) {
      text_ += text;
    }
  }

  // On one line.
  std::string take() {
    constexpr std::string_view carriage_return = "_x000D_";
    std::string line;
    for (std::size_t at = 0; at < text_.size(); ++at) {
      if (text_.compare(at, carriage_return.size(), carriage_return) == 0) {
        at += carriage_return.size() - 1;
      } else if (text_[at] != '\r') {
        line += text_[at] == '\n' ? ' ' : text_[at];
      }
    }
    text_.clear();
    return line;
  }

 private:
  std::string text_;
  bool is_phonetic_ = false;
};

struct CellAddress {
  std::uint32_t row = 0;  // Both from 1.
  std::uint32_t column = 0;
  auto operator<=>(const CellAddress&) const = default;
};

struct SheetCell {
  CellAddress address;
  std::uint32_t start = 0;  // Of its field, in the pool.
  std::uint32_t length = 0;
};

class WorksheetReader {
 public:
  WorksheetReader(const WorkbookTables& tables, const std::string& path, std::size_t& room)
      : tables_(tables), path_(path), room_(room) {}

  std::string read(std::string_view xml) {
    read_xml(xml, path_,
             {[&](const XmlElement& element) { open(element); },
              [&](std::string_view name, std::string_view text) { close(name, text); }});
    sort_cells();
    fill_merged_labels();
    sort_cells();
    return lay_out();
  }

 private:
  void spend(std::size_t bytes) {
    if (bytes > room_) {
      throw Error({}, fmt::format("{} has too many cells to read", path_),
                  {"save only the rows and columns that the model needs"});
    }
    room_ -= bytes;
  }

  // `AB12`, or `12` for a row.
  [[nodiscard]] CellAddress address_of(std::string_view reference) const {
    constexpr std::uint32_t most_rows = 1 << 24;
    CellAddress address;
    std::size_t at = 0;
    for (; at < std::min<std::size_t>(reference.size(), 3) && reference[at] >= 'A' && reference[at] <= 'Z';
         ++at) {
      address.column = 26 * address.column + (reference[at] - 'A' + 1);
    }
    address.row = stored_number<std::uint32_t>(reference.substr(at)).value_or(0);
    if (address.row == 0 || address.row > most_rows) {
      refuse_damaged(path_, fmt::format("{} is not the address of a cell", quote_cell(reference)));
    }
    return address;
  }

  void open(const XmlElement& element) {
    if (element.name == "c") {
      const std::string_view reference = element.attribute("r");
      at_ = reference.empty() ? CellAddress{at_.row, at_.column + 1} : address_of(reference);
      type_ = element.attribute("t");
      const std::size_t style = stored_number<std::size_t>(element.attribute("s")).value_or(0);
      format_ = style < tables_.formats.size() ? tables_.formats[style] : CellFormat::number;
      value_.clear();
      has_formula_ = false;
    } else if (element.name == "row") {
      const std::string_view reference = element.attribute("r");
      at_ = {reference.empty() ? at_.row + 1 : address_of(reference).row, 0};
    } else if (element.name == "mergeCell") {
      const std::string_view range = element.attribute("ref");
      merged_.emplace_back(address_of(range.substr(0, range.find(':'))),
                           address_of(range.substr(range.find(':') + 1)));
    }
    inline_text_.open(element.name);
  }

  void close(std::string_view name, std::string_view text) {
    if (name == "v") {
      value_ = trim(text);
    } else if (name == "f") {
      has_formula_ = true;
    } else if (name == "c") {
      add_cell();
    }
    inline_text_.close(name, text);
  }

  void add_cell() {
    const std::string inline_text = inline_text_.take();
    if (type_ == "inlineStr") {
      add_text(inline_text);
    } else if (value_.empty()) {
      add_text(has_formula_ && type_ != "str" ? "a formula without its result: save the workbook in Excel"
                                              : "");
    } else if (type_ == "s") {
      const std::size_t index = stored_number<std::size_t>(value_).value_or(tables_.strings.size());
      if (index >= tables_.strings.size()) {
        refuse_damaged(path_, "a cell refers to text that it lacks");
      }
      add_text(tables_.strings[index]);
    } else if (type_ == "b") {
      add_field(value_ == "0" || value_ == "false" ? "FALSE" : "TRUE");
    } else if (const auto number = stored_number<double>(value_); number && (type_.empty() || type_ == "n")) {
      add_field(format_ == CellFormat::number ? fmt::format("{}", *number) : time_text(*number));
    } else {
      std::ranges::replace(value_, '\n', ' ');
      add_text(value_);
    }
  }

  [[nodiscard]] std::string time_text(double days) const {
    constexpr double seconds_in_day = 86400;
    if (format_ == CellFormat::clock && days >= 0 && days < 1e4) {
      const auto seconds = std::llround(days * seconds_in_day);
      return fmt::format("{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60);
    }
    // Excel counts a 29 February 1900, which is day 60.
    const double start_of_1970 = tables_.counts_from_1904 ? 24107 : days < 60 ? 25568 : 25569;
    return iso_time((days - start_of_1970) * seconds_in_day);
  }

  void add_text(std::string_view text) {
    if (trim(text).empty()) {
      return;
    }
    std::string field = "\"";
    for (const char character : text) {
      field.append(character == '"' ? 2 : 1, character);
    }
    add_field(field + '"');
  }

  void add_field(std::string_view field) {
    if (at_.row == 0 || at_.column == 0) {
      refuse_damaged(path_, "a cell is outside every row");
    }
    spend(field.size() + sizeof(SheetCell));
    cells_.push_back(
        {at_, static_cast<std::uint32_t>(pool_.size()), static_cast<std::uint32_t>(field.size())});
    pool_ += field;
  }

  void sort_cells() {
    if (!std::ranges::is_sorted(cells_, {}, &SheetCell::address)) {
      std::ranges::sort(cells_, {},
                        [](const SheetCell& cell) { return std::pair(cell.address, cell.start); });
    }
  }

  // A cell merged down several rows of a table belongs to each of them, though only the first stores it.
  void fill_merged_labels() {
    const std::size_t stored = cells_.size();
    const auto find = [&](CellAddress address) {
      return std::lower_bound(
                 cells_.begin(), cells_.begin() + static_cast<std::ptrdiff_t>(stored), address,
                 [](const SheetCell& cell, CellAddress wanted) { return cell.address < wanted; }) -
             cells_.begin();
    };
    for (const auto& [first, last] : merged_) {
      const std::size_t top = find(first);
      if (top == stored || cells_[top].address != first || first.column != last.column) {
        continue;
      }
      for (std::uint32_t row = first.row + 1; row <= last.row; ++row) {
        spend(cells_[top].length + sizeof(SheetCell));
        const std::size_t neighbour = find({row, 0});
        if (neighbour < stored && cells_[neighbour].address.row == row) {
          cells_.push_back({{row, first.column}, cells_[top].start, cells_[top].length});
        }
      }
    }
  }

  std::string lay_out() {
    std::string text;
    if (cells_.empty()) {
      return text;
    }
    const auto column_of = [](const SheetCell& cell) { return cell.address.column; };
    const std::uint32_t margin = column_of(*std::ranges::min_element(cells_, {}, column_of));
    CellAddress at{1, margin};
    for (const SheetCell& cell : cells_) {
      if (cell.address == at && !text.empty()) {
        continue;
      }
      const std::size_t before = text.size();
      if (cell.address.row > at.row) {
        text.append(cell.address.row - at.row, '\n');
        at.column = margin;
      }
      text.append(cell.address.column - at.column, '\t');
      spend(sizeof(std::uint32_t) * (text.size() - before));
      text.append(pool_, cell.start, cell.length);
      at = cell.address;
    }
    return text;
  }

  const WorkbookTables& tables_;
  const std::string& path_;
  std::size_t& room_;
  std::vector<SheetCell> cells_;
  std::string pool_;
  std::vector<std::pair<CellAddress, CellAddress>> merged_;

  // The cell being read.
  CellAddress at_;
  std::string type_;
  CellFormat format_ = CellFormat::number;
  std::string value_;
  bool has_formula_ = false;
  RichText inline_text_;
};

}  // namespace

std::string worksheet_text(std::string_view xml, const WorkbookTables& tables, const std::string& path,
                           std::size_t& room) {
  return WorksheetReader(tables, path, room).read(xml);
}

std::vector<std::string> read_shared_strings(std::string_view xml, const std::string& path) {
  std::vector<std::string> strings;
  RichText item;
  const auto close = [&](std::string_view name, std::string_view text) {
    item.close(name, text);
    if (name == "si") {
      strings.push_back(item.take());
    }
  };
  read_xml(xml, path, {[&](const XmlElement& element) { item.open(element.name); }, close});
  return strings;
}

}  // namespace reckon
