#include "engine/data/formats/json_file.h"

#include <fmt/core.h>
#include <simdjson.h>

#include <cmath>
#include <limits>
#include <map>
#include <optional>
#include <utility>

#include "compiler/front/tables/labels.h"
#include "engine/data/fields/array_values.h"
#include "engine/data/fields/cells.h"
#include "engine/data/fields/sheet.h"
#include "engine/data/formats/json_syntax.h"
#include "grammar/diagnostic.h"

namespace reckon {
namespace {

using Element = simdjson::dom::element;
using Kind = simdjson::dom::element_type;
using Column = std::vector<std::optional<Element>>;  // A record may leave a missing value out.

constexpr std::size_t max_json_depth = 64;

simdjson::dom::array array_of(Element element) {
  return element.get_array().value();
}
simdjson::dom::object object_of(Element element) {
  return element.get_object().value();
}

// Lays nested arrays out in row-major order.
class ArrayFlattener {
 public:
  ArrayFlattener(std::string place, InputKind kind) : place_(std::move(place)), kind_(kind) {}

  Input read(Element element) {
    measure(element);
    add(element, 0);
    return finish();
  }

  Input read(const Column& column) {
    input_.shape.push_back(std::ssize(column));
    if (!column.empty() && column.front()) {
      measure(*column.front());
    }
    for (const std::optional<Element>& cell : column) {
      if (cell) {
        add(*cell, 1);
      } else if (input_.shape.size() == 1) {
        add_text("");
      } else {
        fail("the array is missing");
      }
    }
    return finish();
  }

 private:
  // simdjson's own count stops at 2^24.
  static std::int64_t length(simdjson::dom::array array) {
    constexpr std::size_t saturated = 0xFFFFFF;
    return array.size() < saturated ? array.size() : std::distance(array.begin(), array.end());
  }

  void measure(Element element) {
    while (element.is_array()) {
      input_.shape.push_back(length(array_of(element)));
      if (input_.shape.back() == 0) {
        return;
      }
      element = *array_of(element).begin();
    }
  }

  void add(Element element, std::size_t depth) {
    if (depth == input_.shape.size()) {
      add_scalar(element);
      return;
    }
    if (!element.is_array() || length(array_of(element)) != input_.shape[depth]) {
      fail(fmt::format("this row does not have {} element{}, as the first one has", input_.shape[depth],
                       input_.shape[depth] == 1 ? "" : "s"));
    }
    for (const Element child : array_of(element)) {
      add(child, depth + 1);
    }
  }

  void add_scalar(Element element) {
    if (element.is_number() && kind_ == InputKind::numbers) {
      input_.numbers.push_back(element.get_double().value());
    } else if (element.is_string()) {
      add_text(element.get_string().value());
    } else if (element.is_array() || element.is_object()) {
      fail(fmt::format("found an {} where a single value belongs", element.is_array() ? "array" : "object"));
    } else if (element.is_null()) {
      add_text("");
    } else if (element.type() == Kind::DOUBLE) {
      add_text(fmt::format("{}", element.get_double().value()));
    } else {
      add_text(simdjson::minify(element));
    }
  }

  void add_text(std::string_view text) {
    if (kind_ == InputKind::labels) {
      input_.texts.push_back(clean_label(text));
      return;
    }
    const std::optional<CellNumber> number = read_number(text);
    if (!number || text.find(',') != text.npos) {
      fail(fmt::format("{} is not a number", quote_cell(text)),
           {"write the number alone, or null for a missing value; declare an input of text as `label`"});
    }
    input_.numbers.push_back(number->value);
  }

  [[noreturn]] void fail(const std::string& cause, std::vector<std::string> notes = {}) const {
    const std::size_t element = input_.numbers.size() + input_.texts.size();
    throw Error({}, fmt::format("{}: {}", describe_cell(place_, input_.shape, element), cause),
                std::move(notes));
  }

  Input finish() {
    input_.origin = [place = place_, shape = input_.shape](std::size_t element) {
      return describe_cell(place, shape, element);
    };
    input_.quotes_text = true;
    return std::move(input_);
  }

  std::string place_;
  InputKind kind_;
  Input input_;
};

class JsonFields {
 public:
  JsonFields(std::string text, std::string path) : path_(std::move(path)) {
    const Element root = parse(std::move(text));
    if (root.is_object()) {
      add_object(object_of(root));
    } else if (is_records(root)) {
      add_records(children(root));
    } else if (root.is_array()) {
      add(file_stem(path_), root, true);
    } else {
      throw Error({}, fmt::format("{} holds a single value", path_), {"write an object: {\"y\": [1, 2, 3]}"});
    }
  }

  std::vector<DataField> take() { return std::move(fields_); }

 private:
  Element parse(std::string text) {
    simdjson::dom::parser parser;
    Element root;
    if (parser.allocate(text.size(), max_json_depth) == simdjson::SUCCESS &&
        parser.parse_into_document(*document_, text).get(root) == simdjson::SUCCESS) {
      return root;
    }
    text = standardize_json(text);
    if (const auto status = parser.parse_into_document(*document_, text).get(root)) {
      if (status != simdjson::DEPTH_ERROR) {
        check_json_syntax(text, path_);
      }
      throw Error({}, fmt::format("{}: {}", path_, simdjson::error_message(status)));
    }
    return root;
  }

  static Column children(Element container) {
    Column cells;
    if (container.is_array()) {
      for (const Element child : array_of(container)) {
        cells.emplace_back(child);
      }
    } else {
      for (const auto member : object_of(container)) {
        cells.emplace_back(member.value);
      }
    }
    return cells;
  }

  static bool is_records(Element element) {
    return element.is_array() && array_of(element).size() > 0 && (*array_of(element).begin()).is_object();
  }

  static std::vector<std::string_view> keys(simdjson::dom::object object) {
    std::vector<std::string_view> names;
    for (const auto member : object) {
      names.push_back(member.key);
    }
    return names;
  }

  void add_object(simdjson::dom::object object) {
    Element data;
    Element columns;
    const bool has_data = object["data"].get(data) == simdjson::SUCCESS && data.is_array();
    if (has_data && object["schema"].is_object() && is_records(data)) {
      add_records(children(data));
    } else if (has_data && object["columns"].get(columns) == simdjson::SUCCESS && columns.is_array() &&
               columns.at(0).is_string()) {
      add_split(columns, data);
      if (Element index; object["index"].get(index) == simdjson::SUCCESS && index.at(0).is_string()) {
        add(row_names_field, index, true);
      }
    } else if (object["0"].is_object()) {
      Column records;
      for (const auto member : object) {
        records.emplace_back(member.value);
      }
      add_records(records);
    } else {
      add_members(object);
    }
  }

  // pandas writes each column as an object keyed by row.
  void add_members(simdjson::dom::object object) {
    std::optional<simdjson::dom::object> first_column;
    for (const auto [key, value] : object) {
      if (!value.is_object()) {
        add(std::string(key), value, false);
        continue;
      }
      if (!first_column) {
        first_column = object_of(value);
        add_row_names(keys(*first_column));
      }
      add(std::string(key), children(value), true);
      if (keys(object_of(value)) != keys(*first_column)) {
        fields_.back().read = [place = fields_.back().place](InputKind, std::vector<std::string>&) -> Input {
          throw Error({}, place + ": this object's keys differ from those of the first one",
                      {"write each input as an array"});
        };
      }
    }
  }

  void add_row_names(const std::vector<std::string_view>& keys) {
    const ArrayValues names{.shape = {std::ssize(keys)}, .texts = {keys.begin(), keys.end()}};
    if (can_label(names.texts, keys.size())) {
      const std::string place = path_ + ", the keys of the rows";
      fields_.push_back(
          {row_names_field, place, true, [names, place](InputKind kind, std::vector<std::string>&) {
             return to_input(names, kind, place);
           }});
    }
  }

  void add_records(const Column& records) {
    constexpr std::size_t most_cells = 200'000'000;
    std::map<std::string_view, Column> columns;
    for (std::size_t row = 0; row < records.size(); ++row) {
      if (!records[row]->is_object()) {
        throw Error({}, fmt::format("{}: record {} is not an object, as the first one is", path_, row + 1));
      }
      for (const auto [key, value] : object_of(*records[row])) {
        Column& column = columns[key];
        if (columns.size() * records.size() > most_cells) {
          throw Error({}, fmt::format("{}: the records make a table of over {} cells", path_, most_cells));
        }
        column.resize(records.size());
        if (std::exchange(column[row], value)) {
          throw Error({}, fmt::format("{}: record {} has the key {} twice", path_, row + 1, quote_cell(key)));
        }
      }
    }
    for (auto& [key, column] : columns) {
      add(std::string(key), std::move(column), true);
    }
  }

  void add_split(Element header, Element data) {
    const Column names = children(header);
    std::vector<Column> columns(names.size());
    for (const Element row : array_of(data)) {
      const Column cells = row.is_array() ? children(row) : Column();
      if (cells.size() != names.size()) {
        throw Error({}, fmt::format("{}: row {} of \"data\" does not have one value for each of \"columns\"",
                                    path_, columns.front().size() + 1));
      }
      for (std::size_t column = 0; column < cells.size(); ++column) {
        columns[column].push_back(cells[column]);
      }
    }
    for (std::size_t column = 0; column < names.size(); ++column) {
      if (names[column]->is_string()) {
        add(std::string(names[column]->get_string().value()), std::move(columns[column]), true);
      }
    }
  }

  template <class Content>
  void add(std::string name, Content content, bool is_column) {
    std::string place = fmt::format("{}, key {}", path_, quote_cell(name));
    auto read = [document = document_, content = std::make_shared<Content>(std::move(content)), place](
                    InputKind kind, std::vector<std::string>&) {
      return ArrayFlattener(place, kind).read(*content);
    };
    fields_.push_back({std::move(name), std::move(place), is_column, std::move(read)});
  }

  std::string path_;
  std::shared_ptr<simdjson::dom::document> document_ = std::make_shared<simdjson::dom::document>();
  std::vector<DataField> fields_;
};

}  // namespace

std::vector<DataField> read_json(std::string text, const std::string& path) {
  return JsonFields(std::move(text), path).take();
}

}  // namespace reckon
