#include "compiler/predict/targets.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "compiler/ir/interpreter.h"
#include "compiler/ir/rewrite.h"
#include "compiler/simulate/equations.h"
#include "grammar/wording.h"

namespace reckon::prediction {
namespace {

using simulation::Equation;

// One observation statement, and the rows of its outcome.
class ObservedRows {
 public:
  ObservedRows(const Extension& extension, const Replicate& replicate, const Outcome& outcome)
      : lets_(extension.growth.families), replicate_(replicate), outcome_(outcome) {
    collect_reads(replicate.observed, reads_);
  }

  [[nodiscard]] bool is_row_by_row() const { return !reads_.empty(); }

  // The outcome's element that each draw determines, if it does.
  [[nodiscard]] std::optional<Equation> solved(const Equation& stated) const {
    const auto is_outcome = [&](Expr left) { return left->array == outcome_.array; };
    const auto is_fixed = [&](Expr expr) {
      Exprs reads;
      collect_reads(expr, reads);
      return reads.empty();
    };
    const std::optional<Equation> found = simulation::isolate(stated, lets_, is_outcome, is_fixed);
    const bool is_fraction =
        found && outcome_.array->type != ir::Type::real && found->right->type == ir::Type::real;
    return is_fraction ? std::nullopt : found;
  }

  // A difference of two rows belongs to the later one.
  [[nodiscard]] std::int64_t row(ir::Interpreter& interpreter) const {
    std::int64_t latest = -1;
    for (const Expr read : reads_) {
      std::int64_t place = 0;
      for (std::size_t axis = 0; axis < outcome_.row_rank; ++axis) {
        place =
            place * read->array->shape[axis] + static_cast<std::int64_t>(interpreter.value(read[axis])) - 1;
      }
      latest = std::max(latest, place);
    }
    return latest;
  }

  [[nodiscard]] bool is_new(std::int64_t row) const {
    const Shape& shape = outcome_.array->shape;
    for (std::size_t axis = outcome_.row_rank; axis-- > 0; row /= shape[axis]) {
      if (row % shape[axis] >= outcome_.fitted_shape[axis]) {
        return true;
      }
    }
    return false;
  }

  [[nodiscard]] bool is_given(ir::Interpreter& interpreter) const {
    return std::ranges::none_of(reads_, [&](Expr read) { return std::isnan(interpreter.value(read)); });
  }

 private:
  // The loads of the outcome whose row the statement's indices decide.
  void collect_reads(Expr expr, Exprs& reads) const {
    const auto is_own = [&](Expr index) { return std::ranges::count(replicate_.indices, index) > 0; };
    const auto is_decided = [&](Expr subscript) { return std::ranges::all_of(subscript->indices, is_own); };
    for (const Expr node : ir::nodes_below({expr})) {
      if (!node.is(Op::load) || std::ranges::none_of(node->indices, is_own)) {
        continue;
      }
      if (node->array != outcome_.array) {
        const Expr formula = simulation::formula_of(node, lets_);
        if (formula && visiting_.insert(node->array).second) {
          collect_reads(formula, reads);
          visiting_.erase(node->array);
        }
      } else if (std::ranges::all_of(front::first_of(node->operands, outcome_.row_rank), is_decided)) {
        reads.push_back(node);
      }
    }
  }

  const std::vector<ir::Family>& lets_;
  const Replicate& replicate_;
  const Outcome& outcome_;
  Exprs reads_;
  mutable std::set<const ir::Array*> visiting_;
};

class TargetFinder {
 public:
  explicit TargetFinder(const Extension& extension) : extension_(extension), graph_(*extension.model.graph) {
    for (const Replicate& replicate : extension.replicates) {
      const auto name = extension.outcome_at.find(replicate.span.begin);
      if (name != extension.outcome_at.end() && !extension.outcomes.at(name->second).rows.empty()) {
        add(replicate, extension.outcomes.at(name->second));
      }
    }
  }

  Targets finish() {
    if (std::ranges::count(taken_, true) == 0) {
      throw obstacles_.empty()
          ? Error({}, "no observation of the model covers the new rows",
                  {"a range must end in the size of the data, as 1:N does, to reach rows that are added"})
          : Error(obstacles_.front());
    }
    for (const Diagnostic& obstacle : obstacles_) {
      targets_.warnings.push_back(
          fmt::format("line {} of the model: {}", obstacle.span.line(), obstacle.message));
    }
    for (const PredictedVariable& predicted : targets_.variables) {
      warn_of_gaps(predicted.variable);
    }
    return std::move(targets_);
  }

 private:
  void add(const Replicate& replicate, const Outcome& outcome) {
    if (replicate.obstacle) {
      obstacles_.push_back(*replicate.obstacle);
      return;
    }
    const ObservedRows rows(extension_, replicate, outcome);
    if (!rows.is_row_by_row()) {
      if (replicate.name != outcome.name) {
        obstacles_.push_back(
            {replicate.span, fmt::format("{} cannot be predicted, as it does not belong to single rows of {}",
                                         replicate.name, outcome.name)});
      }
      return;
    }
    const Equation stated{front::unwrapped(replicate.observed),
                          graph_.load(replicate.drawn, ir::subscripts_of(replicate.indices))};
    const std::optional<Equation> solved = rows.solved(stated);
    if (solved) {
      select(outcome.name, *solved, true, {replicate, outcome, rows});
    }
    if (stated.left->array != outcome.array) {
      select(replicate.name, stated, !solved && stated.left.is(Op::load), {replicate, outcome, rows});
    }
  }

  struct Observation {
    const Replicate& replicate;
    const Outcome& outcome;
    const ObservedRows& rows;
  };

  // Dimensions beyond those of a row stay with the variable.
  const Variable& variable_for(const std::string& name, Expr element, const Outcome& outcome) {
    for (const PredictedVariable& earlier : targets_.variables) {
      if (earlier.variable.name == name) {
        return earlier.variable;
      }
    }
    const bool is_outcome = element->array == outcome.array;
    Variable variable{.name = name, .shape = {std::ssize(outcome.rows)}, .offset = taken_.size()};
    variable.labels.emplace_back();
    for (std::size_t axis = outcome.row_rank; element.is(Op::load) && axis < element->operands.size();
         ++axis) {
      variable.shape.push_back(element->array->shape[axis]);
      variable.labels.push_back(is_outcome ? outcome.labels[axis] : std::vector<std::string>());
    }
    variable.size =
        std::accumulate(variable.shape.begin(), variable.shape.end(), std::size_t{1}, std::multiplies());
    variable.is_output = true;
    variable.discrete = element->type != ir::Type::real;
    taken_.resize(taken_.size() + variable.size);
    const Labels levels = is_outcome ? outcome.levels : nullptr;
    targets_.variables.push_back({variable, levels ? *levels : std::vector<std::string>(), outcome.columns});
    return targets_.variables.back().variable;
  }

  std::size_t take(const Variable& variable, std::int64_t row, const Shape& cell, const Span& span) {
    Shape own = {row + 1};
    own.insert(own.end(), cell.end() - std::ssize(variable.shape) + 1, cell.end());
    const std::size_t place = variable.offset + place_in(variable.shape, own);
    if (taken_[place]) {
      throw Error(span,
                  fmt::format("{} is observed more than once in new row {}, so it has no one prediction",
                              variable.name, row + 1),
                  {"observe each value once, in an array whose first dimension counts the rows"});
    }
    taken_[place] = true;
    return place;
  }

  void select(const std::string& name, const Equation& equation, bool fills, const Observation& observation) {
    const Exprs& indices = observation.replicate.indices;
    const Variable variable = variable_for(name, equation.left, observation.outcome);
    std::multimap<std::int64_t, std::int64_t> new_rows;
    for (const std::int64_t row : observation.outcome.rows) {
      new_rows.emplace(row, std::ssize(new_rows));
    }
    Selection selection{.span = observation.replicate.span, .filled = fills ? equation.left->array : nullptr};
    std::vector<double> slots(fills ? selection.filled->size() : 0);
    std::vector<std::vector<double>> columns(indices.size());
    ir::Interpreter interpreter;
    interpreter.for_each(indices, [&] {
      const std::int64_t row = observation.rows.row(interpreter);
      const bool is_new = observation.rows.is_new(row);
      if (!is_new && !new_rows.contains(row)) {
        return;
      }
      for (std::size_t k = 0; k < indices.size(); ++k) {
        columns[k].push_back(interpreter.value(indices[k]));
      }
      const std::size_t count = columns.front().size();
      const Shape cell = cell_of(equation.left, interpreter);
      for (auto [asked, end] = new_rows.equal_range(row); asked != end; ++asked) {
        selection.places.emplace_back(count - 1, take(variable, asked->second, cell, selection.span));
      }
      if (fills && is_new) {
        const double sign = observation.rows.is_given(interpreter) ? -1 : 1;
        slots[place_in(selection.filled->shape, cell)] = sign * static_cast<double>(count);
      }
    });
    if (columns.front().empty()) {
      return;
    }
    selection.family = gathered(name, equation.right, indices, columns);
    if (fills) {
      selection.slots =
          graph_.known_array("slot", ir::Type::integer, selection.filled->shape, std::move(slots));
    }
    targets_.selections.push_back(std::move(selection));
  }

  static Shape cell_of(Expr element, ir::Interpreter& interpreter) {
    Shape cell;
    for (std::size_t axis = 0; element.is(Op::load) && axis < element->operands.size(); ++axis) {
      const double subscript = interpreter.value(element[axis]);
      if (!(subscript >= 1 && subscript <= static_cast<double>(element->array->shape[axis]))) {
        throw Error({},
                    fmt::format("the model observes elements that {} does not have", element->array->name));
      }
      cell.push_back(static_cast<std::int64_t>(subscript));
    }
    return cell;
  }

  // `value` at the listed values of the indices.
  ir::Family gathered(const std::string& name, Expr value, const Exprs& indices,
                      const std::vector<std::vector<double>>& columns) {
    const std::int64_t count = std::ssize(columns.front());
    const Expr place = graph_.index(count);
    Exprs listed;
    for (const std::vector<double>& column : columns) {
      listed.push_back(graph_.load(graph_.known_array("row", ir::Type::integer, {count}, column), {place}));
    }
    const ir::Type type = std::max(value->type, ir::Type::integer);
    return {
        graph_.array(name + ".predicted", type, {count}), {place}, ir::substitute(value, indices, listed)};
  }

  void warn_of_gaps(const Variable& variable) {
    const auto first = taken_.begin() + static_cast<std::ptrdiff_t>(variable.offset);
    const auto last = first + static_cast<std::ptrdiff_t>(variable.size);
    if (const auto gap = std::find(first, last, false); gap != last) {
      targets_.warnings.push_back(fmt::format(
          "{} is left empty for {}, starting with {}, since no statement of the model observes {}",
          variable.name, counted(std::count(first, last, false), "value"),
          front::describe_element(variable.name, variable.shape, gap - first),
          std::count(first, last, false) == 1 ? "it" : "them"));
    }
  }

  const Extension& extension_;
  ir::Graph& graph_;
  Targets targets_;
  std::vector<bool> taken_;  // For each predicted element, whether a statement draws it.
  std::vector<Diagnostic> obstacles_;
};

}  // namespace

Targets find_targets(const Extension& extension) {
  return TargetFinder(extension).finish();
}

}  // namespace reckon::prediction
