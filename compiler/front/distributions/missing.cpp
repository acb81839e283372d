#include "compiler/front/distributions/missing.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "compiler/front/core/dependence.h"
#include "compiler/front/distributions/parameter.h"
#include "compiler/ir/known.h"
#include "compiler/ir/rewrite.h"

namespace reckon::front {

IncompleteData::IncompleteData(Context& context, Value filled, const ir::Array* absent,
                               std::shared_ptr<const Origin> origin)
    : context_(context), filled_(std::move(filled)), absent_(absent), origin_(std::move(origin)) {}

Value IncompleteData::read(const Span& place) const {
  ir::Graph& graph = context_.graph;
  const Exprs& axes = filled_.axes;
  Check check{negation(graph.load(absent_, axes)), Message(place)};
  check.message << Mention{absent_->name, axes, {}, origin_}
                << " is missing, and is read before a statement gives it a distribution";
  check.message.note(
      "a missing value is an unknown only from where it is observed; fill it in, or drop its row");
  Expr element = enforce({check}, filled_.element, ir::not_a_number);
  for (const Gaps& gaps : gaps_) {
    if (gaps.unknowns != nullptr) {
      const Expr slot = graph.load(gaps.slots, axes);
      element = select(less(graph.integer(0), slot),
                       graph.load(gaps.unknowns, {apply(Op::maximum, slot, graph.integer(1))}), element);
    }
  }
  return {axes, element};
}

Value IncompleteData::with_gaps() const {
  const Expr gap = context_.graph.load(absent_, filled_.axes);
  return {filled_.axes, select(gap, context_.graph.real(ir::not_a_number), filled_.element)};
}

Value IncompleteData::places() const {
  Expr place = context_.graph.integer(0);
  for (const Expr axis : filled_.axes) {
    place = place * axis[1] + (axis - 1);
  }
  return {filled_.axes, place};
}

bool IncompleteData::find_gaps(const Statement& statement, const Distribution& distribution,
                               const Value& cells) {
  if (std::ranges::find(gaps_, &statement, &Gaps::statement) != gaps_.end()) {
    return false;
  }
  const Exprs& indices = context_.open;
  if (!std::ranges::all_of(joined(indices, joined(cells.axes, {cells.element})), &Expr::known)) {
    throw Error(
        statement.name.span,
        fmt::format(
            "{} has missing values, so which of its elements are observed cannot depend on parameters",
            statement.name.text));
  }
  const Rows none{0, std::vector<std::vector<double>>(indices.size())};
  Gaps& gaps = gaps_.emplace_back(Gaps{.statement = &statement, .present = none, .missing = none});
  const ir::BindTimer timer(context_.graph);
  ir::Interpreter interpreter(ir::throw_failure);
  interpreter.for_each(indices, [&] {
    const std::size_t before = gaps.cells.size();
    interpreter.for_each(cells.axes, [&] {
      const auto cell = static_cast<std::int64_t>(interpreter.value(cells.element));
      if (absent_->values[cell] != 0) {
        gaps.cells.push_back(cell);
      }
    });
    Rows& rows = gaps.cells.size() > before ? gaps.missing : gaps.present;
    ++rows.count;
    for (std::size_t k = 0; k < indices.size(); ++k) {
      rows.columns[k].push_back(interpreter.value(indices[k]));
    }
  });
  if (!gaps.cells.empty()) {
    make_unknowns(gaps, distribution);
  }
  return !gaps.cells.empty();
}

void IncompleteData::make_unknowns(Gaps& gaps, const Distribution& distribution) {
  const syntax::Name& name = gaps.statement->name;
  const auto refuse = [&](std::int64_t cell, const std::string& why) {
    const std::string element = describe_element(name.text, absent_->shape, cell);
    throw Error(name.span, fmt::format("{} is missing, {}", element, why),
                {fmt::format("{} comes from {}", element, origin_->of_element(cell))});
  };
  const Domain& support = distribution.support;
  if (distribution.rank > 0 && (support.integer || support.has_lower() || support.has_upper() ||
                                support.constraint != ir::Constraint::none)) {
    refuse(gaps.cells.front(),
           fmt::format("and part of a draw from {} cannot be an unknown; drop its row", distribution.name));
  }
  std::vector<double> slots(absent_->size());
  for (std::size_t k = 0; k < gaps.cells.size(); ++k) {
    const std::int64_t cell = gaps.cells[k];
    const auto has_it = [&](const Gaps& other) {
      return other.slots != nullptr && other.slots->values[cell] != 0;
    };
    if (slots[cell] != 0 || std::ranges::any_of(gaps_, has_it)) {
      refuse(cell, "and is observed twice; an unknown can have only one distribution");
    }
    slots[cell] = static_cast<double>(k + 1);
  }
  gaps.slots =
      context_.graph.known_array(name.text + ".slot", Type::integer, absent_->shape, std::move(slots));
  gaps.unknowns = context_.graph.array(name.text + ".missing", support.integer ? Type::integer : Type::real,
                                       {static_cast<std::int64_t>(gaps.cells.size())});
  gaps.censored = distribution.has_atoms;
  context_.note_range(gaps.unknowns, range_of(distribution));
}

Exprs IncompleteData::look_up(const Rows& rows, Expr row) {
  Exprs values;
  for (const std::vector<double>& column : rows.columns) {
    values.push_back(
        context_.graph.load(context_.graph.known_array("row", Type::integer, {rows.count}, column), {row}));
  }
  return values;
}

void IncompleteData::observe(const Statement& statement, Distribution& distribution, ir::Term term) {
  Gaps& gaps = *std::ranges::find(gaps_, &statement, &Gaps::statement);
  const Exprs indices = term.indices;
  if (distribution.rank == 0 && gaps.unknowns != nullptr) {
    const Expr row = context_.graph.index(gaps.present.count);
    term.value = ir::substitute(term.value, indices, look_up(gaps.present, row));
    term.indices = {row};
  }
  if (distribution.rank > 0 || gaps.present.count > 0) {
    context_.add_term(term);
  }
  if (gaps.unknowns == nullptr) {
    return;
  }
  const Expr row = context_.graph.index(gaps.unknowns->size());
  ParameterSpec unknown{{statement.name.text, gaps.unknowns, statement.span,
                         labels_of(context_, filled_.axes), absent_->shape, gaps.cells},
                        {row}};
  if (distribution.rank == 0) {
    unknown.of_distribution = indices;
    unknown.replacements = look_up(gaps.missing, row);
    add_parameter(distribution, unknown);
    gaps.start = starting_point(distribution, unknown);
    return;
  }
  // Part of a draw has no distribution of its own; the term of the whole draw accounts for it.
  const DistributionPointer flat = lower_library_distribution(context_, "flat", {}, statement.span);
  const Exprs outer = std::exchange(context_.open, {});
  open_draws(*flat, {}, {row}, statement.name);
  add_parameter(*flat, unknown);
  context_.open = outer;
}

void IncompleteData::give_up_draws(const Gaps& gaps) {
  ir::Model& model = context_.model;
  std::erase_if(model.families, [&](const ir::Family& family) {
    return family.array == gaps.unknowns && family.purpose != ir::Purpose::constrain;
  });
  model.families.push_back(*gaps.start);
  ir::Parameter& parameter = *std::ranges::find(model.parameters, gaps.unknowns, &ir::Parameter::array);
  parameter.cube = nullptr;
  parameter.no_draws = parameter.no_cube = Diagnostic{
      parameter.span,
      fmt::format("the missing values of {} feed a recurrence, so they cannot be drawn from the prior",
                  parameter.name),
      {"an MCMC method can fit this model"}};
}

void IncompleteData::make_output(const Gaps& gaps) {
  ir::Model& model = context_.model;
  const auto parameter = std::ranges::find(model.parameters, gaps.unknowns, &ir::Parameter::array);
  std::erase_if(model.terms, [&](const ir::Term& term) { return term.subject == gaps.unknowns; });
  std::erase_if(model.families, [&](const ir::Family& family) {
    return family.array == parameter->coordinates ||
           (family.array == gaps.unknowns && family.purpose != ir::Purpose::draw);
  });
  std::ranges::find(model.families, gaps.unknowns, &ir::Family::array)->purpose = ir::Purpose::always;
  model.outputs.push_back(*parameter);
  model.parameters.erase(parameter);
}

void IncompleteData::finish() {
  const ir::Model& model = context_.model;
  for (const Gaps& gaps : gaps_) {
    if (!gaps.start) {
      continue;
    }
    // The unknowns have a loop of their own, so they cannot be drawn in turn with other arrays.
    if (recurrence_of(families_for(model.families, ir::Purpose::draw), gaps.unknowns).size() > 1) {
      give_up_draws(gaps);
    }
    const ir::Parameter& parameter =
        *std::ranges::find(model.parameters, gaps.unknowns, &ir::Parameter::array);
    if ((parameter.discrete() || gaps.censored) && !parameter.no_draws &&
        !has_dependents(model, gaps.unknowns)) {
      make_output(gaps);
    } else if (gaps.censored) {
      throw Error(parameter.span,
                  fmt::format("{} is missing and {}, so nothing else can depend on it",
                              describe_element(parameter.name, absent_->shape, gaps.cells.front()),
                              gaps.statement->value->text == "censored" ? "censored" : "partly discrete"),
                  {"fill it in, or drop its row"});
    }
  }
}

}  // namespace reckon::front
