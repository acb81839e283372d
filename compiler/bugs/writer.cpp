#include "compiler/bugs/writer.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace reckon::bugs {
namespace {

// Whether the text is one call, perhaps with subscripts.
bool is_one_call(const std::string& form) {
  int depth = 0;
  for (const char c : form) {
    depth += (c == '(' || c == '[' ? 1 : 0) - (c == ')' || c == ']' ? 1 : 0);
    if (depth == 0 && std::string_view(" -^").find(c) != std::string_view::npos) {
      return false;
    }
  }
  return true;
}

// How tightly an argument must bind at this place in a form.
Precedence needed_at(std::string_view before, std::string_view after) {
  const auto opens = [&](std::initializer_list<std::string_view> words) {
    return before.empty() ||
           std::ranges::any_of(words, [&](std::string_view word) { return before.ends_with(word); });
  };
  const auto closes = [&](std::initializer_list<std::string_view> words) {
    return after.empty() ||
           std::ranges::any_of(words, [&](std::string_view word) { return after.starts_with(word); });
  };
  if (opens({"(", "[", ", ", " = ", "else "}) && closes({")", "]", ","})) {
    return Precedence::loosest;
  }
  if (opens({"if ", "then ", "and ", "or "}) && closes({" then", " else", " and", " or"})) {
    return Precedence::comparison;
  }
  return opens({"(", "if ", "= ", "< ", "> "}) && closes({")", " <", " >", " =", " !", " +"})
             ? Precedence::sum
             : Precedence::atom;
}

}  // namespace

Shape Writer::shape_of(const Expression& written, const Context& context) {
  return nodes_.shape_of(written, pieces_.all[context.piece].at(0));
}

Code Writer::expression(const Expression& written, const Context& context) {
  const Piece& piece = pieces_.all[context.piece];
  if (written.kind == Kind::integer || written.kind == Kind::real) {
    const bool is_small = written.number == std::floor(written.number) && written.number < 1e9;
    return is_small ? number_code(std::llround(written.number)) : Code{fmt::format("{}", written.number)};
  }
  if (written.kind == Kind::range) {
    return {whole_number(written.operands[0], context).text(Precedence::sum) + ":" +
                whole_number(written.operands[1], context).text(Precedence::sum),
            Precedence::loosest};
  }
  if (const int loop = loop_of(written, piece.relation()); loop >= 0) {
    if (loop >= std::ssize(context.indices)) {
      throw Error(written.span, "the range of a loop cannot read a variable that has the name of its index");
    }
    return context.indices[loop];
  }
  if (is_node(written)) {
    Code code = read(written, context);
    code.base = code.is_number() ? "" : marks.marked(code.base, written.span);
    return code;
  }
  const Form form = function_form(written);
  return form.text.empty() ? special_call(written, context) : filled(form.text, written, context);
}

Code Writer::whole_number(const Expression& written, const Context& context) {
  const Code code = expression(written, context);
  return is_integer(written, pieces_.all[context.piece]) ? code : Code{"whole(" + code.text() + ")"};
}

// Such a vector needs no division by its sum, which would hide conjugacy.
bool Writer::is_simplex(const Expression& written, const Piece& piece) const {
  if (!is_node(written) || !piece.reads.contains(&written)) {
    return false;
  }
  const auto is_whole_row = [&](const Expression& node, const Piece& owner) {
    const Variable& variable = nodes_.variable_of(node);
    const Expression* last = variable.shape.empty() ? nullptr : subscript_at(node, variable.shape.size() - 1);
    return !variable.shape.empty() && nodes_.shape_of(node, owner.at(0)) == Shape{variable.shape.back()} &&
           (last == nullptr || (last->kind == Kind::range && !uses_loops(*last, owner.relation())));
  };
  const Variable& read = nodes_.variable_of(written);
  if (read.definitions.empty() && is_whole_row(written, piece) && read.shape.back() > 0) {
    bool adds_up = true;
    for (auto row = read.data.begin(); row != read.data.end(); row += read.shape.back()) {
      adds_up = adds_up && std::abs(std::accumulate(row, row + read.shape.back(), 0.0) - 1) < 1e-14;
    }
    return adds_up;
  }
  return is_whole_row(written, piece) && std::ranges::all_of(piece.reads.at(&written), [&](PieceId id) {
           const Piece& holder = pieces_.all[id];
           return holder.role == Piece::Role::unknown && holder.relation().value.text.starts_with("ddir") &&
                  is_whole_row(holder.relation().target, holder);
         });
}

Code Writer::filled(const std::string& form, const Expression& call, const Context& context) {
  std::string text;
  for (std::size_t at = 0; at < form.size(); ++at) {
    const char sign = form[at];
    if (sign != '$' && sign != '#' && sign != '&') {
      text += sign;
      continue;
    }
    const Expression& argument = call.operands[form[at + 1] - '1'];
    Code code = sign == '#' ? whole_number(argument, context) : expression(argument, context);
    if (sign == '&' && !is_simplex(argument, pieces_.all[context.piece])) {
      code = {fmt::format("{} / sum({})", code.text(Precedence::product), code.text()), Precedence::product};
    } else if (call.text == "rep" && sign == '$') {
      code = as_vector(argument, context);
    }
    text += code.text(needed_at(std::string_view(form).substr(0, at), std::string_view(form).substr(at + 2)));
    ++at;
  }
  return {text, is_one_call(form) ? Precedence::atom
                : form == "$1^$2" ? Precedence::sign
                                  : Precedence::loosest};
}

Code Writer::as_vector(const Expression& written, const Context& context) {
  const std::size_t rank = shape_of(written, context).size();
  if (rank > 1) {
    throw Error(written.span, "a matrix is not supported here, but only numbers and vectors");
  }
  const Code code = expression(written, context);
  return rank == 1 ? code : Code{"[" + code.text() + "]"};
}

Code Writer::span_of(const Expression& node, std::size_t axis, const Context& context) {
  const Expression* subscript = subscript_at(node, axis);
  if (subscript == nullptr) {
    return extent(nodes_.variable_of(node), axis);
  }
  if (subscript->kind != Kind::range) {
    return {"size(" + expression(*subscript, context).text() + ")"};
  }
  return whole_number(subscript->operands[1], context) - whole_number(subscript->operands[0], context) +
         number_code(1);
}

// It reads no value, so that the size of an array of unknowns is still data.
Code Writer::size(const Expression& call, const Context& context) {
  const Expression& array = call.operands[0];
  std::vector<Code> extents;
  if (is_node(array) && loop_of(array, pieces_.all[context.piece].relation()) < 0) {
    for (std::size_t axis = 0; axis < nodes_.variable_of(array).shape.size(); ++axis) {
      if (const Expression* subscript = subscript_at(array, axis);
          subscript == nullptr || !shape_of(*subscript, context).empty()) {
        extents.push_back(span_of(array, axis, context));
      }
    }
  } else {
    for (std::size_t axis = 0; axis < shape_of(array, context).size(); ++axis) {
      extents.push_back({fmt::format("size({}, {})", expression(array, context).text(), axis + 1)});
    }
  }
  if (extents.empty()) {
    extents.push_back(number_code(1));
  }
  const Code list{"[" + comma_separated(extents) + "]"};
  return call.text == "dim" ? list : extents.size() == 1 ? extents[0] : Code{"prod(" + list.text() + ")"};
}

Code Writer::special_call(const Expression& call, const Context& context) {
  using enum Precedence;
  const std::string& name = call.text;
  const auto operand = [&](std::size_t k) { return expression(call.operands[k], context); };
  const auto rank = [&](std::size_t k) { return shape_of(call.operands[k], context).size(); };
  if (name == "length" || name == "dim") {
    return size(call, context);
  }
  if (call.kind == Kind::unary) {
    const Code inner = operand(0);
    return name == "+"         ? inner
           : inner.is_number() ? number_code(-inner.offset)
                               : Code{"-" + inner.text(sign), sign};
  }
  if (name == "+" || name == "-") {
    const Code left = operand(0);
    const Code right = operand(1);
    // Moving a constant past a real could change the rounding.
    if (is_integer(call, pieces_.all[context.piece])) {
      return name == "+" ? left + right : left - right;
    }
    return {fmt::format("{} {} {}", left.text(sum), name, right.text(product)), sum};
  }
  if (name == "*" || name == "/") {
    return {fmt::format("{} {} {}", operand(0).text(product), name, operand(1).text(sign)), product};
  }
  if (name == "t") {
    return {rank(0) == 2 ? "transpose(" + operand(0).text() + ")"
                         : "[" + as_vector(call.operands[0], context).text() + "]"};
  }
  if (name == "%*%") {
    const bool is_outer = rank(0) == 1 && shape_of(call, context).size() == 2;
    const std::string text =
        (is_outer ? "transpose([" + operand(0).text() + "])" : operand(0).text(product)) +
        (rank(0) == 0 || rank(1) == 0 ? " * " : " @ ") + operand(1).text(sign);
    return shape_of(call, context).empty() && rank(0) + rank(1) > 2 ? Code{"sum(" + text + ")"}
                                                                    : Code{text, product};
  }
  std::vector<Code> items;
  bool has_array = false;
  for (std::size_t k = 0; k < call.operands.size(); ++k) {
    has_array = has_array || rank(k) > 0;
    items.push_back(rank(k) == 0 || name == "c" ? operand(k) : Code{name + "(" + operand(k).text() + ")"});
  }
  if (name == "c" && has_array) {
    Code all = as_vector(call.operands[0], context);
    for (std::size_t k = 1; k < items.size(); ++k) {
      all = {"joined(" + comma_separated({all, as_vector(call.operands[k], context)}) + ")"};
    }
    return all;
  }
  const std::string list = comma_separated(items);
  if (name == "c" || items.size() == 1) {
    return name == "c" ? Code{"[" + list + "]"} : items[0];
  }
  return {items.size() == 2 && name.starts_with('m') ? name + "(" + list + ")" : name + "([" + list + "])"};
}

Code Writer::formula(const Context& context) {
  const Relation& relation = pieces_.all[context.piece].relation();
  Code code;
  if (relation.kind != Relation::Kind::stochastic) {
    code = expression(relation.value, context);
  } else if (relation.value.text == "dsum") {
    for (const Expression& addend : relation.value.operands) {
      code = code + expression(addend, context);
    }
  } else {
    code = filled(distribution_form(relation.value).text, relation.value, context);
  }
  if (relation.kind == Relation::Kind::factor) {
    return code;
  }
  const Shape left = shape_of(relation.target, context);
  const Shape right = shape_of(relation.value, context);
  if (left.empty() && !right.empty() && size_of(right) == 1) {
    return {"sum(" + code.text() + ")"};
  }
  if (left != right && !right.empty()) {
    throw Error(relation.span,
                fmt::format("the two sides of this relation differ in shape: they have {} and {} elements",
                            size_of(left), size_of(right)));
  }
  return code;
}

}  // namespace reckon::bugs
