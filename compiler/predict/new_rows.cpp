#include "compiler/predict/new_rows.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "compiler/front/inputs/input_set.h"
#include "compiler/front/resolve/observed.h"
#include "compiler/front/tables/dates.h"
#include "compiler/front/tables/input_request.h"
#include "compiler/front/tables/limits.h"
#include "compiler/ir/known.h"
#include "compiler/predict/joining.h"
#include "compiler/simulate/influence.h"
#include "grammar/wording.h"

namespace reckon::prediction {
namespace {

using syntax::Statement;

// Each source has its own way of writing dates.
Input in_common_form(Input input, const Statement& data) {
  std::vector<std::string> warnings;
  if (data.type == "date" && !input.texts.empty()) {
    std::ranges::transform(read_dates(input, warnings), input.texts.begin(), date_text);
  }
  if (!warnings.empty()) {
    throw Error(data.name.span, warnings.front(), {"write the new dates as in 2021-03-01"});
  }
  return input;
}

// One value stands for all the rows.
Input repeated(Input input, std::int64_t count) {
  input.shape = {count};
  input.numbers.resize(input.numbers.empty() ? 0 : count, input.numbers.empty() ? 0 : input.numbers[0]);
  input.texts.resize(input.texts.empty() ? 0 : count, input.texts.empty() ? "" : std::string(input.texts[0]));
  input.origin = [origin = input.origin](std::size_t) { return origin(0); };
  return input;
}

Input blank_rows(const Statement& data, std::vector<std::int64_t> shape, std::int64_t count) {
  shape[0] = count;
  const std::int64_t size = std::accumulate(shape.begin(), shape.end(), std::int64_t{1}, std::multiplies());
  Input blank{.shape = shape, .origin = [](std::size_t) { return "the new data, which lack it"; }};
  const bool has_texts = data.type == "label" || data.type == "date";
  blank.texts.resize(has_texts ? size : 0);
  blank.numbers.resize(has_texts ? 0 : size, ir::not_a_number);
  return blank;
}

class RowReader {
 public:
  RowReader(const std::vector<Statement>& program, const GenerativeModel& fit, const DataSource& fitted,
            const DataSource& added)
      : program_(program), fit_(fit), fitted_(fitted), added_(added) {
    const std::set<const Statement*> needed = simulation::behind_observations(program);
    for (const Statement& statement : program) {
      if (statement.kind == Statement::Kind::data && needed.contains(&statement)) {
        inputs_.push_back(&statement);
      }
    }
  }

  NewRows read() {
    for (const Statement* data : inputs_) {
      if (std::optional<Input> input = read_added(*data, false)) {
        offered_.emplace(data, std::move(*input));
      }
    }
    choose_outcomes();
    for (const Statement* data : inputs_) {
      if (is_outcome(*data)) {
        data->keys.empty() ? count_rows(*data) : read_keys(*data);
      }
    }
    require_rows();
    for (const Statement* data : inputs_) {
      join(*data);
    }
    return std::move(rows_);
  }

 private:
  [[nodiscard]] bool is_outcome(const Statement& data) const {
    return rows_.outcomes.contains(data.name.text);
  }

  [[nodiscard]] const BoundInput& bound(const Statement& data) const {
    return *std::ranges::find(fit_.bound, data.name.text, &BoundInput::name);
  }

  [[nodiscard]] InputRequest request_for(const Statement& data) const {
    InputRequest request = request_of(data);
    request.levels = bound(data).levels;  // So that a label such as NA is read as it was.
    return request;
  }

  [[nodiscard]] std::optional<Input> read_added(const Statement& data, bool may_be_blank) const {
    InputRequest request = request_for(data);
    request.may_be_blank = may_be_blank;
    const auto is_rival = [&](const Statement* other) {
      return other != &data && request_of(*other).columns == request.columns;
    };
    return front::with_error_span(data.name.span, [&]() -> std::optional<Input> {
      std::optional<Input> input = added_.read(request);
      // The new file need not have the name of the old, unless only that tells two inputs apart.
      if (!input && !request.file.empty() && std::ranges::none_of(inputs_, is_rival)) {
        request.file.clear();
        input = added_.read(request);
      }
      return input ? std::optional(in_common_form(std::move(*input), data)) : std::nullopt;
    });
  }

  [[nodiscard]] Input read_fitted(const Statement& data) const {
    const BoundInput& known = bound(data);
    if (!data.keys.empty() || request_of(data).is_wide) {
      if (std::optional<Input> input = fitted_.read(request_of(data))) {
        return in_common_form(std::move(*input), data);
      }
    }
    Input input{.shape = ir::shape_of(known.axes)};
    for (const double value : ir::tabulate(known.axes, known.element)) {
      if (data.type == "label") {
        input.texts.push_back(std::isnan(value) ? "" : known.levels[static_cast<std::size_t>(value) - 1]);
      } else if (data.type == "date") {
        input.texts.push_back(date_text(value));
      } else {
        input.numbers.push_back(value);
      }
    }
    return input;
  }

  // Of the inputs in an observed `let`, such as log(y / area), the outcome is the one that the new data lack.
  void choose_outcomes() {
    for (const Statement* each : simulation::statements_of_kind(program_, Statement::Kind::observation)) {
      const std::vector<const Statement*> candidates = simulation::outcomes_of(*each, program_);
      const auto absent = std::ranges::find_if(candidates, [&](const Statement* data) {
        return !offered_.contains(data) && data->keys.size() == candidates.front()->keys.size() &&
               data->brackets[0].span.text() == candidates.front()->brackets[0].span.text();
      });
      if (!candidates.empty()) {
        const std::string& name = (absent != candidates.end() ? *absent : candidates.front())->name.text;
        rows_.outcome_at[each->span.begin] = name;
        rows_.outcomes[name];
      }
    }
  }

  // The size that counts its rows, as N does in [N, K] and in [N - 1]. Empty if they are labels, or fixed.
  [[nodiscard]] std::string row_size(const Statement& data) const {
    if (data.brackets.empty() || !data.keys.empty() || !bound(data).labels[0].empty()) {
      return {};
    }
    const syntax::Expression* size = data.brackets.data();
    while (size->kind == syntax::Expression::Kind::binary && (size->text == "+" || size->text == "-")) {
      size = size->operands.data();
    }
    return size->kind == syntax::Expression::Kind::name ? size->text : "";
  }

  [[nodiscard]] std::optional<std::int64_t> stated_count(const std::string& size) const {
    const std::optional<Input> stated =
        std::ranges::count(added_.names(), size) > 0 ? added_.find(size, InputKind::numbers) : std::nullopt;
    if (!stated || stated->numbers.size() != 1) {
      return {};
    }
    const double count = stated->numbers[0];
    if (!(count >= 0 && count <= front::max_parameter_elements) || count != std::floor(count)) {
      throw Error({}, fmt::format("{} counts the new rows, so it cannot be {}", size, count),
                  {fmt::format("it comes from {}, and must be a whole number up to {:.0f}", stated->origin(0),
                               front::max_parameter_elements)});
    }
    return static_cast<std::int64_t>(count);
  }

  void count_rows(const Statement& outcome) {
    const std::string size = row_size(outcome);
    if (size.empty()) {
      return;
    }
    std::optional<std::int64_t> count = stated_count(size);
    std::string witness = size + " is";
    std::vector<std::string>& columns = rows_.outcomes.at(outcome.name.text).columns;
    for (const Statement* data : inputs_) {
      if (row_size(*data) != size || !offered_.contains(data)) {
        continue;
      }
      std::ranges::copy(request_of(*data).columns, std::back_inserter(columns));
      const std::vector<std::int64_t>& shape = offered_.at(data).shape;
      if (!shape.empty() && count.value_or(shape[0]) != shape[0]) {
        throw Error(data->name.span, fmt::format("in the new data, {} has {}, but {} {}", data->name.text,
                                                 counted(shape[0], "row"), witness, *count));
      }
      if (!shape.empty()) {
        count = shape[0];
        witness = data->name.text + " has";
      }
    }
    if (const std::int64_t rows = count.value_or(columns.empty() ? 0 : 1); rows > 0) {
      rows_.counts[size] = rows;
    }
  }

  void read_keys(const Statement& outcome) {
    std::optional<Input> blank = read_added(outcome, true);
    if (!blank) {
      return;
    }
    AskedRows& asked = rows_.outcomes.at(outcome.name.text);
    for (const syntax::Name& key : outcome.keys) {
      InputRequest request{.name = key.text, .kind = InputKind::labels, .columns = {key.text}};
      request.file = blank->table;
      request.levels =
          blank->labels.size() > asked.keys.size() ? blank->labels[asked.keys.size()] : request.levels;
      std::optional<Input> column = added_.read(request);
      if (const auto input =
              std::ranges::find(program_, key.text, [](const Statement& each) { return each.name.text; });
          !column && input != program_.end() && input->column) {
        request.columns = {input->column->text};
        column = added_.read(request);
      }
      if (!column || column->shape.size() != 1) {
        throw Error(key.span,
                    fmt::format("the new rows of {} need a column {}", outcome.name.text, key.text));
      }
      asked.columns.push_back(request.columns.front());
      asked.keys.push_back(std::move(column->texts));
    }
    offered_[&outcome] = std::move(*blank);
  }

  void require_rows() const {
    if (rows_.outcomes.empty()) {
      throw Error({}, "the model observes no array with '~', so it has no rows to predict",
                  {"to predict, add a draw to the model, as in: output next ~ normal(mu, sigma)"});
    }
    const auto has_keys = [](const auto& entry) {
      return !entry.second.keys.empty() && !entry.second.keys[0].empty();
    };
    if (!rows_.counts.empty() || std::ranges::any_of(rows_.outcomes, has_keys)) {
      return;
    }
    const Statement& outcome = **std::ranges::find_if(inputs_, [&](auto data) { return is_outcome(*data); });
    const std::string size = row_size(outcome);
    if (size.empty() && outcome.keys.empty()) {
      throw Error(outcome.brackets[0].span, fmt::format("{} cannot be given new rows", outcome.name.text),
                  {bound(outcome).labels[0].empty()
                       ? "give the number of its rows a name, such as N, and fit the model again"
                       : "its rows are labels, so name their column with 'by', and fit the model again"});
    }
    std::vector<std::string> wanted;
    std::ranges::transform(outcome.keys, std::back_inserter(wanted), &syntax::Name::text);
    for (const Statement* data : inputs_) {
      if (!size.empty() && row_size(*data) == size && !is_outcome(*data)) {
        std::ranges::copy(request_of(*data).columns, std::back_inserter(wanted));
      }
    }
    throw Error(
        {}, fmt::format("the new data have no rows for {}", outcome.name.text),
        {wanted.empty() ? fmt::format("it has no predictors, so say how many rows to draw: --set {}=10", size)
                        : "each row needs " + listed(wanted)});
  }

  [[nodiscard]] Input new_part(const Statement& data, const Input& fitted, std::int64_t count) {
    if (!offered_.contains(&data) && !is_outcome(data)) {
      throw Error(
          data.name.span,
          fmt::format("the new data have no value for '{}'", request_of(data).columns.front()),
          {fmt::format("they have {}", listed(added_.names())),
           fmt::format("add the column, or give all rows one value: --set {}=VALUE", data.name.text)});
    }
    Input input =
        offered_.contains(&data) ? std::move(offered_.at(&data)) : blank_rows(data, fitted.shape, count);
    const std::size_t rank = data.brackets.size();
    if (input.shape.empty() && rank == 1) {
      return repeated(std::move(input), count);
    }
    while (input.shape.size() > rank && input.shape.back() == 1) {
      input.shape.pop_back();
    }
    if (input.shape.size() != rank) {
      throw Error(data.name.span,
                  fmt::format("{} is declared with {}, but has {} in the new data", data.name.text,
                              counted(rank, "dimension"), input.shape.size()));
    }
    return input;
  }

  void join(const Statement& data) {
    const std::string size = row_size(data);
    const bool has_new_rows = rows_.counts.contains(size);
    for (const syntax::Expression& bracket : std::span(data.brackets).subspan(has_new_rows ? 1 : 0)) {
      for (const auto& [name, count] : rows_.counts) {
        if (front::mentions(bracket, name)) {
          throw Error(bracket.span,
                      fmt::format("the new rows add to {}, but {} cannot grow here", name, data.name.text),
                      {fmt::format("rows extend a first dimension of size {}; compute anything else, such as "
                                   "distances, from such inputs with 'let'",
                                   name)});
        }
      }
    }
    if (has_new_rows || (!data.keys.empty() && offered_.contains(&data))) {
      Input fitted = read_fitted(data);
      Input added = new_part(data, fitted, has_new_rows ? rows_.counts.at(size) : 1);
      rows_.inputs[data.name.text] =
          joined_input(data, std::move(fitted), std::move(added), is_outcome(data));
    } else if (offered_.contains(&data) && !rows_.counts.contains(data.name.text)) {
      require_same_values(data, read_fitted(data), offered_.at(&data));
    }
  }

  const std::vector<Statement>& program_;
  const GenerativeModel& fit_;
  const DataSource& fitted_;
  const DataSource& added_;
  std::vector<const Statement*> inputs_;  // Those that the observations need.
  std::map<const Statement*, Input> offered_;
  NewRows rows_;
};

}  // namespace

NewRows read_new_rows(const std::vector<Statement>& program, const GenerativeModel& fit,
                      const DataSource& fitted, const DataSource& added) {
  return RowReader(program, fit, fitted, added).read();
}

}  // namespace reckon::prediction
