#include "compiler/front/core/predictor_gaps.h"

#include <fmt/core.h>

#include <algorithm>

#include "compiler/ir/rewrite.h"

namespace reckon::front {

std::function<Value(const Span& place)> reader_of_predictor(Context& context, const Statement& data,
                                                            const Value& filled, const ir::Array* absent,
                                                            const std::shared_ptr<const Origin>& origin) {
  // A copy of its own tells reading the input from asking missing() about it.
  const ir::Array* forbidden =
      context.graph.known_array(absent->name, Type::integer, absent->shape,
                                {absent->values.begin(), absent->values.begin() + absent->size()});
  context.predictor_gaps.insert(forbidden);
  std::vector<std::string> remedies = {fmt::format(
      "fill it in, drop its row, or make it an unknown by giving the data a distribution: {} ~ ...",
      absent->name)};
  if (filled.rank() == 1 && data.keys.empty()) {
    remedies.push_back(fmt::format(
        "to use only the complete rows, write 'let rows = which(not missing({0}))', and {0}[rows] for {0}",
        absent->name));
  }
  if (data.type == "label" && !data.levels) {
    remedies.emplace_back(
        R"(if a label is really NA, put it in double quotes in the file, or list it after 'in')");
  }
  return [&context, filled, forbidden, origin, remedies](const Span& place) {
    Check check{negation(context.graph.load(forbidden, filled.axes)), Message(context.blame(place))};
    check.message << Mention{forbidden->name, filled.axes, {}, origin} << " is missing";
    for (const std::string& remedy : remedies) {
      check.message.note(remedy);
    }
    // These two kinds are tried in advance even where parameters choose the branch or the subscript.
    using Kind = ir::Requirement::Kind;
    const Expr in_any_branch = enforce({check}, filled.element, ir::not_a_number, Kind::order);
    return Value(filled.axes, enforce({check}, in_any_branch, ir::not_a_number, Kind::subscript));
  };
}

bool may_read_gaps(const Context& context, const Value& value) {
  return value.rank() > 0 && std::ranges::any_of(value.element->arrays, [&](const ir::Array* array) {
           return context.predictor_gaps.contains(array);
         });
}

Value ignoring_gaps(const Context& context, const Value& value) {
  ir::Rewriter fill([&](Expr node) {
    return node.is(Op::load) && context.predictor_gaps.contains(node->array) ? context.graph.integer(0)
                                                                             : node;
  });
  return {value.axes, may_read_gaps(context, value) ? fill(value.element) : value.element};
}

}  // namespace reckon::front
