#include "compiler/front/core/message.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "compiler/ir/rewrite.h"

namespace reckon::front {
namespace {

std::optional<std::int64_t> place_in(const std::vector<std::int64_t>& shape,
                                     std::span<const double> subscripts) {
  std::int64_t place = 0;
  for (std::size_t axis = 0; axis < shape.size(); ++axis) {
    if (!(subscripts[axis] >= 1 && subscripts[axis] <= static_cast<double>(shape[axis]))) {
      return {};
    }
    place = place * shape[axis] + static_cast<std::int64_t>(subscripts[axis]) - 1;
  }
  return place;
}

}  // namespace

Message& Message::operator<<(std::string_view text) {
  texts_.back() += text;
  return *this;
}

Message& Message::operator<<(Expr number) {
  shown.push_back(number);
  texts_.emplace_back();
  return *this;
}

Message& Message::operator<<(const Mention& mention) {
  if (mention.origin && mention.origin->of_element &&
      mention.origin->shape.size() == mention.subscripts.size()) {
    citations_.push_back({mention.name, shown.size(), mention.origin});
  }
  *this << mention.name;
  const char* separator = "[";
  for (const Expr subscript : mention.subscripts) {
    *this << std::exchange(separator, ", ") << subscript;
  }
  *this << (mention.subscripts.empty() ? "" : "]");
  separator = " (at ";
  for (const auto& [name, index] : mention.indices) {
    *this << std::exchange(separator, ", ") << name << " = " << index;
  }
  return *this << (mention.indices.empty() ? "" : ")");
}

Message& Message::note(std::string text) {
  notes_.push_back(std::move(text));
  return *this;
}

Diagnostic Message::fill(std::span<const double> numbers) const {
  Diagnostic diagnostic{span_, texts_.front()};
  for (std::size_t k = 0; k < numbers.size(); ++k) {
    diagnostic.message += describe_number(numbers[k]) + texts_[k + 1];
  }
  // Only the first: a message opens with what is at fault.
  for (const Citation& citation : std::span(citations_).first(citations_.empty() ? 0 : 1)) {
    const Origin& origin = *citation.origin;
    if (const auto place = place_in(origin.shape, numbers.subspan(citation.first_subscript))) {
      diagnostic.notes.push_back(fmt::format("{} comes from {}",
                                             describe_element(citation.name, origin.shape, *place),
                                             origin.of_element(*place)));
    }
  }
  diagnostic.notes.insert(diagnostic.notes.end(), notes_.begin(), notes_.end());
  return diagnostic;
}

Check for_all(const Exprs& indices, Check check) {
  for (std::size_t depth = indices.size(); depth-- > 0;) {
    const Expr index = indices[depth];
    const Expr first_failure = reduce(Op::smallest, {index}, select(check.condition, index[1], index));
    for (Expr& number : check.message.shown) {
      number = ir::substitute(number, {index}, {first_failure});
    }
    check.condition = equal(reduce(Op::sum, {index}, negation(check.condition)), index->graph->integer(0));
  }
  return check;
}

void append(Checks& checks, const Checks& more) {
  checks.insert(checks.end(), more.begin(), more.end());
}

Expr enforce(const Checks& checks, Expr value, double fallback, ir::Requirement::Kind kind) {
  ir::Graph& graph = *value->graph;
  for (auto check = checks.rbegin(); check != checks.rend(); ++check) {
    if (check->condition.is_constant(1)) {
      continue;
    }
    const auto describe = [message = check->message](std::span<const double> numbers) {
      return message.fill(numbers);
    };
    value = graph.require(graph.requirement({kind, fallback, describe, check->is_support}), check->condition,
                          value, check->message.shown);
  }
  return value;
}

Expr only_if(const Checks& checks, Expr value, double fallback) {
  Expr all_hold = value->graph->boolean(true);
  for (const Check& check : checks) {
    all_hold = both(all_hold, check.condition);
  }
  return select(all_hold, value, value->graph->real(fallback));
}

std::string describe_number(double number) {
  return std::isnan(number) ? "NaN" : fmt::format("{:.15g}", number);
}

std::string describe_element(const std::string& name, const std::vector<std::int64_t>& shape,
                             std::int64_t place) {
  std::vector<std::int64_t> subscripts(shape.size());
  for (std::size_t axis = shape.size(); axis-- > 0;) {
    subscripts[axis] = place % shape[axis] + 1;
    place /= shape[axis];
  }
  return shape.empty() ? name : fmt::format("{}[{}]", name, fmt::join(subscripts, ", "));
}

}  // namespace reckon::front
