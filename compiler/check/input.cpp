#include "compiler/check/input.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "compiler/check/expression.h"
#include "compiler/check/label_uses.h"
#include "compiler/check/labels.h"
#include "compiler/check/limits.h"
#include "compiler/check/missing.h"
#include "compiler/check/observed.h"
#include "compiler/ir/known.h"
#include "grammar/wording.h"

namespace reckon::checker {
namespace {

bool is_missing(double number) {
  return std::isnan(number);
}

class DataBuilder {
 public:
  DataBuilder(Scope& scope, const Statement& statement, const DataSource& data)
      : scope_(scope),
        context_(scope.context),
        statement_(statement),
        name_(statement.name.text),
        data_(data),
        program_(context_.definitions.program().statements),
        is_drawn_(context_.reading == Reading::simulate && lies_behind_observation(name_, program_)),
        input_(find(statement)) {}

  void add() {
    const Exprs axes = fit_shape();
    Labels its_labels;
    if (statement_.type == "label") {
      its_labels = labels();
      input_.numbers = number_labels(input_.texts, *its_labels);
    } else if (statement_.type == "int") {
      require_whole_numbers();
    }
    const Type type = statement_.type == "real" ? Type::real : Type::integer;
    if (is_drawn_) {
      add_as_unknown(type, axes, its_labels);
      return;
    }
    const auto origin = std::make_shared<const Origin>(Origin{input_.shape, input_.origin});
    const ir::Array* absent = fill_gaps();
    const ir::Array* array = context_.graph.known_array(name_, type, input_.shape, std::move(input_.numbers));
    context_.named.emplace(array, origin);
    context_.origins.emplace(name_, origin);
    Binding binding{.value = {axes, context_.graph.load(array, axes)}, .levels = its_labels, .array = array};
    if (absent != nullptr) {
      binding.incomplete = std::make_shared<Incomplete>(context_, binding.value, absent, origin);
      binding.read = [data = binding.incomplete](const Span& place) { return data->read(place); };
    }
    scope_.define(name_, std::move(binding));
  }

 private:
  void add_as_unknown(Type type, const Exprs& axes, const Labels& its_labels) {
    const ir::Array* array = context_.array(name_, type, axes);
    context_.named.emplace(array, nullptr);
    context_.drawn_inputs.push_back({statement_.column.value_or(statement_.name).text, statement_.span, array,
                                     std::move(input_.numbers),
                                     its_labels ? *its_labels : std::vector<std::string>()});
    scope_.define(name_,
                  {.value = {axes, context_.graph.load(array, axes)}, .levels = its_labels, .array = array});
  }

  // The scalar that the data has under the very name of a size.
  [[nodiscard]] std::optional<Input> stated_size(const std::string& size) const {
    const std::vector<std::string> offered = data_.names();
    std::optional<Input> stated =
        std::ranges::count(offered, size) > 0 ? data_.find(size, InputKind::labels) : std::nullopt;
    if (!stated || !stated->shape.empty() || stated->texts.size() != 1) {
      return {};
    }
    stated->numbers = {std::strtod(stated->texts[0].c_str(), nullptr)};
    return stated;
  }

  [[nodiscard]] bool is_new_size(const Expression& size) const {
    return size.kind == Expression::Kind::name && scope_.find(size.text) == nullptr;
  }

  // For an input that a simulation will draw: all cells missing. A default gives way to the sizes asked for.
  [[nodiscard]] std::optional<Input> blank(const Statement& declared) const {
    Exprs axes;
    for (const Expression& size : declared.brackets) {
      const std::optional<Input> stated = is_new_size(size) ? stated_size(size.text) : std::nullopt;
      if (is_new_size(size) && !stated && declared.value) {
        return {};
      }
      if (is_new_size(size) &&
          !(stated && stated->numbers[0] >= 0 && stated->numbers[0] <= max_array_elements)) {
        throw Error(size.span, fmt::format("nothing gives the size {}", size.text),
                    {fmt::format("say how much to draw, as in --set {}=100", size.text)});
      }
      axes.push_back(stated ? context_.graph.index(static_cast<std::int64_t>(stated->numbers[0]))
                            : lower_dimension(scope_, size));
    }
    context_.enter(declared.name.span);
    const ir::Array* sized = context_.array(name_, Type::real, axes);
    if (declared.value && literal_input(scope_, *declared.value, "").shape == sized->shape) {
      return {};
    }
    return Input{sized->shape, std::vector<double>(sized->size(), ir::not_a_number)};
  }

  [[nodiscard]] Input find(const Statement& declared) const {
    const syntax::Name& key = declared.column.value_or(declared.name);
    const bool labelled = declared.type == "label";
    std::optional<Input> input;
    try {
      const ir::BindTimer timer(context_.graph);
      input = data_.find(key.text, labelled ? InputKind::labels : InputKind::numbers);
    } catch (const Error& error) {
      throw error.diagnostic().span.source
          ? error
          : Error(key.span, error.diagnostic().message, error.diagnostic().notes);
    }
    if (!input && is_drawn_ && !labelled) {
      input = blank(declared);
    }
    if (!input && !declared.value) {
      refuse_absent(key);
    }
    if (!input) {
      input =
          literal_input(scope_, *declared.value, fmt::format("the default in line {}", declared.span.line()));
    }
    if (!labelled && !input->texts.empty()) {
      throw Error(key.span, fmt::format("{} holds text, but is declared as {}", key.text, declared.type),
                  {"declare it as 'label'"});
    }
    for (const double number : labelled && input->texts.empty() ? input->numbers : std::vector<double>()) {
      input->texts.push_back(is_missing(number) ? "" : describe_number(number));
    }
    if (!input->origin) {
      input->origin = [](std::size_t) { return "the data"; };
    }
    return std::move(*input);
  }

  [[noreturn]] void refuse_absent(const syntax::Name& key) const {
    const std::vector<std::string> offered = data_.names();
    std::vector<std::string> notes = suggestion(key.text, offered);
    if (!users_of(key.text).empty()) {
      notes.emplace_back(
          "a size needs no 'data' statement: remove this one, and it is taken from the arrays that have it");
    } else if (offered.empty()) {
      notes.push_back(
          fmt::format("name a .csv or .json file after the model, or give --set {}=VALUE", key.text));
    } else {
      notes.push_back(fmt::format("the data has {}; to read one of them under this name, add from \"NAME\"",
                                  listed(offered)));
    }
    throw Error(key.span, fmt::format("the data has no value for '{}'", key.text), notes);
  }

  // The inputs that have a size of this name.
  [[nodiscard]] std::vector<std::string> users_of(const std::string& size) const {
    std::vector<std::string> users;
    for (const Statement& other : program_) {
      if (other.kind == Statement::Kind::data &&
          std::ranges::find(other.brackets, size, &Expression::text) != other.brackets.end()) {
        users.push_back(other.name.text);
      }
    }
    return users;
  }

  [[nodiscard]] std::string provenance() const {
    const bool empty = input_.numbers.empty() && input_.texts.empty();
    return fmt::format("{} comes from {}", empty ? name_ : describe_element(name_, input_.shape, 0),
                       empty ? "an empty input" : input_.origin(0));
  }

  // Files do not tell a scalar from a vector of one, a column from a vector, or the shape of nothing.
  void fit_rank() {
    std::vector<std::int64_t>& shape = input_.shape;
    const std::size_t rank = statement_.brackets.size();
    while (shape.size() > rank && shape.back() == 1) {
      shape.pop_back();
    }
    if ((shape.empty() && rank == 1) || (shape.size() == 1 && shape[0] == 0 && rank > 1)) {
      shape.resize(rank, shape.empty() ? 1 : 0);
    }
    if (shape.size() != rank) {
      throw Error(
          statement_.name.span,
          fmt::format("{} is declared with {}, but its value is {}", name_, counted(rank, "dimension"),
                      describe_shape(extents_of(context_.graph.indices(shape)))),
          {provenance()});
    }
  }

  Exprs fit_shape() {
    fit_rank();
    const bool is_empty = !input_.shape.empty() && input_.shape[0] == 0;
    Exprs axes;
    for (std::size_t axis = 0; axis < input_.shape.size(); ++axis) {
      const Expression& size = statement_.brackets[axis];
      std::int64_t& extent = input_.shape[axis];
      if (is_new_size(size)) {
        define_size({size.text, size.span}, extent, nullptr);
      }
      const Expr declared = axes.emplace_back(lower_dimension(scope_, size))[1];
      if (!declared.is(Op::constant)) {
        throw Error(size.span, "the size of data cannot depend on a parameter");
      }
      if (is_empty && axis > 0) {
        extent = static_cast<std::int64_t>(declared->value);
      } else if (declared->value != static_cast<double>(extent)) {
        refuse_size(size, axis, declared->value);
      }
    }
    return axes;
  }

  [[noreturn]] void refuse_size(const Expression& size, std::size_t axis, double declared) const {
    const std::size_t rank = input_.shape.size();
    const char* noun = rank == 1 ? "element" : axis == 0 ? "row" : rank == 2 ? "column" : "slice";
    std::vector<std::string> notes = {provenance()};
    if (const std::vector<std::string> users = users_of(size.text);
        size.kind == Expression::Kind::name && users.size() > 1) {
      notes.push_back(fmt::format("{} share the size {}", listed(users), size.text));
    }
    const std::string wanted =
        size.kind == Expression::Kind::integer ? "is declared with" : fmt::format("{} is", size.span.text());
    throw Error(
        size.span,
        fmt::format("{} has {}, but {} {}", name_, counted(input_.shape[axis], noun), wanted, declared),
        notes);
  }

  void define_size(const syntax::Name& size, std::int64_t extent, Labels its_labels) {
    if (const auto stated = stated_size(size.text);
        stated && stated->numbers[0] != static_cast<double>(extent)) {
      throw Error(size.span,
                  fmt::format("{} makes {} {}, but the data says that {} is {}", name_, size.text, extent,
                              size.text, stated->texts[0]),
                  {provenance(), fmt::format("{} comes from {}", size.text, stated->origin(0))});
    }
    scope_.define(size.text, {.value = context_.graph.integer(extent), .labels = std::move(its_labels)});
  }

  // Inputs with one count share one numbering, as the home and away teams of a league do.
  Labels labels() {
    const std::optional<syntax::Name>& count = statement_.count;
    if (const Binding* earlier = count ? scope_.find(count->text) : nullptr) {
      return earlier->labels;
    }
    std::vector<std::string> texts = input_.texts;
    for (const Statement& other : program_) {
      if (&other != &statement_ && count && other.count && other.count->text == count->text) {
        const Input more = find(other);
        texts.insert(texts.end(), more.texts.begin(), more.texts.end());
      }
    }
    Labels distinct = std::make_shared<const std::vector<std::string>>(distinct_labels(std::move(texts)));
    warn_of_twin_labels(context_, statement_.name, *distinct);
    if (count) {
      define_size(*count, static_cast<std::int64_t>(distinct->size()), distinct);
    }
    return distinct;
  }

  [[noreturn]] void refuse_element(std::vector<double>::const_iterator element, const std::string& fault,
                                   const std::string& remedy) const {
    const std::int64_t place = element - input_.numbers.begin();
    const std::string called = describe_element(name_, input_.shape, place);
    throw Error(statement_.name.span, fmt::format("{} is {}", called, fault),
                {fmt::format("{} comes from {}", called, input_.origin(place)), remedy});
  }

  void require_whole_numbers() const {
    const auto is_unfit = [](double x) {
      return !is_missing(x) && (x != std::floor(x) || std::abs(x) > 0x1p53);
    };
    if (const auto unfit = std::ranges::find_if(input_.numbers, is_unfit); unfit != input_.numbers.end()) {
      refuse_element(unfit,
                     fmt::format("{}, but 'int' data must be whole numbers{}", *unfit,
                                 std::abs(*unfit) > 0x1p53 ? " up to 2^53" : ""),
                     "correct the value, or declare the data as 'real'");
    }
  }

  // Marks the missing cells, if there are any, and gives them a value that keeps the array's range.
  const ir::Array* fill_gaps() {
    std::vector<double>& numbers = input_.numbers;
    const auto gap = std::ranges::find_if(numbers, is_missing);
    if (gap == numbers.end()) {
      return nullptr;
    }
    if (!is_observed(name_, program_)) {
      refuse_element(
          gap, "missing",
          fmt::format(
              "fill it in, drop its row, or make it an unknown by giving the data a distribution: {} ~ ...",
              name_));
    }
    const auto present = std::ranges::find_if_not(numbers, is_missing);
    const double filler = present != numbers.end() ? *present : 1;
    std::vector<double> absent(numbers.size());
    std::ranges::transform(numbers, absent.begin(), is_missing);
    std::ranges::replace_if(numbers, is_missing, filler);
    return context_.graph.known_array(name_, Type::integer, input_.shape, std::move(absent));
  }

  Scope& scope_;
  Context& context_;
  const Statement& statement_;
  const std::string& name_;
  const DataSource& data_;
  const std::vector<Statement>& program_;
  bool is_drawn_;
  Input input_;
};

}  // namespace

void lower_data(Scope& scope, const Statement& statement, const DataSource& data) {
  DataBuilder(scope, statement, data).add();
}

}  // namespace reckon::checker
