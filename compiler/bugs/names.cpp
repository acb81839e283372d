// The part of Writer that chooses names, and finds which arrays hold whole numbers.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "compiler/bugs/writer.h"

namespace reckon::bugs {
namespace {

std::string as_word(std::string name) {
  std::ranges::replace_if(name, [](char c) { return c == '.' || c == '[' || c == ','; }, '_');
  std::erase(name, ']');
  return name;
}

bool is_exact_integer(double x) {
  return x == std::floor(x) && std::abs(x) < 1e15;
}

}  // namespace

Writer::Writer(Pieces& pieces)
    : pieces_(pieces),
      nodes_(pieces.nodes),
      taken_{"and", "between",  "data", "distribution", "div",    "else",  "factor",
             "for", "function", "if",   "import",       "in",     "inf",   "let",
             "mod", "not",      "ode",  "or",           "output", "param", "then"} {
  choose_names();
  find_types();
  find_size_names();
}

std::string Writer::index_name(const std::string& name) const {
  std::string word = as_word(name);
  while (taken_.contains(word)) {
    word += '_';
  }
  return word;
}

std::string Writer::fresh_name(const std::string& wanted) {
  std::string word = as_word(wanted);
  while (index_names_.contains(word) || !taken_.insert(word).second) {
    word += '_';
  }
  return word;
}

void Writer::choose_names() {
  names.resize(pieces_.all.size());
  for (PieceId id = 0; id < names.size(); ++id) {
    if (const Piece& piece = pieces_.all[id]; piece.is_whole || piece.role == Piece::Role::assembly) {
      names[id] = fresh_name(piece.variable->name);
    }
  }
  for (const auto& [name, variable] : nodes_.variables) {
    const std::vector<PieceId>& parts = pieces_.parts[&variable];
    const auto unknowns = std::ranges::count_if(
        parts, [&](PieceId id) { return pieces_.all[id].role == Piece::Role::unknown; });
    for (std::size_t part = 0; part < parts.size(); ++part) {
      const Piece& piece = pieces_.all[parts[part]];
      if (piece.is_whole) {
        continue;
      }
      const std::vector<std::int64_t> cells =
          piece.is_single() ? nodes_.select(piece.relation().target, piece.at(0)).cells : Shape();
      names[parts[part]] = fresh_name(piece.role == Piece::Role::data ? name + "_data"
                                      : cells.size() == 1             ? variable.cell_name(cells[0])
                                      : piece.role == Piece::Role::unknown && unknowns == 1
                                          ? name + "_free"
                                          : fmt::format("{}_part{}", name, part + 1));
    }
  }
  for (const Definition& definition : nodes_.definitions) {
    for (const Loop& loop : definition.relation->loops) {
      index_names_.insert(index_name(loop.index));
    }
  }
}

bool Writer::is_integer(const Expression& written, const Piece& piece) const {
  if (written.kind == Kind::integer || written.kind == Kind::real) {
    return is_exact_integer(written.number);
  }
  if (written.kind == Kind::range || loop_of(written, piece.relation()) >= 0) {
    return true;
  }
  if (is_node(written)) {
    const std::vector<PieceId>& parts = pieces_.parts[&nodes_.variable_of(written)];
    return std::ranges::all_of(parts,
                               [&](PieceId id) { return is_integer(id) && !pieces_.all[id].has_holes; }) &&
           (!pieces_.assemblies.contains(&nodes_.variable_of(written)) ||
            !pieces_.all[pieces_.assemblies[&nodes_.variable_of(written)]].has_holes);
  }
  const bool is_draw =
      &written == &piece.relation().value && piece.relation().kind == Relation::Kind::stochastic;
  const Type type = (is_draw ? distribution_form(written) : function_form(written)).type;
  return type == Type::integer ||
         (type == Type::as_arguments && std::ranges::all_of(written.operands, [&](const Expression& operand) {
            return is_integer(operand, piece);
          }));
}

void Writer::find_types() {
  const auto holds_fractions = [&](const Variable& variable) {
    return std::ranges::any_of(variable.data,
                               [](double x) { return !std::isnan(x) && !is_exact_integer(x); }) ||
           std::ranges::any_of(variable.definitions, [](const Definition* definition) {
             const Relation& relation = *definition->relation;
             return relation.kind == Relation::Kind::stochastic &&
                    distribution_form(relation.value).type == Type::real;
           });
  };
  for (std::size_t known = SIZE_MAX; known != real_.size();) {
    known = real_.size();
    for (PieceId id = 0; id < pieces_.all.size(); ++id) {
      const Piece& piece = pieces_.all[id];
      if (is_integer(id) &&
          (piece.role == Piece::Role::data
               ? holds_fractions(*piece.variable)
               : piece.definition != nullptr && !is_integer(piece.relation().value, piece))) {
        real_.insert(id);
      }
    }
  }
}

// A size is called N if a subscript runs over 1:N there.
void Writer::find_size_names() {
  for (const Definition& definition : nodes_.definitions) {
    const Relation& relation = *definition.relation;
    const auto visit = [&](const Expression& node) {
      const Variable& variable = nodes_.variable_of(node);
      for (std::size_t axis = 0; axis < variable.shape.size(); ++axis) {
        const Expression* subscript = subscript_at(node, axis);
        const int loop = subscript != nullptr ? loop_of(*subscript, relation) : -1;
        const Expression* last = loop >= 0 ? &relation.loops[loop].last
                                 : subscript != nullptr && subscript->kind == Kind::range
                                     ? &subscript->operands[1]
                                     : nullptr;
        if (last == nullptr || last->kind != Kind::name || loop_of(*last, relation) >= 0) {
          continue;
        }
        const Variable& size = nodes_.variable_of(*last);
        if (size.shape.empty() && size.has_data && size.definitions.empty() &&
            size.data[0] == static_cast<double>(variable.shape[axis])) {
          size_names_.try_emplace({&variable, axis}, pieces_.parts[&size][0]);
        }
      }
    };
    for_each_node(relation.target, relation, visit);
    for_each_node(relation.value, relation, visit);
  }
}

Code Writer::extent(const Variable& variable, std::size_t axis) {
  const auto found = size_names_.find({&variable, axis});
  return found != size_names_.end() ? Code{names[found->second]} : number_code(variable.shape[axis]);
}

std::string Writer::array_of(PieceId id) {
  used.insert(id);
  return names[id];
}

}  // namespace reckon::bugs
