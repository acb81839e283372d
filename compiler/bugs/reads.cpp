// The part of Writer that finds a cell in the piece that holds it.
#include <fmt/format.h>

#include <algorithm>

#include "compiler/bugs/writer.h"

namespace reckon::bugs {
namespace {

std::string nested_list(std::span<const std::int64_t> numbers, std::span<const std::int64_t> shape) {
  if (shape.size() <= 1) {
    return fmt::format("[{}]", fmt::join(numbers, ", "));
  }
  std::vector<std::string> rows;
  const std::size_t length = numbers.size() / shape[0];
  for (std::size_t first = 0; first < numbers.size(); first += length) {
    rows.push_back(nested_list(numbers.subspan(first, length), shape.subspan(1)));
  }
  return fmt::format("[{}]", fmt::join(rows, ", "));
}

// The constant c, if the subscript is the loop's index plus c.
std::optional<std::int64_t> shift_of(const Expression* subscript, int loop, const Relation& relation) {
  if (subscript == nullptr || loop_of(*subscript, relation) == loop) {
    return subscript != nullptr ? std::optional<std::int64_t>(0) : std::nullopt;
  }
  if (subscript->kind != Kind::binary || (subscript->text != "+" && subscript->text != "-") ||
      loop_of(subscript->operands[0], relation) != loop || subscript->operands[1].kind != Kind::integer) {
    return {};
  }
  return static_cast<std::int64_t>(subscript->operands[1].number) * (subscript->text == "+" ? 1 : -1);
}

}  // namespace

Code Writer::read(const Expression& node, const Context& context) {
  const Piece& piece = pieces_.all[context.piece];
  const Variable& variable = nodes_.variable_of(node);
  const std::set<PieceId>& holders = piece.reads.at(&node);
  std::optional<PieceId> array;
  if (const auto whole = pieces_.assemblies.find(&variable);
      whole != pieces_.assemblies.end() && (piece.needs.contains(whole->second) || holders.empty())) {
    array = whole->second;
  } else if (holders.empty()) {
    array = pieces_.parts[&variable].at(0);
  } else if (const PieceId only = *holders.begin();
             holders.size() == 1 && defined.contains(only) &&
             (pieces_.all[only].is_whole || pieces_.all[only].role == Piece::Role::data)) {
    array = only;
  }
  std::vector<Code> subscripts;
  std::string binders;
  bool is_everything = true;
  const std::size_t outer_nesting = nesting_;
  for (std::size_t axis = 0; axis < variable.shape.size(); ++axis) {
    const Expression* subscript = subscript_at(node, axis);
    is_everything = is_everything && subscript == nullptr;
    if (array || (subscript != nullptr && shape_of(*subscript, context).empty())) {
      subscripts.push_back(subscript != nullptr ? whole_number(*subscript, context) : Code{":"});
      continue;
    }
    std::string index = fmt::format("k{}", ++nesting_);
    while (taken_.contains(index) || index_names_.contains(index)) {
      index += '_';
    }
    const bool is_range = subscript != nullptr && subscript->kind == Kind::range;
    binders += fmt::format(
        "{} {} in {}", binders.empty() ? " for" : ",", index,
        is_range ? expression(*subscript, context).text() : "1:" + span_of(node, axis, context).text());
    subscripts.push_back(subscript == nullptr || is_range
                             ? Code{index}
                             : subscripted(whole_number(*subscript, context), {{index}}));
  }
  if (array) {
    return subscripted({array_of(*array)}, is_everything ? std::vector<Code>() : subscripts);
  }
  // An unknown subscript may lie outside the array, where its density must not be that of the last piece.
  const bool may_stray = !nodes_.select(node, piece.at(0)).is_exact && holders.size() > 1;
  Code element = cell(holders, subscripts);
  for (std::size_t axis = 0; may_stray && axis < subscripts.size(); ++axis) {
    element =
        first_that_holds({fmt::format("(1:{})[{}] > 0", variable.shape[axis], subscripts[axis].text()), ""},
                         {element, number_code(0)});
  }
  nesting_ = outer_nesting;
  return binders.empty() ? element : Code{"[" + element.text() + binders + "]"};
}

Code Writer::cell(const std::set<PieceId>& holders, const std::vector<Code>& subscripts,
                  const std::optional<Code>& otherwise) {
  std::vector<std::string> conditions;
  std::vector<Code> values;
  for (const PieceId id : holders) {
    if (pieces_.all[id].role == Piece::Role::data) {
      values.push_back(subscripted({array_of(id)}, subscripts));
      conditions.push_back("not missing(" + values.back().text() + ")");
      continue;
    }
    const Location location = locate(id, subscripts);
    conditions.push_back(
        location.conditions.empty() ? "1" : fmt::format("{}", fmt::join(location.conditions, " and ")));
    values.push_back(value_at(location));
  }
  if (otherwise) {
    conditions.emplace_back("1");
    values.push_back(*otherwise);
  }
  return first_that_holds(conditions, values);
}

Code Writer::value_at(const Location& location) {
  const PieceId id = location.context.piece;
  if (defined.contains(id)) {
    std::vector<Code> subscripts = location.position;
    subscripts.insert(subscripts.end(), location.within.begin(), location.within.end());
    return subscripted({array_of(id)}, subscripts);
  }
  const Code value = formula(location.context);
  return shape_of(pieces_.all[id].relation().value, location.context).empty()
             ? value
             : subscripted(value, location.within);
}

// Where each loop's index is a subscript on the left, perhaps shifted, no table is needed.
bool Writer::solve_for_indices(const std::vector<Code>& subscripts, Location& location) {
  const Piece& piece = pieces_.all[location.context.piece];
  const Relation& relation = piece.relation();
  Context& context = location.context;
  std::set<std::size_t> solved;
  if (piece.is_single()) {
    context = context_at(context.piece, {});
  } else if (piece.instances.size() != piece.definition->count) {
    return false;
  }
  for (std::size_t loop = context.indices.size(); loop < relation.loops.size(); ++loop) {
    std::size_t axis = 0;
    while (axis < subscripts.size() &&
           !shift_of(subscript_at(relation.target, axis), static_cast<int>(loop), relation)) {
      ++axis;
    }
    if (axis == subscripts.size()) {
      return false;
    }
    const std::int64_t shift =
        *shift_of(subscript_at(relation.target, axis), static_cast<int>(loop), relation);
    const Code index = subscripts[axis] - number_code(shift);
    const Loop& range = relation.loops[loop];
    if (uses_loops(range.first, relation) || piece.at(0).indices[loop] + shift > 1) {
      location.conditions.push_back(compared(index, ">=", whole_number(range.first, context)).text());
    }
    if (uses_loops(range.last, relation) ||
        nodes_.whole_number(range.last, piece.at(0)) + shift < piece.variable->shape[axis]) {
      location.conditions.push_back(compared(index, "<=", whole_number(range.last, context)).text());
    }
    context.indices.push_back(index);
    solved.insert(axis);
  }
  for (std::size_t axis = 0; axis < subscripts.size(); ++axis) {
    const Expression* subscript = subscript_at(relation.target, axis);
    if (subscript == nullptr || solved.contains(axis)) {
      continue;
    }
    if (subscript->kind == Kind::range) {
      location.conditions.push_back(
          compared(subscripts[axis], ">=", whole_number(subscript->operands[0], context)).text());
      location.conditions.push_back(
          compared(subscripts[axis], "<=", whole_number(subscript->operands[1], context)).text());
    } else {
      location.conditions.push_back(
          compared(subscripts[axis], "==", whole_number(*subscript, context)).text());
    }
  }
  return true;
}

Writer::Location Writer::locate(PieceId id, const std::vector<Code>& subscripts) {
  const Piece& piece = pieces_.all[id];
  const Relation& relation = piece.relation();
  Location location{.context = {id}};
  const auto slot = [&] { return subscripted({slot_table(id)}, subscripts); };
  if (!solve_for_indices(subscripts, location)) {
    location = {{slot().text() + " > 0"}, {id}};
    for (std::size_t loop = 0; loop < relation.loops.size(); ++loop) {
      location.context.indices.push_back(subscripted({index_table(id, loop)}, {slot()}));
    }
  }
  for (std::size_t loop = 0; defined.contains(id) && loop < piece.extents.size(); ++loop) {
    location.position.push_back(
        piece.is_flat ? slot()
                      : location.context.indices[loop] -
                            whole_number(relation.loops[loop].first, location.context) + number_code(1));
  }
  for (std::size_t axis = 0; axis < subscripts.size(); ++axis) {
    const Expression* subscript = subscript_at(relation.target, axis);
    if (subscript == nullptr) {
      location.within.push_back(subscripts[axis]);
    } else if (subscript->kind == Kind::range) {
      location.within.push_back(subscripts[axis] - whole_number(subscript->operands[0], location.context) +
                                number_code(1));
    }
  }
  return location;
}

Context Writer::context_at(PieceId id, const std::vector<Code>& position) {
  const Piece& piece = pieces_.all[id];
  Context context{id};
  for (std::size_t loop = 0; loop < piece.relation().loops.size(); ++loop) {
    context.indices.push_back(
        piece.is_single() ? number_code(piece.at(0).indices[loop])
        : piece.is_flat
            ? subscripted({index_table(id, loop)}, position)
            : position[loop] + whole_number(piece.relation().loops[loop].first, context) - number_code(1));
  }
  return context;
}

std::string Writer::slot_table(PieceId id) {
  const Piece& piece = pieces_.all[id];
  std::string& name = table_names_[{id, SIZE_MAX}];
  if (name.empty()) {
    name = fresh_name(names[id] + "_place");
    std::vector<std::int64_t> slots;
    for (const Pieces::Holder& holder : pieces_.holders[piece.variable]) {
      slots.push_back(holder.piece == id ? static_cast<std::int64_t>(holder.place) + 1 : 0);
    }
    tables[name] = nested_list(slots, piece.variable->shape);
  }
  return name;
}

std::string Writer::index_table(PieceId id, std::size_t loop) {
  const Piece& piece = pieces_.all[id];
  std::string& name = table_names_[{id, loop}];
  if (name.empty()) {
    name = fresh_name((names[id].empty() ? piece.variable->name + "_seen" : names[id]) + "_" +
                      piece.relation().loops[loop].index);
    std::vector<std::int64_t> indices;
    for (std::size_t place = 0; place < piece.instances.size(); ++place) {
      indices.push_back(piece.at(place).indices[loop]);
    }
    tables[name] = nested_list(indices, {});
  }
  return name;
}

}  // namespace reckon::bugs
