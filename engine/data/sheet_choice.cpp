#include "engine/data/sheet_choice.h"

#include <fmt/core.h>
#include <fnmatch.h>

#include <algorithm>
#include <iterator>
#include <utility>

#include "compiler/front/tables/input_request.h"
#include "engine/data/fields/cells.h"

namespace reckon {
namespace {

struct WantedInput {
  InputRequest request;
  std::size_t rank = 0;
  bool has_default = false;

  [[nodiscard]] const std::string& name() const { return request.columns.front(); }
};

using WantedInputs = std::vector<const WantedInput*>;

bool has_column(const std::vector<DataField>& fields, const std::string& name, bool is_pattern) {
  const std::string folded = fold_name(name);
  return std::ranges::any_of(fields, [&](const DataField& field) {
    if (is_pattern && fnmatch(folded.c_str(), fold_name(field.name).c_str(), FNM_NOESCAPE) == 0) {
      return true;
    }
    return field.name == name || (field.is_column && fold_name(field.name) == folded);
  });
}

class SheetChooser {
 public:
  SheetChooser(const DataSet& data, const std::vector<syntax::Statement>& statements) : data_(data) {
    for (const syntax::Statement& statement : statements) {
      if (!data.overrides.contains(statement.name.text)) {
        wanted_.push_back({request_of(statement), statement.brackets.size(), statement.value.has_value()});
      }
    }
    for (const WantedInput& input : wanted_) {
      if (input.request.is_plain() && !is_among_columns(input)) {
        unsupplied_.push_back(&input);
      }
    }
  }

  void choose(const DataSet::File& file, std::vector<DataSet::File>& chosen) const {
    WantedInputs remaining;
    for (const WantedInput& input : wanted_) {
      remaining.push_back(&input);
    }
    const std::size_t start = chosen.size();
    while (const Sheet* sheet = best_sheet(file, remaining)) {
      const WantedInputs served = served_by(file, *sheet, remaining);
      chosen.push_back(as_file(file, *sheet, served));
      warn_of_twin(file, *sheet, served, chosen.back().fields);
      std::erase_if(remaining,
                    [&](const WantedInput* input) { return std::ranges::count(served, input) > 0; });
    }
    if (chosen.size() == start) {
      chosen.push_back(file);
      // So that the message about a missing input can list, and guess from, the names of every sheet.
      for (std::size_t i = 1; i < file.sheets.size(); ++i) {
        if (!file.sheets[i].name.empty()) {
          std::ranges::copy(file.sheets[i].fields, std::back_inserter(chosen.back().fields));
        }
      }
    }
  }

 private:
  // A key may also be named after the input that reads its column.
  [[nodiscard]] bool has_columns_for(const Sheet& sheet, const InputRequest& request) const {
    const auto has = [&](const std::string& name) { return has_column(sheet.fields, name, request.is_wide); };
    const auto has_key = [&](const std::string& key) {
      return has(key) || std::ranges::any_of(wanted_, [&](const WantedInput& input) {
               return input.request.name == key && has(input.name());
             });
    };
    return std::ranges::all_of(request.columns, has) && std::ranges::all_of(request.keys, has_key);
  }

  // A column cannot be a matrix, so `x` does not stand in the way of X.csv.
  [[nodiscard]] bool is_among_columns(const WantedInput& input) const {
    return std::ranges::any_of(data_.files, [&](const DataSet::File& file) {
      return std::ranges::any_of(file.sheets, [&](const Sheet& sheet) {
        return input.rank > 1 ? std::ranges::count(sheet.fields, input.name(), &DataField::name) > 0
                              : has_columns_for(sheet, input.request);
      });
    });
  }

  [[nodiscard]] bool is_matrix_for(const DataSet::File& file, const Sheet& sheet,
                                   const WantedInput& input) const {
    if (!sheet.matrix || std::ranges::count(unsupplied_, &input) == 0 ||
        !(input.rank == 2 || (input.rank == 1 && sheet.has_one_column && !input.has_default))) {
      return false;
    }
    // Standard input has no name, so a grid from it serves the one input that is left.
    const auto is_needed = [](const WantedInput* other) { return !other->has_default; };
    if (file.path == "-" && (input.rank == 2 || sheet.fields[0].name == sheet.matrix->name)) {
      return !input.has_default && std::ranges::count_if(unsupplied_, is_needed) == 1;
    }
    const auto is_called = [&](const std::string& name) {
      const auto is_exact = [&](const WantedInput& other) { return other.name() == name; };
      return name == input.name() ||
             (fold_name(name) == fold_name(input.name()) && std::ranges::none_of(wanted_, is_exact));
    };
    return is_called(sheet.matrix->name) || is_called(sheet.name);
  }

  [[nodiscard]] WantedInputs served_by(const DataSet::File& file, const Sheet& sheet,
                                       WantedInputs inputs) const {
    std::erase_if(inputs, [&](const WantedInput* input) {
      const std::string& place = input->request.file;
      const bool is_elsewhere =
          !place.empty() && place != sheet.name && std::ranges::count(file.sheets, place, &Sheet::name) > 0;
      return is_elsewhere || !(has_columns_for(sheet, input->request) || is_matrix_for(file, sheet, *input));
    });
    return inputs;
  }

  [[nodiscard]] const Sheet* best_sheet(const DataSet::File& file, const WantedInputs& inputs) const {
    const Sheet* best = nullptr;
    std::size_t most = 0;
    for (const Sheet& sheet : file.sheets) {
      if (const std::size_t count = served_by(file, sheet, inputs).size(); count > most) {
        best = &sheet;
        most = count;
      }
    }
    return best;
  }

  [[nodiscard]] DataSet::File as_file(const DataSet::File& file, const Sheet& sheet,
                                      const WantedInputs& served) const {
    DataSet::File part{.path = file.path,
                       .fields = sheet.fields,
                       .guessed_code_page = file.guessed_code_page,
                       .sheet_name = sheet.name};
    for (const WantedInput* input : served) {
      if (is_matrix_for(file, sheet, *input)) {
        std::erase_if(part.fields,
                      [&](const DataField& field) { return field.place == sheet.matrix->place; });
        part.fields.push_back(*sheet.matrix);
        part.fields.back().name = input->name();
      }
    }
    return part;
  }

  // Sheets for each year or site would otherwise be dropped in silence.
  void warn_of_twin(const DataSet::File& file, const Sheet& sheet, const WantedInputs& served,
                    std::vector<DataField>& fields) const {
    const auto twin = std::ranges::find_if(file.sheets, [&](const Sheet& other) {
      return &other != &sheet && !other.name.empty() && served_by(file, other, served) == served;
    });
    if (twin == file.sheets.end()) {
      return;
    }
    const std::string warning = fmt::format(
        "{}: read {}, but {} has these columns too; to choose one, end the data statements with: in {}",
        file.path, sheet.name.empty() ? "the variables" : quote_cell(sheet.name), quote_cell(twin->name),
        quote_cell(twin->name));
    for (DataField& field : fields) {
      field.read = [read = field.read, warning](InputKind kind, std::vector<std::string>& warnings) {
        warnings.push_back(warning);
        return read(kind, warnings);
      };
    }
  }

  const DataSet& data_;
  std::vector<WantedInput> wanted_;
  WantedInputs unsupplied_;  // By any column or key.
};

}  // namespace

DataSet choose_sheets(DataSet data, const std::vector<syntax::Statement>& statements) {
  std::vector<DataSet::File> chosen;
  const SheetChooser chooser(data, statements);
  for (const DataSet::File& file : data.files) {
    chooser.choose(file, chosen);
  }
  data.files = std::move(chosen);
  return data;
}

}  // namespace reckon
