#include "compiler/front/inputs/literal.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "compiler/front/core/lowering.h"
#include "compiler/ir/known.h"

namespace reckon::front {
namespace {

bool holds_text(const Expression& expression) {
  return expression.kind == Expression::Kind::text ||
         (expression.kind == Expression::Kind::array && std::ranges::any_of(expression.operands, holds_text));
}

class LiteralReader {
 public:
  LiteralReader(const Scope& scope, bool as_text) : scope_(&scope), as_text_(as_text) {
    scope_.define("NA", {scope.context.graph.real(ir::not_a_number)});
  }

  Input input;

  // Appends the elements, and gives their shape.
  std::vector<std::int64_t> read(const Expression& expression) {
    if (expression.kind == Expression::Kind::array) {
      return read_list(expression);
    }
    const bool negative = expression.text == "-" && expression.kind == Expression::Kind::unary;
    const Expression& digits = negative ? expression.operands[0] : expression;
    if (expression.kind == Expression::Kind::text) {
      input.texts.push_back(expression.text);
    } else if (digits.kind == Expression::Kind::integer || digits.kind == Expression::Kind::real) {
      append(negative ? -digits.number : digits.number);
    } else {
      return read_formula(expression);
    }
    return {};
  }

 private:
  void append(double number) {
    if (as_text_) {
      input.texts.push_back(std::isnan(number) ? "" : describe_number(number));
    } else {
      input.numbers.push_back(number);
    }
  }

  std::vector<std::int64_t> read_list(const Expression& list) {
    std::vector<std::int64_t> shape;
    for (const Expression& item : list.operands) {
      const std::vector<std::int64_t> own = read(item);
      if (&item != list.operands.data() && own != shape) {
        throw Error(item.span, "this does not have the shape of the first element of the array");
      }
      shape = own;
    }
    shape.insert(shape.begin(), static_cast<std::int64_t>(list.operands.size()));
    return shape;
  }

  std::vector<std::int64_t> read_formula(const Expression& expression) {
    Context& context = scope_.context;
    const Value value = lower(scope_, expression);
    context.bind_known();
    if (!std::ranges::all_of(joined(value.axes, {value.element}), &Expr::known)) {
      throw Error(expression.span, "data cannot depend on parameters", {"use 'let' for a derived value"});
    }
    context.enter(expression.span);
    const ir::Array* sized = context.array("literal", Type::real, value.axes);
    for (const double number : ir::tabulate(value.axes, value.element)) {
      append(number);
    }
    return sized->shape;
  }

  Scope scope_;
  bool as_text_;
};

}  // namespace

Input literal_input(const Scope& scope, const Expression& expression, const std::string& origin) {
  LiteralReader reader(scope, holds_text(expression));
  reader.input.shape = reader.read(expression);
  reader.input.origin = [origin](std::size_t) { return origin; };
  return std::move(reader.input);
}

}  // namespace reckon::front
