#include "compiler/front/inputs/input_set.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "compiler/front/core/label_uses.h"
#include "compiler/front/inputs/literal.h"
#include "compiler/front/resolve/observed.h"
#include "compiler/front/tables/input_request.h"
#include "compiler/ir/known.h"
#include "grammar/wording.h"

namespace reckon::front {
namespace {

using Order = Numbering::Order;

Input fitted_to_type(Input input, const Statement& data) {
  const syntax::Name& key = data.column.value_or(data.name);
  if (data.type != "label" && data.type != "date" && !input.texts.empty()) {
    throw Error(key.span, fmt::format("{} holds text, but is declared as {}", key.text, data.type),
                {"declare it as 'label'"});
  }
  if (data.type == "label" && input.texts.empty()) {
    for (const double number : std::exchange(input.numbers, {})) {
      input.texts.push_back(std::isnan(number) ? "" : describe_number(number));
    }
  }
  if (!input.origin) {
    input.origin = [](std::size_t) { return "the data"; };
  }
  return input;
}

bool includes_labels(const std::vector<std::string>& all, const std::vector<std::string>& some) {
  const LabelIndex index(all);
  return std::ranges::all_of(some, [&](const std::string& label) { return index.find(label).has_value(); });
}

}  // namespace

std::optional<std::size_t> Numbering::place_of(const std::string& label) const {
  if (const auto place = index.find(label); place || order != Order::sorted) {
    return place;
  }
  // The source has joined it to an equal number, as for a run that an early version saved.
  const auto same = std::ranges::find(*labels, label_value(label), label_value);
  return same == labels->end() ? std::nullopt : std::optional<std::size_t>(same - labels->begin());
}

std::vector<std::string> Numbering::notes_on(const std::string& label) const {
  std::vector<std::string> notes = {
      order == Order::of_columns
          ? fmt::format(
                "the labels of {} are the columns {}; to give others, state them with 'of {} in [...]'", name,
                quoted_labels(*labels), name)
          : fmt::format("the levels are {}; correct the value, or add it to them", quoted_labels(*labels))};
  if (const auto closest = closest_word(label, *labels)) {
    notes.push_back(fmt::format("did you mean {}?", quoted_label(*closest)));
  }
  return notes;
}

InputSet::InputSet(const Scope& scope, const DataSource& its_source)
    : source(its_source), program(scope.context.definitions.program().statements), scope_(scope) {}

bool InputSet::is_drawn(const Statement& data) const {
  return scope_.context.mode == LoweringMode::simulate && lies_behind_observation(data.name.text, program);
}

InputRequest InputSet::request(const Statement& data) const {
  InputRequest asked = request_of(data);
  asked.may_be_blank = is_drawn(data) && !data.value;
  for (const Statement& other : program) {
    if (data.count && other.count && other.levels && other.count->text == data.count->text) {
      asked.levels = request_of(other).levels;
    }
  }
  return asked;
}

const std::optional<Input>& InputSet::peek(const Statement& data) {
  if (!read_.contains(&data)) {
    const ir::BindTimer timer(scope_.context.graph);
    std::optional<Input> input =
        with_error_span(data.column.value_or(data.name).span, [&] { return source.read(request(data)); });
    read_[&data] = input ? std::optional(fitted_to_type(std::move(*input), data)) : std::nullopt;
  }
  return read_.at(&data);
}

std::optional<Input> InputSet::take(const Statement& data) {
  peek(data);
  return std::move(read_.extract(&data).mapped());
}

Input InputSet::default_of(const Statement& data) const {
  if (!data.value) {
    refuse_absent(data);
  }
  return fitted_to_type(
      literal_input(scope_, *data.value, fmt::format("the default in line {}", data.span.line())), data);
}

void InputSet::refuse_absent(const Statement& data) const {
  const syntax::Name& key = data.columns.empty() ? data.column.value_or(data.name) : data.columns.front();
  const std::vector<std::string> offered = source.names();
  std::vector<std::string> notes = suggestion(key.text, offered);
  if (data.file) {
    throw Error(
        key.span,
        fmt::format("the data has no value for '{}' in a file called {}", key.text, data.file->text),
        {fmt::format("name a file such as {}.csv after the model, with that column", data.file->text)});
  }
  if (!users_of(key.text).empty()) {
    notes.emplace_back(
        "a size needs no 'data' statement: remove this one, and it is taken from the arrays that have it");
  } else if (offered.empty()) {
    notes.push_back(fmt::format("name a .csv or .json file after the model, or give --set {}=VALUE",
                                request_of(data).is_plain() ? key.text : data.name.text));
  } else {
    notes.push_back(fmt::format("the data has {}; to read one of them under this name, add from \"NAME\"",
                                listed(offered)));
  }
  if (!data.keys.empty() && data.brackets.size() > data.keys.size() && !request_of(data).is_wide) {
    notes.emplace_back(R"(to take all the other columns of a table as a matrix, add from "*")");
  }
  if (key.text.find('*') != std::string::npos && !request_of(data).is_wide) {
    notes.emplace_back("a pattern gives a matrix, as in: data y: real[N, T] from \"visit*\"");
  }
  throw Error(key.span, fmt::format("the data has no value for '{}'", key.text), notes);
}

std::vector<std::string> InputSet::users_of(const std::string& size) const {
  std::vector<std::string> users;
  for (const Statement& other : program) {
    if (other.kind == Statement::Kind::data &&
        std::ranges::find(other.brackets, size, &Expression::text) != other.brackets.end()) {
      users.push_back(other.name.text);
    }
  }
  return users;
}

std::optional<std::int64_t> InputSet::later_extent(const Statement& data, const std::string& size) {
  for (const Statement& other : std::span(&data + 1, program.data() + program.size())) {
    const auto bracket = std::ranges::find(other.brackets, size, &Expression::text);
    const auto axis = static_cast<std::size_t>(bracket - other.brackets.begin());
    if (other.kind == Statement::Kind::data && bracket != other.brackets.end() && peek(other) &&
        axis < peek(other)->shape.size()) {
      return peek(other)->shape[axis];
    }
  }
  return {};
}

void InputSet::add_values(const Statement& data, Contributions& all) {
  if (std::vector<std::string> levels = request(data).levels; !levels.empty()) {
    all.push_back({&data, data.levels ? request_of(data).levels : std::move(levels), Order::stated});
    return;
  }
  const std::optional<Input>& input = peek(data);
  all.push_back({&data, input ? distinct_labels(input->texts) : distinct_labels(default_of(data).texts)});
}

void InputSet::add_axis(const Statement& data, std::size_t axis, Contributions& all) {
  if (!request_of(data).labels_axis(axis, data.brackets.size())) {
    return;
  }
  const std::optional<Input>& input = peek(data);
  if (!input && !data.value && !is_drawn(data)) {
    refuse_absent(data);
  }
  if (input && axis < input->labels.size() && !input->labels[axis].empty()) {
    all.push_back({&data, input->labels[axis], axis < data.keys.size() ? Order::sorted : Order::of_columns});
  }
}

// Columns add labels only if they are named after the others, as with an option that nobody chose.
std::vector<std::string> InputSet::sorted_labels(const std::string& name, const Contributions& all) {
  std::vector<std::vector<std::string>> columns;
  for (const Contribution& one : all) {
    if (one.order == Order::sorted) {
      columns.push_back(one.labels);
    }
  }
  MergedLabels merged = merge_labels(columns);
  for (const Contribution& one : all) {
    if (one.order == Order::of_columns && includes_labels(one.labels, merged.labels)) {
      columns.push_back(one.labels);
      merged = merge_labels(columns);
    }
  }
  const syntax::Name& first = all.front().statement->name;
  if (merged.joined) {
    scope_.context.warn(
        {first.span,
         fmt::format("the labels {} and {} of {} come from different columns, and count as one",
                     quoted_label(merged.joined->first), quoted_label(merged.joined->second), name),
         {"to say that they are one group, spell them alike in the data"}});
  }
  return std::move(merged.labels);
}

const Numbering* InputSet::settle(const std::string& name,
                                  const std::function<void(Contributions&)>& gather) {
  if (const auto found = numberings_.find(name); found != numberings_.end()) {
    return found->second ? &*found->second : nullptr;
  }
  Contributions all;
  gather(all);
  std::optional<Numbering>& numbering = numberings_[name];
  if (all.empty()) {
    return nullptr;
  }
  const auto stated = std::ranges::find(all, Order::stated, &Contribution::order);
  const Contribution& leader = stated != all.end() ? *stated : all.front();
  for (const Contribution& other : all) {
    if (other.order == Order::stated && other.labels != leader.labels) {
      const Statement& blamed = other.statement->levels ? *other.statement : *leader.statement;
      throw Error(blamed.span, fmt::format("the levels of {} are stated twice, and differ", name),
                  {"state them in one statement; they hold for all that have 'of " + name + "'"});
    }
  }
  const Labels labels = std::make_shared<const std::vector<std::string>>(
      source.numbering(name, leader.order == Order::sorted ? sorted_labels(name, all) : leader.labels));
  if (leader.order == Order::sorted) {
    const syntax::Name& input = leader.statement->name;
    const bool is_own = leader.statement->type == "label" && leader.statement->keys.empty();
    warn_of_twin_labels(scope_.context, {is_own ? input.text : name, input.span}, *labels);
  }
  numbering = Numbering{name, labels, leader.order};
  return &*numbering;
}

// Inputs with one count share one numbering, as the home and away teams of a league do.
const Numbering* InputSet::numbering_of_size(const std::string& size) {
  return settle(size, [&](Contributions& all) {
    for (const Statement& data : program) {
      for (std::size_t axis = 0; data.kind == Statement::Kind::data && axis < data.brackets.size(); ++axis) {
        if (data.brackets[axis].kind == Expression::Kind::name && data.brackets[axis].text == size) {
          add_axis(data, axis, all);
        }
      }
      if (data.count && data.count->text == size) {
        add_values(data, all);
      }
    }
  });
}

const Numbering* InputSet::numbering_of_axis(const Statement& data, std::size_t axis) {
  if (data.brackets[axis].kind == Expression::Kind::name) {
    return numbering_of_size(data.brackets[axis].text);
  }
  return settle(fmt::format("dimension {} of {}", axis + 1, data.name.text),
                [&](Contributions& all) { add_axis(data, axis, all); });
}

const Numbering* InputSet::numbering_of_values(const Statement& data) {
  if (data.type != "label") {
    return nullptr;
  }
  return data.count ? numbering_of_size(data.count->text)
                    : settle(data.name.text, [&](Contributions& all) { add_values(data, all); });
}

}  // namespace reckon::front
