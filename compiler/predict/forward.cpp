#include "compiler/predict/forward.h"

#include <fmt/core.h>

#include <algorithm>

#include "compiler/ir/rewrite.h"
#include "compiler/predict/dependents.h"

namespace reckon::prediction {
namespace {

Expr lies_within(ir::Graph& graph, const Exprs& cell, const Shape& inner, const Shape& outer) {
  Expr inside = graph.boolean(true);
  for (std::size_t axis = 0; axis < cell.size(); ++axis) {
    inside =
        inner[axis] < outer[axis] ? both(inside, less_equal(cell[axis], graph.integer(inner[axis]))) : inside;
  }
  return inside;
}

// The element of `fitted` where the cell lies within that shape, and else that of `added`.
Expr old_or_new(Expr fitted, const Shape& shape, const ir::Array* added, Exprs cell) {
  ir::Graph& graph = *fitted->graph;
  const Expr is_old = lies_within(graph, cell, shape, added->shape);
  if (std::equal(shape.begin() + 1, shape.end(), added->shape.begin() + 1)) {
    // This changes no value, but its range shows that the first rows of `added` are never read.
    cell[0] = apply(Op::maximum, cell[0], graph.integer(shape[0] + 1));
  }
  return select(is_old, fitted, graph.load(added, cell));
}

// The fitted part of a ragged array, which has to come before all that is new.
Variable as_first_rows(const ir::Parameter& parameter, Variable fitted) {
  const auto subscripts = [](const Shape& shape, const Shape& shifts, std::int64_t place) {
    Shape cell = cell_at(shape, place);
    std::ranges::transform(cell, shifts, cell.begin(), std::minus());
    return cell;
  };
  const std::int64_t row_size = parameter.array->size() / parameter.array->shape[0];
  bool comes_first = fitted.cells.size() == fitted.size && fitted.size <= parameter.cells.size() &&
                     static_cast<std::int64_t>(fitted.size) % row_size == 0;
  for (std::size_t k = 0; comes_first && k < fitted.size; ++k) {
    comes_first = subscripts(fitted.shape, fitted.shifts, fitted.cells[k]) ==
                  subscripts(parameter.data_shape, parameter.shifts, parameter.cells[k]);
  }
  if (!comes_first) {
    throw Error(
        parameter.span,
        fmt::format("{} is ragged, and the new data change the rows of it that were fitted", parameter.name),
        {"new elements can only follow the fitted ones; add the new rows to the data with NA as their "
         "outcome, and fit the model again"});
  }
  fitted.shape = parameter.array->shape;
  fitted.shape[0] = static_cast<std::int64_t>(fitted.size) / row_size;
  fitted.cells.clear();
  fitted.shifts.clear();
  return fitted;
}

// Redirects each read of a parameter, an outcome or a let of an outcome to where its value now comes from.
class Redirection {
 public:
  Redirection(const Extension& extension, const Targets& targets, const std::vector<Variable>& saved)
      : graph_(*extension.model.graph), targets_(targets), dependents_(extension, saved) {
    forward.ignores_given = graph_.array("ignores_given", ir::Type::integer, {});
    for (const ir::Parameter& parameter : extension.model.parameters) {
      redirect(parameter, saved_variable(parameter, saved));
    }
    for (const auto& [name, outcome] : extension.outcomes) {
      redirect(outcome, saved);
    }
    for (const ir::Family& let : dependents_.lets()) {
      redirect(let);
    }
    for (const ir::Family& family : extension.model.families) {
      const bool is_fresh = family.purpose == ir::Purpose::draw && stand_ins_.contains(family.array);
      if (is_fresh || family.purpose == ir::Purpose::always) {
        add(family);
      }
    }
    for (const ir::Family& let : dependents_.lets()) {
      add(let);
    }
    for (const Selection& selection : targets.selections) {
      add(selection.family);
    }
  }

  Forward forward;

 private:
  using Reader = std::function<Expr(const Exprs& cell)>;

  const ir::Array* stand_in_for(const ir::Array* array) {
    return stand_ins_[array] = graph_.array(array->name, array->type, array->shape);
  }

  void redirect(const ir::Parameter& parameter, const Variable& variable) {
    const ir::Array* array = parameter.array;
    if (variable.shape == array->shape) {
      forward.saved.push_back({array, variable});
      return;
    }
    const ir::Array* fitted = graph_.array(array->name, array->type, variable.shape);
    const ir::Array* fresh = stand_in_for(array);
    forward.saved.push_back({fitted, variable});
    forward.fresh.emplace(fresh, &parameter);
    readers_[array] = [this, fitted, fresh](const Exprs& cell) {
      return old_or_new(graph_.load(fitted, cell), fitted->shape, fresh, cell);
    };
  }

  void redirect(const Outcome& outcome, const std::vector<Variable>& saved) {
    std::vector<std::pair<const ir::Array*, const ir::Array*>> gaps;  // Slots, and the values for them.
    for (const Variable& variable : saved) {
      if (variable.name == outcome.name) {
        std::vector<double> slots(outcome.array->size());
        for (std::size_t k = 0; k < variable.cells.size(); ++k) {
          slots[place_in(outcome.array->shape, cell_at(variable.shape, variable.cells[k]))] = k + 1.0;
        }
        const ir::Array* imputed =
            graph_.array(outcome.name, outcome.array->type, {std::ssize(variable.cells)});
        forward.saved.push_back({imputed, variable});
        gaps.emplace_back(graph_.known_array("slot", ir::Type::integer, outcome.array->shape, slots),
                          imputed);
      }
    }
    const ir::Requirement* has_value = graph_.requirement({.describe = [name = outcome.name](auto) {
      return Diagnostic{{},
                        fmt::format("a prediction reads a value of {} that the new data lack", name),
                        {fmt::format("no statement draws it, so give {} in the new rows", name)}};
    }});
    readers_[outcome.array] = [this, &outcome, gaps, has_value](const Exprs& cell) {
      const ir::Array* array = outcome.array;
      const Expr given = graph_.load(array, cell);
      Expr value = with_draws(array, cell, graph_.require(has_value, equal(given, given), given));
      value = select(lies_within(graph_, cell, outcome.fitted_shape, array->shape), given, value);
      for (const auto& [slots, imputed] : gaps) {
        const Expr slot = graph_.load(slots, cell);
        value = select(slot, graph_.load(imputed, {slot}), value);
      }
      return value;
    };
  }

  void redirect(const ir::Family& let) {
    readers_[let.array] = [this, array = let.array, again = stand_in_for(let.array)](const Exprs& cell) {
      const std::optional<Shape>& settled = dependents_.settled(array);
      return settled ? old_or_new(graph_.load(array, cell), *settled, again, cell) : graph_.load(again, cell);
    };
  }

  // The draw for a cell that the new data leave empty.
  Expr with_draws(const ir::Array* array, const Exprs& cell, Expr otherwise) {
    for (const Selection& selection : targets_.selections) {
      if (selection.filled == array) {
        const Expr mark = graph_.load(selection.slots, cell);
        const Expr slot = select(graph_.load(forward.ignores_given), apply(Op::abs, mark), mark);
        otherwise =
            select(less(graph_.integer(0), slot), graph_.load(selection.family.array, {slot}), otherwise);
      }
    }
    return otherwise;
  }

  // A matrix routine needs its argument in one piece.
  const ir::Array* in_one_piece(const ir::Array* array) {
    if (!pieced_.contains(array)) {
      const Exprs cell = graph_.indices(array->shape);
      pieced_[array] = graph_.array(array->name, array->type, array->shape);
      forward.families.push_back({pieced_[array], cell, readers_.at(array)(cell)});
    }
    return pieced_.at(array);
  }

  void add(ir::Family family) {
    for (Expr& index : family.indices) {
      const bool was_known = index.known();
      index = rewrite_(index);
      if (was_known && !index.known()) {
        throw Error(
            {}, fmt::format("the size of {} depends on values that are to be predicted", family.array->name));
      }
    }
    std::ranges::transform(family.nesting.loops, family.nesting.loops.begin(), std::ref(rewrite_));
    family.nesting.row = family.nesting.row ? rewrite_(family.nesting.row) : Expr();
    if (family.value) {
      family.value = with_draws(family.array, ir::subscripts_of(family.indices), rewrite_(family.value));
    }
    for (ir::Slice& argument : family.arguments) {
      std::ranges::transform(argument.subscripts, argument.subscripts.begin(), std::ref(rewrite_));
      argument.array = readers_.contains(argument.array) ? in_one_piece(argument.array) : argument.array;
    }
    family.array = stand_ins_.contains(family.array) ? stand_ins_.at(family.array) : family.array;
    family.purpose = ir::Purpose::always;
    forward.families.push_back(std::move(family));
  }

  ir::Graph& graph_;
  const Targets& targets_;
  Dependents dependents_;
  std::map<const ir::Array*, Reader> readers_;
  std::map<const ir::Array*, const ir::Array*> stand_ins_;
  std::map<const ir::Array*, const ir::Array*> pieced_;
  ir::Rewriter rewrite_{[this](Expr node) {
    const bool moves = readers_.contains(node->array) && (!node->array->known || dependents_.varies(node));
    return moves ? readers_.at(node->array)(node->operands) : node;
  }};
};

}  // namespace

std::vector<double> SavedArray::values(In draw) const {
  const In stored = draw.subspan(variable.offset, variable.size);
  if (std::ssize(stored) == array->size()) {
    return {stored.begin(), stored.end()};
  }
  std::vector<double> spread(array->size(), ir::not_a_number);
  for (std::size_t k = 0; k < variable.cells.size(); ++k) {
    spread[variable.cells[k]] = stored[k];
  }
  return spread;
}

Variable saved_variable(const ir::Parameter& parameter, const std::vector<Variable>& saved) {
  const auto found = std::ranges::find(saved, parameter.name, &Variable::name);
  if (found == saved.end()) {
    throw Error(parameter.span,
                fmt::format("the run did not store {}, which a prediction needs", parameter.name),
                {"fit the model again, and keep every parameter"});
  }
  if (parameter.is_ragged()) {
    return as_first_rows(parameter, *found);
  }
  const Shape& shape = parameter.array->shape;
  if (found->shape.size() != shape.size() || !std::ranges::equal(found->shape, shape, std::less_equal())) {
    throw Error(parameter.span,
                fmt::format("with the new rows, {} would lose elements that the fit has", parameter.name));
  }
  return *found;
}

Forward forward_model(const Extension& extension, const Targets& targets,
                      const std::vector<Variable>& saved) {
  return Redirection(extension, targets, saved).forward;
}

}  // namespace reckon::prediction
