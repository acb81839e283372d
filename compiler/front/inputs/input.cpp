#include "compiler/front/inputs/input.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "compiler/front/core/indices.h"
#include "compiler/front/core/predictor_gaps.h"
#include "compiler/front/distributions/missing.h"
#include "compiler/front/inputs/alignment.h"
#include "compiler/front/inputs/literal.h"
#include "compiler/front/inputs/row_order.h"
#include "compiler/front/resolve/observed.h"
#include "compiler/front/tables/dates.h"
#include "compiler/front/tables/limits.h"
#include "compiler/ir/known.h"
#include "grammar/large_buffer.h"
#include "grammar/wording.h"

namespace reckon::front {
namespace {

bool is_missing(double number) {
  return std::isnan(number);
}

bool is_unfit_for_integer(double number) {
  return !is_missing(number) && (number != std::floor(number) || std::abs(number) > 0x1p53);
}

class DataBuilder {
 public:
  DataBuilder(Scope& scope, const Statement& statement, InputSet& inputs)
      : scope_(scope),
        context_(scope.context),
        statement_(statement),
        name_(statement.name.text),
        inputs_(inputs),
        is_drawn_(inputs.is_drawn(statement)) {}

  void add() {
    for (std::size_t axis = 0; axis < statement_.brackets.size(); ++axis) {
      numberings_.push_back(inputs_.numbering_of_axis(statement_, axis));
    }
    const Numbering* of_values = inputs_.numbering_of_values(statement_);
    input_ = find();
    fit_rank();
    input_ = aligned(std::move(input_), statement_, numberings_);
    refuse_rows_out_of_order(inputs_, statement_, input_);
    const Exprs axes = fit_shape();
    const Type type = convert(of_values);
    const ir::Array* absent = find_gaps();
    Binding binding{.levels = of_values != nullptr ? of_values->labels : nullptr};
    // A simulation draws what nothing gives, and leaves out what a file does.
    const bool has_gaps =
        absent != nullptr && !(is_drawn_ && std::ranges::all_of(input_.numbers, is_missing));
    binding.gaps = {axes, has_gaps ? context_.graph.load(absent, axes) : context_.graph.integer(0)};
    if (is_drawn_) {
      add_as_unknown(type, axes, of_values, binding);
    } else {
      add_as_known(type, axes, absent, binding);
    }
    scope_.define(name_, std::move(binding));
  }

 private:
  void add_as_known(Type type, const Exprs& axes, const ir::Array* absent, Binding& binding) {
    // Gaps get a value that keeps the array's range.
    const auto present = std::ranges::find_if_not(input_.numbers, is_missing);
    const double filler = present != input_.numbers.end() ? *present : 1;
    std::ranges::replace_if(input_.numbers, is_missing, filler);
    const auto origin = std::make_shared<const Origin>(Origin{input_.shape, input_.origin});
    binding.array = context_.graph.known_array(name_, type, input_.shape, std::move(input_.numbers));
    binding.value = {axes, context_.graph.load(binding.array, axes)};
    context_.named.emplace(binding.array, origin);
    context_.origins.emplace(name_, origin);
    if (absent != nullptr && is_observed(name_, inputs_.program)) {
      binding.incomplete = std::make_shared<IncompleteData>(context_, binding.value, absent, origin);
      binding.read = [data = binding.incomplete](const Span& place) { return data->read(place); };
    } else if (absent != nullptr) {
      binding.read = reader_of_predictor(context_, statement_, binding.value, absent, origin);
    }
  }

  void add_as_unknown(Type type, const Exprs& axes, const Numbering* of_values, Binding& binding) {
    binding.array = context_.array(name_, type, axes);
    binding.value = {axes, context_.graph.load(binding.array, axes)};
    context_.named.emplace(binding.array, nullptr);
    context_.drawn_inputs.push_back(
        {.key = inputs_.request(statement_).saved_name(),
         .span = statement_.span,
         .array = binding.array,
         .given = std::move(input_.numbers),
         .labels = binding.levels ? *binding.levels : std::vector<std::string>(),
         .defines_labels = of_values != nullptr && of_values->order == Numbering::Order::sorted,
         .axis_labels = input_.labels,
         .is_date = statement_.type == "date"});
  }

  // The scalar that the data has under the very name of a size.
  [[nodiscard]] std::optional<Input> stated_size(const std::string& size) const {
    const std::vector<std::string> offered = inputs_.source.names();
    std::optional<Input> stated =
        std::ranges::count(offered, size) > 0 ? inputs_.source.find(size, InputKind::labels) : std::nullopt;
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
  [[nodiscard]] std::optional<Input> blank() const {
    Exprs axes;
    for (const Expression& size : statement_.brackets) {
      if (const Numbering* numbering = numberings_[axes.size()]) {
        axes.push_back(context_.graph.index(std::ssize(*numbering->labels)));
        continue;
      }
      if (const auto extent =
              is_new_size(size) ? inputs_.later_extent(statement_, size.text) : std::nullopt) {
        axes.push_back(context_.graph.index(*extent));
        continue;
      }
      const std::optional<Input> stated = is_new_size(size) ? stated_size(size.text) : std::nullopt;
      if (is_new_size(size) && !stated && statement_.value) {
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
    context_.enter(statement_.name.span);
    const ir::Array* sized = context_.array(name_, Type::real, axes);
    if (statement_.value && literal_input(scope_, *statement_.value, "").shape == sized->shape) {
      return {};
    }
    return Input{.shape = sized->shape,
                 .numbers = std::vector<double>(sized->size(), ir::not_a_number),
                 .origin = [](std::size_t) { return "the simulation"; }};
  }

  [[nodiscard]] Input find() const {
    std::optional<Input> input = inputs_.take(statement_);
    if (!input && is_drawn_ && (statement_.type != "label" || !inputs_.request(statement_).levels.empty())) {
      input = blank();
    }
    return input ? std::move(*input) : inputs_.default_of(statement_);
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
    const bool is_empty = !input_.shape.empty() && input_.shape[0] == 0;
    Exprs axes;
    for (std::size_t axis = 0; axis < input_.shape.size(); ++axis) {
      const Expression& size = statement_.brackets[axis];
      std::int64_t& extent = input_.shape[axis];
      const Labels labels = numberings_[axis] != nullptr ? numberings_[axis]->labels : nullptr;
      if (is_new_size(size)) {
        define_size({size.text, size.span}, labels ? std::ssize(*labels) : extent, labels);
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
      if (labels && std::ssize(*labels) == extent) {
        context_.labels.emplace(axes.back(), labels);
      }
    }
    return axes;
  }

  [[noreturn]] void refuse_size(const Expression& size, std::size_t axis, double declared) const {
    const std::size_t rank = input_.shape.size();
    const char* noun = rank == 1 ? "element" : axis == 0 ? "row" : rank == 2 ? "column" : "slice";
    std::vector<std::string> notes = {provenance()};
    if (const std::vector<std::string> users = inputs_.users_of(size.text);
        size.kind == Expression::Kind::name && users.size() > 1) {
      notes.push_back(fmt::format("{} share the size {}", listed(users), size.text));
    }
    if (axis < statement_.keys.size() && !input_.labels[axis].empty()) {
      notes.push_back(fmt::format("its keys are {}", quoted_labels(input_.labels[axis])));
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

  // Leaves the input's values in its numbers.
  Type convert(const Numbering* of_values) {
    if (of_values != nullptr) {
      number_labels(*of_values);
      return Type::integer;
    }
    if (statement_.type == "date") {
      return convert_dates();
    }
    if (statement_.type == "int") {
      require_whole_numbers();
    }
    return statement_.type == "int" ? Type::integer : Type::real;
  }

  void number_labels(const Numbering& numbering) {
    if (statement_.count && scope_.find(statement_.count->text) == nullptr) {
      define_size(*statement_.count, std::ssize(*numbering.labels), numbering.labels);
    }
    reserve_large(input_.numbers, input_.texts.size() + ir::array_padding);
    for (const std::string& text : input_.texts) {
      const std::optional<std::size_t> place = text.empty() ? std::nullopt : numbering.place_of(text);
      if (!place && !text.empty()) {
        refuse_element(input_.numbers.size(),
                       fmt::format("{}, which is not among its levels", quoted_label(text)),
                       numbering.notes_on(text));
      }
      input_.numbers.push_back(place ? static_cast<double>(*place + 1) : ir::not_a_number);
    }
  }

  // Whole days can serve as subscripts, unless a distribution may fill in others.
  Type convert_dates() {
    std::vector<std::string> warnings;
    if (!input_.texts.empty()) {
      input_.numbers = with_error_span(statement_.name.span, [&] { return read_dates(input_, warnings); });
    }
    for (std::string& warning : warnings) {
      context_.warn({.span = statement_.name.span, .message = std::move(warning), .code = "data"});
    }
    const bool are_whole = std::ranges::none_of(input_.numbers, is_unfit_for_integer);
    return are_whole && !lies_behind_observation(name_, inputs_.program) ? Type::integer : Type::real;
  }

  [[noreturn]] void refuse_element(std::size_t place, const std::string& fault,
                                   std::vector<std::string> notes) const {
    const std::string called = describe_element(name_, input_.shape, static_cast<std::int64_t>(place));
    notes.insert(notes.begin(), fmt::format("{} comes from {}", called, input_.origin(place)));
    throw Error(statement_.name.span, fmt::format("{} is {}", called, fault), notes);
  }

  void require_whole_numbers() const {
    const auto unfit = std::ranges::find_if(input_.numbers, is_unfit_for_integer);
    if (unfit != input_.numbers.end()) {
      refuse_element(unfit - input_.numbers.begin(),
                     fmt::format("{}, but 'int' data must be whole numbers{}", *unfit,
                                 std::abs(*unfit) > 0x1p53 ? " up to 2^53" : ""),
                     {"correct the value, or declare the data as 'real'"});
    }
  }

  // Marks the missing cells; null if there are none.
  [[nodiscard]] const ir::Array* find_gaps() const {
    if (std::ranges::none_of(input_.numbers, is_missing)) {
      return nullptr;
    }
    std::vector<double> absent(input_.numbers.size());
    std::ranges::transform(input_.numbers, absent.begin(), is_missing);
    return context_.graph.known_array(name_, Type::integer, input_.shape, std::move(absent));
  }

  Scope& scope_;
  Context& context_;
  const Statement& statement_;
  const std::string& name_;
  InputSet& inputs_;
  bool is_drawn_;
  std::vector<const Numbering*> numberings_;  // Of its dimensions.
  Input input_;
};

}  // namespace

void lower_data(Scope& scope, const Statement& statement, InputSet& inputs) {
  DataBuilder(scope, statement, inputs).add();
}

}  // namespace reckon::front
