#include "compiler/front/core/indices.h"

#include <fmt/core.h>

#include "compiler/front/core/growth.h"

namespace reckon::front {
namespace {

void label(const Scope& scope, Expr index, const Expression& size) {
  const Binding* binding = size.kind == Expression::Kind::name ? scope.find(size.text) : nullptr;
  if (binding != nullptr && binding->labels && index[0].is_constant(1)) {
    scope.context.labels.emplace(index, binding->labels);
  }
}

}  // namespace

Expr lower_dimension(const Scope& scope, const Expression& size) {
  const Expr extent = lower_size(scope, size);
  if (extent.is(Op::constant) && extent->value < 0) {
    throw Error(scope.context.blame(size.span),
                fmt::format("a size cannot be negative, but this is {}", extent->value));
  }
  const Expr index = index_up_to(scope, size, extent, [&](Expr last) { return scope.context.axis(last); });
  label(scope, index, size);
  return index;
}

Expr open_index(Scope& scope, const std::string& name, const Expression& range) {
  Context& context = scope.context;
  const Expr first = lower_size(scope, range.operands[0]);
  const Expr last = lower_size(scope, range.operands[1]);
  const Expr index = index_up_to(scope, range.operands[1], last, [&](Expr end) {
    return first.is_constant(1) ? context.axis(end) : context.graph.index(first, end);
  });
  label(scope, index, range.operands[1]);
  if (!in_library(range.span)) {
    context.index_names.emplace(index, name);
  }
  scope.define(name, {index});
  context.open.push_back(index);
  return index;
}

Generated lower_generator(const Scope& scope, const Expression& comprehension) {
  Scope inner(&scope);
  const ScopedPush opened(scope.context.open);
  Generated generated;
  for (const Expression& binder : std::span(comprehension.operands).subspan(1)) {
    generated.indices.push_back(open_index(inner, binder.text, binder.operands[0]));
  }
  generated.value = lower(inner, comprehension.operands[0]);
  return generated;
}

}  // namespace reckon::front
