#include "compiler/front/inputs/row_order.h"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "compiler/front/core/label_uses.h"
#include "compiler/front/tables/input_request.h"
#include "grammar/parse.h"

namespace reckon::front {
namespace {

// A subscript that is another input, as in u[county] and u[county[i]]. It may also be on an array that is
// made from the input row by row.
struct Subscripting {
  std::size_t axis = 0;
  const Statement* index = nullptr;
  Span span;
};

class SubscriptFinder {
 public:
  SubscriptFinder(const std::vector<Statement>& program, const Statement& array)
      : program_(program), array_(array) {
    visit(program);
  }

  std::vector<Subscripting> found;

 private:
  void visit(const std::vector<Statement>& statements) {
    for (const Statement& statement : statements) {
      if (statement.kind == Statement::Kind::observation) {
        add(statement.name.text, statement.brackets);
      } else if (statement.kind != Statement::Kind::data && statement.kind != Statement::Kind::loop &&
                 shares_rows(statement)) {
        alike_.insert(statement.name.text);
      }
      if (statement.kind != Statement::Kind::data && statement.value) {
        visit(*statement.value);
      }
      visit(statement.body);
    }
  }

  void visit(const Expression& expression) {
    const std::span<const Expression> operands = expression.operands;
    if (expression.kind == Expression::Kind::subscript && operands[0].kind == Expression::Kind::name) {
      add(operands[0].text, operands.subspan(1));
    }
    for (const Expression& operand : operands) {
      visit(operand);
    }
  }

  [[nodiscard]] bool shares_rows(const Statement& definition) const {
    const std::string row = definition.brackets.empty() ? "" : definition.brackets[0].text;
    if (definition.kind == Statement::Kind::param || definition.kind == Statement::Kind::output_draw) {
      return !definition.brackets.empty() && any_keeps_rows(definition.value->operands, row);
    }
    return definition.value && keeps_rows(*definition.value, row);
  }

  [[nodiscard]] bool any_keeps_rows(std::span<const Expression> formulas, const std::string& row) const {
    return std::ranges::any_of(formulas, [&](const Expression& formula) { return keeps_rows(formula, row); });
  }

  // `row` is the index that counts the rows of the result, if it has one.
  [[nodiscard]] bool keeps_rows(const Expression& formula, const std::string& row) const {
    static const std::set<std::string> scalar_functions = {"exp",  "log", "log1p", "log2",     "log10",
                                                           "sqrt", "abs", "logit", "inv_logit"};
    using Kind = Expression::Kind;
    const std::span<const Expression> operands = formula.operands;
    switch (formula.kind) {
      case Kind::name:
        return formula.text == array_.name.text || alike_.contains(formula.text);
      case Kind::subscript:
        return operands.size() > 1 &&
               (operands[1].kind == Kind::everything ||
                (operands[1].kind == Kind::name && operands[1].text == row)) &&
               keeps_rows(operands[0], row);
      case Kind::call:
        return scalar_functions.contains(formula.text) && any_keeps_rows(operands, row);
      case Kind::binary:
        if (formula.text == "@") {
          return array_.brackets.size() > 1 && keeps_rows(operands[0], row);
        }
        return any_keeps_rows(operands, row);
      case Kind::unary:
      case Kind::conditional:
      case Kind::named:
        return any_keeps_rows(operands, row);
      default:
        return false;
    }
  }

  void add(const std::string& array, std::span<const Expression> subscripts) {
    const std::size_t shared = array == array_.name.text ? array_.brackets.size() : alike_.count(array);
    for (std::size_t axis = 0; axis < std::min(subscripts.size(), shared); ++axis) {
      const Expression& subscript = subscripts[axis];
      const Expression& whole =
          subscript.kind == Expression::Kind::subscript ? subscript.operands[0] : subscript;
      if (whole.kind != Expression::Kind::name) {
        continue;
      }
      const auto index = std::ranges::find_if(program_, [&](const Statement& other) {
        return other.kind == Statement::Kind::data && other.name.text == whole.text;
      });
      if (index != program_.end()) {
        found.push_back({axis, &*index, subscript.span});
      }
    }
  }

  const std::vector<Statement>& program_;
  const Statement& array_;
  std::set<std::string> alike_;
};

// As it is written after `by`.
std::string spelled_key(const std::string& column) {
  try {
    const Expression parsed = syntax::parse_expression(std::make_shared<const Source>(Source{"", column}));
    if (parsed.kind == Expression::Kind::name && parsed.text == column) {
      return column;
    }
  } catch (const Error&) {  // NOLINT(bugprone-empty-catch): it is no name, so it needs quotes.
  }
  return quoted_label(column);
}

// How a column of a table compares with a numbering.
struct KeyCandidate {
  const NeighbouringColumn* column = nullptr;
  std::size_t labelled_rows = 0;
  std::size_t distinct_labels = 0;
  std::optional<std::size_t> first_misplaced;
  bool is_named_alike = false;  // The model reads these labels from a column of this name.
};

class RowOrderCheck {
 public:
  // `is_sized` says that the labels also give the input's size.
  RowOrderCheck(InputSet& inputs, const Statement& data, const Numbering& numbering, bool is_sized)
      : inputs_(inputs), data_(data), numbering_(numbering), is_sized_(is_sized) {}

  void run() {
    const std::vector<NeighbouringColumn> columns = inputs_.source.neighbours(inputs_.request(data_));
    std::vector<KeyCandidate> candidates;
    for (const NeighbouringColumn& column : columns) {
      if (const KeyCandidate candidate = compare(column); holds_the_labels(candidate)) {
        candidates.push_back(candidate);
      }
    }
    // Of several, the likeliest key decides. Others may hold the same labels, as a column of neighbours does.
    const auto likeliest = std::ranges::max_element(candidates, {}, [](const KeyCandidate& candidate) {
      return std::tuple(candidate.distinct_labels, candidate.is_named_alike, !candidate.first_misplaced);
    });
    if (likeliest != candidates.end() && likeliest->first_misplaced) {
      refuse(*likeliest);
    }
  }

 private:
  // A table may hold the labels in capitals.
  [[nodiscard]] std::optional<std::size_t> place_of(const std::string& cell) const {
    const std::optional<std::size_t> place = numbering_.index.find(cell);
    return place ? place : caseless_.find(in_lower_case({cell}).front());
  }

  [[nodiscard]] KeyCandidate compare(const NeighbouringColumn& column) const {
    KeyCandidate candidate{&column};
    std::set<std::size_t> places;
    const std::vector<std::string>& cells = column.labels.texts;
    for (std::size_t row = 0; row < cells.size(); ++row) {
      if (const std::optional<std::size_t> place = place_of(cells[row])) {
        ++candidate.labelled_rows;
        places.insert(*place);
        const bool matters = is_sized_ || row < numbering_.labels->size();
        if (*place != row && matters && !candidate.first_misplaced) {
          candidate.first_misplaced = row;
        }
      }
    }
    candidate.distinct_labels = places.size();
    candidate.is_named_alike = std::ranges::any_of(inputs_.program, [&](const Statement& other) {
      return other.name.text == column.read_as && other.type == "label" &&
             inputs_.numbering_of_values(other) == &numbering_;
    });
    return candidate;
  }

  // Numbers may be those of the labels by chance, so more is asked of them.
  [[nodiscard]] bool holds_the_labels(const KeyCandidate& candidate) const {
    const std::size_t rows = candidate.column->labels.texts.size();
    const std::size_t labels = numbering_.labels->size();
    if (candidate.is_named_alike || !all_numeric(*numbering_.labels)) {
      return 2 * candidate.labelled_rows >= rows && 2 * candidate.distinct_labels >= std::min(rows, labels);
    }
    return candidate.column->read_as.empty() && candidate.labelled_rows == rows &&
           candidate.distinct_labels == labels;
  }

  [[noreturn]] void refuse(const KeyCandidate& candidate) const {
    const Input& cells = candidate.column->labels;
    const std::size_t row = *candidate.first_misplaced;
    const std::string& label = cells.texts[row];
    const std::string size = is_sized_ ? "" : ", and give it the size that counts the labels";
    throw Error(data_.name.span,
                fmt::format("the rows of {} are not in the order of the labels of {}", data_.name.text,
                            numbering_.name),
                {fmt::format("{} is label {}, but is in row {}: {}", quoted_label(label),
                             *place_of(label) + 1, row + 1, cells.origin(row)),
                 fmt::format("to match the rows by key, add 'by {}' to this statement{}",
                             spelled_key(candidate.column->name), size)});
  }

  InputSet& inputs_;
  const Statement& data_;
  const Numbering& numbering_;
  bool is_sized_;
  LabelIndex caseless_{in_lower_case(*numbering_.labels)};
};

// Whole numbers serve as subscripts of keyed rows only if the keys are 1, 2, 3 and so on.
void refuse_key_as_number(const Statement& data, const Subscripting& use, const Numbering& of_array) {
  const std::string& key = data.keys[use.axis].text;
  if (use.index->name.text != key && request_of(*use.index).columns.front() != key) {
    return;
  }
  for (std::size_t place = 0; place < of_array.labels->size(); ++place) {
    if (const std::string& label = (*of_array.labels)[place];
        label_value(label) != static_cast<long double>(place + 1)) {
      throw Error(use.span,
                  fmt::format("{} counts rows here, but row {} of {} is that of {} {}", use.index->name.text,
                              place + 1, data.name.text, key, quoted_label(label)),
                  {fmt::format("to match them by key, declare {} as 'label', with 'of {}'",
                               use.index->name.text, data.brackets[use.axis].span.text())});
    }
  }
}

}  // namespace

void refuse_rows_out_of_order(InputSet& inputs, const Statement& data, const Input& input) {
  if (data.brackets.empty()) {
    return;
  }
  const Numbering* of_rows = inputs.numbering_of_axis(data, 0);
  if (data.keys.empty() && of_rows != nullptr) {
    RowOrderCheck(inputs, data, *of_rows, true).run();
  }
  std::set<std::pair<std::size_t, const Statement*>> checked;
  for (const Subscripting& use : SubscriptFinder(inputs.program, data).found) {
    const Numbering* of_array = inputs.numbering_of_axis(data, use.axis);
    const Numbering* of_index = inputs.numbering_of_values(*use.index);
    if (of_array == of_index || !checked.emplace(use.axis, use.index).second) {
      continue;
    }
    if (of_index != nullptr && !input.labels[use.axis].empty()) {
      require_same_numbering(use.span, *of_index->labels, data.name.text, input.labels[use.axis],
                             use.axis < data.keys.size());
    } else if (of_array != nullptr && use.axis < data.keys.size()) {
      refuse_key_as_number(data, use, *of_array);
    } else if (of_index != nullptr && use.axis == 0 && data.keys.empty()) {
      RowOrderCheck(inputs, data, *of_index, false).run();
    }
  }
}

}  // namespace reckon::front
