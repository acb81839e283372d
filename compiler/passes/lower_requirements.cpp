#include "compiler/ir/rewrite.h"
#include "compiler/passes/passes.h"

namespace reckon::ir {
namespace {

Expr as_select(Expr node) {
  if (!node.is(Op::require)) {
    return node;
  }
  return select(node[0], node[1], node->graph->real(node->requirement->fallback));
}

}  // namespace

Computation lower_requirements(const Model& model) {
  Computation density{.graph = model.graph, .families = model.families};
  for (std::size_t place = 0; place < model.terms.size(); ++place) {
    const Term& term = model.terms[place];
    Expr value = term.value;
    for (; value.is(Op::require) && value->requirement->fallback == -infinity; value = value[1]) {
      const bool own = value->requirement->kind == Requirement::Kind::own_support;
      density.sums.push_back({.indices = term.indices,
                              .value = negation(value[0]),
                              .kind = own ? Sum::Kind::own_support : Sum::Kind::veto,
                              .role = term.role,
                              .term = place});
    }
    density.sums.push_back({.indices = term.indices, .value = value, .role = term.role, .term = place});
  }
  rewrite(density, as_select);
  return density;
}

}  // namespace reckon::ir
