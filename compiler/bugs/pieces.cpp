#include "compiler/bugs/pieces.h"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>

#include "compiler/bugs/vocabulary.h"

namespace reckon::bugs {
namespace {

using Role = Piece::Role;
using Visitor = std::function<void(const Expression&)>;

void visit_reads(const Expression& expression, const Relation& relation, const Visitor& visit);

void visit_subscripts(const Expression& node, const Relation& relation, const Visitor& visit) {
  for (std::size_t k = 1; k < node.operands.size(); ++k) {
    visit_reads(node.operands[k], relation, visit);
  }
}

void visit_reads(const Expression& expression, const Relation& relation, const Visitor& visit) {
  if (is_node(expression)) {
    if (loop_of(expression, relation) < 0) {
      visit(expression);
    }
    return visit_subscripts(expression, relation, visit);
  }
  for (const Expression& operand : expression.operands) {
    const bool asks_size = (expression.text == "length" || expression.text == "dim") && is_node(operand);
    asks_size ? visit_subscripts(operand, relation, visit) : visit_reads(operand, relation, visit);
  }
}

}  // namespace

void for_each_read(const Piece& piece, const Visitor& visit) {
  const Relation& relation = piece.relation();
  if (piece.role == Role::observed && !piece.has_gaps) {
    visit(relation.target);
  }
  visit_subscripts(relation.target, relation, visit);
  visit_reads(relation.value, relation, visit);
  for (const Bounds* bounds : {&relation.truncation, &relation.censoring}) {
    for (const std::optional<Expression>* bound : {&bounds->lower, &bounds->upper}) {
      if (*bound && (bounds == &relation.truncation || piece.role == Role::unknown)) {
        visit_reads(**bound, relation, visit);
      }
    }
  }
}

bool uses_loops(const Expression& expression, const Relation& relation) {
  return loop_of(expression, relation) >= 0 ||
         std::ranges::any_of(expression.operands,
                             [&](const Expression& operand) { return uses_loops(operand, relation); });
}

Pieces::Pieces(Nodes& model_nodes) : nodes(model_nodes) {
  do {
    cut();
  } while (!schedule_cycles());
  classify();
  prefer_assemblies();
  order_blocks();
}

void Pieces::cut() {
  all.clear();
  parts.clear();
  holders.clear();
  assemblies.clear();
  for (auto& [name, variable] : nodes.variables) {
    if (variable.has_data) {
      parts[&variable].push_back(all.size());
      std::vector<Holder>& cells = holders[&variable];
      for (std::int64_t cell = 0; cell < variable.size(); ++cell) {
        cells.push_back({variable.is_given(cell) ? all.size() : Holder::none});
      }
      all.push_back({.variable = &variable, .is_stored = true});
    }
  }
  for (const Definition& definition : nodes.definitions) {
    const Relation::Kind kind = definition.relation->kind;
    if (kind == Relation::Kind::stochastic) {
      cut_stochastic(definition);
    } else {
      std::vector<std::size_t> instances(definition.count);
      std::iota(instances.begin(), instances.end(), 0);
      add(kind == Relation::Kind::logical ? Role::logical : Role::factor, definition, std::move(instances));
    }
  }
  const std::size_t count = all.size();
  for (auto& [name, variable] : nodes.variables) {
    const std::vector<PieceId>& own = parts[&variable];
    if (own.size() == 1 && all[own[0]].role == Role::data) {
      all[own[0]].is_whole = true;
    }
    if (!own.empty() && !all[own[0]].is_whole) {
      assemblies[&variable] = all.size();
      all.push_back({.role = Role::assembly, .variable = &variable, .needs = {own.begin(), own.end()}});
    }
  }
  for (PieceId id = 0; id < count; ++id) {
    if (all[id].role != Role::data) {
      find_reads(id);
    }
  }
}

void Pieces::cut_stochastic(const Definition& definition) {
  const Relation& relation = *definition.relation;
  const Variable& variable = nodes.variable_of(relation.target);
  const bool is_function = is_observable_function(relation.value);
  const auto is_plain = [&](const Definition* other) {
    const Relation& own = *other->relation;
    return own.kind == Relation::Kind::stochastic && !own.censoring.any() &&
           !is_observable_function(own.value) && own.value.text != "dmulti";
  };
  const bool keeps_gaps = variable.has_data && !imputed_here_.contains(&variable) &&
                          std::ranges::all_of(variable.definitions, is_plain);
  std::vector<std::size_t> observed;
  std::vector<std::size_t> unknown;
  bool has_gaps = false;
  for (std::size_t instance = 0; instance < definition.count; ++instance) {
    const bool is_observed = nodes.is_observed(definition.at(instance));
    has_gaps = has_gaps || (!is_observed && keeps_gaps);
    (is_observed || keeps_gaps ? observed : unknown).push_back(instance);
  }
  if (is_function && !observed.empty() && relation.value.text != "dinterval") {
    throw Error(relation.value.span, fmt::format("this use of {} is not supported", relation.value.text),
                {"all its values must be observed, and an argument must be an unknown scalar that '~' "
                 "defines in the same loops"});
  }
  add(is_function ? Role::logical : Role::unknown, definition, std::move(unknown));
  add(Role::observed, definition, std::move(observed), has_gaps);
}

void Pieces::add(Role role, const Definition& definition, std::vector<std::size_t> instances, bool has_gaps) {
  const bool defines = role == Role::logical || role == Role::unknown;
  if (defines && unrolled_.contains(&definition) && instances.size() > 1) {
    for (const std::size_t instance : instances) {
      add(role, definition, {instance});
    }
    return;
  }
  if (instances.empty()) {
    return;
  }
  Variable& variable = nodes.variable_of(definition.relation->target);
  lay_out(all.emplace_back(Piece{.role = role,
                                 .variable = &variable,
                                 .definition = &definition,
                                 .instances = std::move(instances),
                                 .has_gaps = has_gaps}));
  if (defines) {
    parts[&variable].push_back(all.size() - 1);
  }
  if (defines || has_gaps) {
    hold(all.size() - 1);
  }
}

void Pieces::lay_out(Piece& piece) {
  const Relation& relation = piece.relation();
  const bool is_complete = piece.instances.size() == piece.definition->count;
  piece.is_flat =
      !is_complete || relation.loops.empty() || std::ranges::any_of(relation.loops, [&](const Loop& loop) {
        return uses_loops(loop.first, relation) || uses_loops(loop.last, relation);
      });
  if (piece.is_flat && piece.instances.size() > 1) {
    piece.extents = {std::ssize(piece.instances)};
  }
  for (std::size_t loop = 0; !piece.is_flat && loop < relation.loops.size(); ++loop) {
    piece.extents.push_back(piece.at(piece.instances.size() - 1).indices[loop] - piece.at(0).indices[loop] +
                            1);
  }
  const Variable& variable = *piece.variable;
  const std::size_t depth = relation.loops.size();
  piece.is_whole =
      is_complete && (!piece.is_flat || depth == 0) && !variable.has_data && variable.shape.size() >= depth &&
      (piece.role == Role::logical || piece.role == Role::unknown) &&
      std::ssize(piece.instances) * std::ssize(nodes.select(relation.target, piece.at(0)).cells) ==
          variable.size();
  for (std::size_t axis = 0; piece.is_whole && axis < variable.shape.size(); ++axis) {
    const Expression* subscript = subscript_at(relation.target, axis);
    piece.is_whole =
        axis < depth
            ? subscript != nullptr && loop_of(*subscript, relation) == static_cast<int>(axis)
            : subscript == nullptr || (subscript->kind == Kind::range && !uses_loops(*subscript, relation));
  }
  piece.is_stored = piece.is_whole || piece.role != Role::logical;
}

void Pieces::hold(PieceId id) {
  const Piece& piece = all[id];
  const Variable& variable = *piece.variable;
  std::vector<Holder>& cells = holders[&variable];
  cells.resize(variable.size());
  for (std::size_t place = 0; place < piece.instances.size(); ++place) {
    for (const std::int64_t cell : nodes.select(piece.relation().target, piece.at(place)).cells) {
      if (piece.role == Role::unknown && (variable.is_given(cell) || variable.is_logical(cell))) {
        throw Error(piece.relation().target.span,
                    fmt::format("{} is given, but the rest of this draw is not, which is not supported here",
                                variable.cell_name(cell)));
      }
      if (!variable.is_given(cell)) {
        cells[cell] = {id, place};
      }
    }
  }
}

void Pieces::find_reads(PieceId id) {
  const Piece& piece = all[id];
  const Relation& relation = piece.relation();
  for (std::size_t depth = 0; depth < relation.loops.size(); ++depth) {
    for (const Expression* end : {&relation.loops[depth].first, &relation.loops[depth].last}) {
      visit_reads(*end, relation, [&](const Expression& node) {
        std::vector<std::int64_t> last_cells;
        nodes.for_each_iteration(relation, depth,
                                 [&](const Iteration& at) { note_read(id, node, at, last_cells); });
      });
    }
  }
  for_each_read(piece, [&](const Expression& node) {
    const Variable& variable = nodes.variable_of(node);
    const std::vector<PieceId>& own = parts[&variable];
    // Reckon's own checker finds what is missing or out of range in an array that it has whole.
    if (own.size() == 1 && all[own[0]].is_whole && (!variable.has_data || variable.definitions.empty())) {
      all[id].reads[&node] = {own[0]};
      all[id].needs.insert(own[0]);
      return;
    }
    std::vector<std::int64_t> last_cells;
    for (std::size_t place = 0; place < (uses_loops(node, relation) ? piece.instances.size() : 1); ++place) {
      note_read(id, node, piece.at(place), last_cells);
    }
  });
}

void Pieces::note_read(PieceId id, const Expression& node, const Iteration& at,
                       std::vector<std::int64_t>& last_cells) {
  Selection selection = nodes.select(node, at);
  std::set<PieceId>& touched = all[id].reads[&node];
  if (selection.cells == last_cells) {
    return;
  }
  const Variable& variable = nodes.variable_of(node);
  const std::vector<Holder>& cells = holders[&variable];
  for (const std::int64_t cell : selection.cells) {
    const PieceId holder = cells.empty() ? Holder::none : cells[cell].piece;
    if (holder == Holder::none && selection.is_exact) {
      throw Error(node.span,
                  fmt::format("{} is read here, but it is not in the data, and no relation defines it",
                              variable.cell_name(cell)));
    }
    if (holder == Holder::none) {
      // It stands for the hole, so that the read goes through the assembly.
      const PieceId whole = assemblies.contains(&variable) ? assemblies[&variable] : parts[&variable].at(0);
      all[whole].has_holes = true;
      touched.insert(whole);
      all[id].needs.insert(whole);
      continue;
    }
    touched.insert(all[holder].has_gaps ? parts[&variable][0] : holder);
    all[id].needs.insert(holder);
  }
  last_cells = std::move(selection.cells);
}

std::set<PieceId> Pieces::needed_by(std::vector<PieceId> roots) const {
  std::set<PieceId> needed;
  while (!roots.empty()) {
    const PieceId id = roots.back();
    roots.pop_back();
    for (const PieceId next : all[id].needs) {
      if (needed.insert(next).second) {
        roots.push_back(next);
      }
    }
  }
  return needed;
}

}  // namespace reckon::bugs
