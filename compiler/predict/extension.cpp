#include "compiler/predict/extension.h"

#include <fmt/core.h>

#include <algorithm>

#include "compiler/front/distributions/missing.h"
#include "compiler/front/distributions/parameter.h"
#include "compiler/front/inputs/input.h"
#include "compiler/front/lower/statement.h"
#include "compiler/front/resolve/names.h"
#include "compiler/ir/known.h"
#include "compiler/predict/new_rows.h"
#include "compiler/simulate/influence.h"
#include "grammar/parse.h"

namespace reckon::prediction {
namespace {

using front::Binding;
using syntax::Statement;

// The fitted data, with the inputs that have grown in place of theirs. Labels keep their first numbers.
class JoinedData : public DataSource {
 public:
  explicit JoinedData(const DataSource& fitted) : fitted_(fitted) {}

  [[nodiscard]] std::optional<Input> find(const std::string& name, InputKind kind) const override {
    return fitted_.find(name, kind);
  }
  [[nodiscard]] std::vector<std::string> names() const override { return {}; }

  [[nodiscard]] std::optional<Input> read(const InputRequest& request) const override {
    return inputs.contains(request.name) ? inputs.at(request.name) : fitted_.read(request);
  }

  [[nodiscard]] std::vector<std::string> numbering(const std::string& name,
                                                   std::vector<std::string> labels) const override {
    if (!first_numbers_.contains(name)) {
      return first_numbers_[name] = fitted_.numbering(name, std::move(labels));
    }
    std::vector<std::string> numbered = first_numbers_.at(name);
    const std::size_t old_count = numbered.size();
    const LabelIndex known(numbered);
    const std::vector<std::string> distinct = fitted_.numbering(name, labels);
    const LabelIndex kept(distinct);
    for (const std::string& label : labels) {
      if (!known.find(label) && kept.find(label)) {
        numbered.push_back(label);
      } else if (numbered.size() > old_count) {
        misplaced.try_emplace(name, numbered[old_count]);
      }
    }
    return numbered;
  }

  std::map<std::string, Input> inputs;
  mutable std::map<std::string, std::string> misplaced;  // See GrowingSize.

 private:
  const DataSource& fitted_;
  mutable std::map<std::string, std::vector<std::string>> first_numbers_;
};

class Extender {
 public:
  Extender(const std::shared_ptr<const Source>& source, const JoinedData& data,
           const std::vector<BoundInput>& bound, const NewRows& rows)
      : context_(source, front::lowering()), data_(data), bound_(bound), rows_(rows) {
    context_.mode = LoweringMode::replicate;
    context_.growth = &extension_->growth;
    front::resolve_names(context_.definitions);
  }

  std::unique_ptr<Extension> lower() {
    const std::set<const Statement*> needed = simulation::behind_observations(program_);
    for (const Statement& statement : program_) {
      const std::size_t earlier_families = extension_->growth.families.size();
      if (statement.kind == Statement::Kind::data) {
        define_sizes(statement);
      }
      if (!needed.contains(&statement)) {
        continue;
      }
      statement.kind == Statement::Kind::data ? lower_input(statement)
                                              : front::lower_global(scope_, statement);
      context_.finish_statement();
      forget_ranges(earlier_families);
      note_growth(statement);
    }
    for (const auto& input : incomplete_) {
      input->finish();
    }
    note_factors();
    extension_->model = std::move(context_.model);
    extension_->replicates = std::move(context_.replicates);
    extension_->outcome_at = rows_.outcome_at;
    return std::move(extension_);
  }

 private:
  [[nodiscard]] const BoundInput& bound(const Statement& data) const {
    return *std::ranges::find(bound_, data.name.text, &BoundInput::name);
  }

  void define_size(const std::string& name, std::int64_t fitted, const front::Numbering* numbering) {
    const Binding* earlier = scope_.find(name);
    if (extension_->sizes.contains(name) ||
        (earlier != nullptr && numbering == nullptr && !rows_.counts.contains(name))) {
      return;
    }
    GrowingSize& size = extension_->sizes[name] = {name, fitted, fitted};
    if (numbering != nullptr) {
      size.labels = numbering->labels;
      size.total = std::ssize(*size.labels);
      size.misplaced = data_.misplaced.contains(name) ? data_.misplaced.at(name) : "";
    } else if (rows_.counts.contains(name)) {
      size.total += rows_.counts.at(name);
    }
    Binding binding{.value = context_.graph.integer(fitted), .labels = size.labels};
    if (size.total > fitted) {
      binding.grown = std::make_shared<const front::GrownValue>(context_.graph.integer(size.total), &size);
    }
    scope_.define(name, std::move(binding));
  }

  void define_sizes(const Statement& data) {
    const Shape shape = ir::shape_of(bound(data).axes);
    for (std::size_t axis = 0; axis < shape.size(); ++axis) {
      if (const syntax::Expression& size = data.brackets[axis]; size.kind == syntax::Expression::Kind::name) {
        define_size(size.text, shape[axis], inputs_.numbering_of_size(size.text));
      }
    }
    if (data.count) {
      define_size(data.count->text, std::ssize(bound(data).levels),
                  inputs_.numbering_of_size(data.count->text));
    }
  }

  // A scalar that is a size itself, or arithmetic on one.
  void note_growth(const Statement& statement) {
    const std::string& name = statement.name.text;
    const bool is_let = statement.kind == Statement::Kind::let;
    if ((!is_let && statement.kind != Statement::Kind::data) || !statement.brackets.empty()) {
      return;
    }
    Binding binding = *scope_.find(name);
    if (rows_.counts.contains(name)) {
      define_size(name, static_cast<std::int64_t>(ir::evaluate(binding.value.element)), nullptr);
    } else if (is_let) {
      binding.grown = front::grown_value(scope_, *statement.value, binding.value);
      scope_.define(name, std::move(binding));
    }
  }

  void require_keys_for_new_labels(const Statement& data) const {
    for (std::size_t axis = data.keys.size(); axis < data.brackets.size(); ++axis) {
      const auto size = extension_->sizes.find(data.brackets[axis].text);
      if (size != extension_->sizes.end() && size->second.labels &&
          size->second.total > size->second.fitted) {
        throw Error(data.name.span,
                    fmt::format("{} has no value for the new label {}", data.name.text,
                                quoted_label((*size->second.labels)[size->second.fitted])),
                    {"if the label is meant to be new, read this input by its key, with 'by', and fit the "
                     "model again"});
      }
    }
  }

  void lower_input(const Statement& data) {
    const std::string& name = data.name.text;
    require_keys_for_new_labels(data);
    front::lower_data(scope_, data, inputs_);
    if (rows_.outcomes.contains(name)) {
      add_outcome(data);
    }
    const Binding& binding = *scope_.find(name);
    if (binding.incomplete) {
      incomplete_.push_back(binding.incomplete);
    }
    if (data_.inputs.contains(name)) {
      extension_->growing_inputs.push_back(name);
      if (data.type == "int") {
        extension_->integer_inputs.push_back(binding.array);
      }
    }
    if (!binding.levels || binding.levels->size() == bound(data).levels.size()) {
      return;
    }
    if (!data.count) {
      extension_->sizes[name] = {name, std::ssize(bound(data).levels), std::ssize(*binding.levels),
                                 binding.levels,
                                 data_.misplaced.contains(name) ? data_.misplaced.at(name) : ""};
    }
    extension_->labelled.emplace(binding.array, &extension_->sizes.at(data.count ? data.count->text : name));
  }

  // Its empty cells are drawn, so they are no unknowns of the model, and the new ones do not count as
  // missing.
  void add_outcome(const Statement& data) {
    ir::Graph& graph = context_.graph;
    const std::string& name = data.name.text;
    const Binding read = *scope_.find(name);
    const Exprs& axes = read.value.axes;
    const Shape fitted_shape = ir::shape_of(bound(data).axes);
    const Expr is_gap = (*read.gaps)(axes);
    const ir::Array* array = graph.known_array(
        name, read.array->type, read.array->shape,
        ir::tabulate(axes, select(is_gap, graph.real(ir::not_a_number), read.value.element)));
    context_.named.emplace(array, context_.origins.at(name));
    Expr is_old_gap = is_gap;
    for (std::size_t axis = 0; axis < axes.size(); ++axis) {
      is_old_gap = both(less_equal(axes[axis], graph.integer(fitted_shape[axis])), is_nonzero(is_old_gap));
    }
    scope_.define(name, {.value = {axes, graph.load(array, axes)},
                         .levels = read.levels,
                         .array = array,
                         .gaps = front::Value(axes, is_old_gap)});
    Outcome& outcome = extension_->outcomes[name] = {name, array, fitted_shape, read.levels,
                                                     front::labels_of(context_, axes)};
    outcome.row_rank = std::max<std::size_t>(data.keys.size(), 1);
    outcome.columns = rows_.outcomes.at(name).columns;
    outcome.rows = places_of_rows(data, outcome);
    provisional_.insert(array);
  }

  Shape places_of_rows(const Statement& data, const Outcome& outcome) {
    Shape rows;
    for (auto row = outcome.fitted_shape[0]; data.keys.empty() && row < outcome.array->shape[0]; ++row) {
      rows.push_back(row);
    }
    const std::vector<std::vector<std::string>>& keys = rows_.outcomes.at(outcome.name).keys;
    for (std::size_t axis = 0; axis < keys.size(); ++axis) {
      const front::Numbering& numbering = *inputs_.numbering_of_axis(data, axis);
      rows.resize(keys[axis].size());
      for (std::size_t row = 0; row < rows.size(); ++row) {
        const std::optional<std::size_t> place = numbering.place_of(keys[axis][row]);
        if (!place) {
          throw Error(data.keys[axis].span,
                      fmt::format("new row {} has no {}", row + 1, data.keys[axis].text));
        }
        rows[row] = rows[row] * outcome.array->shape[axis] + static_cast<std::int64_t>(*place);
      }
    }
    return rows;
  }

  // A let of an outcome is computed again in each draw, so later formulas must not be simplified by the range
  // of its present values. A NaN in its padding takes that range away.
  void forget_ranges(std::size_t first_family) {
    const auto is_provisional = [&](const ir::Array* array) { return provisional_.contains(array); };
    for (const ir::Family& family : std::span(extension_->growth.families).subspan(first_family)) {
      if (const ir::Array* array = family.array;
          array->known && std::ranges::any_of(family.inputs(), is_provisional)) {
        provisional_.insert(array);
        if (!array->shape.empty() && array->range.finite()) {
          std::vector<double> values(array->values.begin(), array->values.begin() + array->size());
          values.push_back(ir::not_a_number);
          context_.graph.bind(array, std::move(values));
        }
      }
    }
  }

  void note_factors() {
    for (const Statement* factor : simulation::statements_of_kind(program_, Statement::Kind::factor)) {
      extension_->factors.push_back({factor->span, simulation::names_behind(*factor->value, program_)});
    }
    for (const Statement* ranges : simulation::statements_of_kind(program_, Statement::Kind::between)) {
      extension_->ranges.push_back(ranges->span);
    }
  }

  std::unique_ptr<Extension> extension_ = std::make_unique<Extension>();
  front::Context context_;
  const JoinedData& data_;
  const std::vector<BoundInput>& bound_;
  const NewRows& rows_;
  const std::vector<Statement>& program_ = context_.definitions.program().statements;
  front::Scope scope_{context_};
  front::InputSet inputs_{scope_, data_};
  std::vector<std::shared_ptr<front::IncompleteData>> incomplete_;
  std::set<const ir::Array*> provisional_;  // The outcomes, and what is computed from them.
};

}  // namespace

Extensions extend(const std::shared_ptr<const Source>& source, const DataSource& fitted,
                  const DataSource& added) {
  JoinedData data(fitted);
  const GenerativeModel fit = check(source, data, LoweringMode::replicate);
  NewRows rows = read_new_rows(syntax::parse(source).statements, fit, fitted, added);
  NewRows none{.outcome_at = rows.outcome_at};
  for (const auto& [name, asked] : rows.outcomes) {
    none.outcomes[name];
  }
  Extensions both;
  both.fitted = Extender(source, data, fit.bound, none).lower();
  data.inputs = std::move(rows.inputs);
  both.extended = Extender(source, data, fit.bound, rows).lower();
  return both;
}

}  // namespace reckon::prediction
