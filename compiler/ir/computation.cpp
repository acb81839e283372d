#include "compiler/ir/computation.h"

#include <algorithm>
#include <set>

#include "compiler/ir/rewrite.h"
#include "compiler/ir/schedule.h"

namespace reckon::ir {

Sum Sum::with(Exprs other_indices, Expr other_value) const {
  Sum other = *this;
  other.indices = std::move(other_indices);
  other.value = other_value;
  return other;
}

Sum Sum::substituted(const Exprs& from, const Exprs& to) const {
  const auto map = [&](Expr expr) { return substitute(expr, from, to); };
  Sum other = with(indices, map(value));
  map_expressions(other.indices, map);
  map_expressions(other.subscripts, map);
  return other;
}

Arrays Sum::inputs() const {
  std::set<const Array*, ById> read(value->arrays.begin(), value->arrays.end());
  for (const Exprs* exprs : {&indices, &subscripts}) {
    for (const Expr expr : *exprs) {
      read.insert(expr->arrays.begin(), expr->arrays.end());
    }
  }
  return {read.begin(), read.end()};
}

void map_expressions(Exprs& exprs, const ExprMap& map) {
  std::ranges::transform(exprs, exprs.begin(), map);
}

void map_expressions(std::vector<Family>& families, const ExprMap& map) {
  for (Family& family : families) {
    map_expressions(family.indices, map);
    family.value = family.value ? map(family.value) : Expr();
    map_expressions(family.nesting.loops, map);
    family.nesting.row = family.nesting.row ? map(family.nesting.row) : Expr();
    for (Slice& argument : family.arguments) {
      map_expressions(argument.subscripts, map);
    }
  }
}

void map_expressions(Computation& computation, const ExprMap& map) {
  map_expressions(computation.families, map);
  for (Sum& sum : computation.sums) {
    map_expressions(sum.indices, map);
    map_expressions(sum.subscripts, map);
    sum.value = map(sum.value);
  }
}

void map_expressions(Model& model, const ExprMap& map) {
  map_expressions(model.families, map);
  for (Term& term : model.terms) {
    map_expressions(term.indices, map);
    term.value = map(term.value);
  }
  for (Parameter& parameter : model.parameters) {
    map_expressions(parameter.indices, map);
    parameter.lower = parameter.lower ? map(parameter.lower) : model.graph->real(-infinity);
    parameter.upper = parameter.upper ? map(parameter.upper) : model.graph->real(infinity);
  }
}

void rewrite(Computation& computation, const ExprMap& rule) {
  Rewriter rewriter(rule);
  map_expressions(computation, std::ref(rewriter));
}

void drop_unread_families(Computation& computation) {
  Arrays wanted = computation.results;
  for (const Sum& sum : computation.sums) {
    const Arrays inputs = sum.inputs();
    wanted.insert(wanted.end(), inputs.begin(), inputs.end());
  }
  computation.families = families_needed_by(computation.families, std::move(wanted));
}

double volume_of(const Exprs& indices) {
  double volume = 1;
  for (const std::int64_t extent : shape_of(indices)) {
    volume *= static_cast<double>(extent);
  }
  return volume;
}

bool is_fixed(Expr index) {
  return index[0].is(Op::constant) && index[1].is(Op::constant);
}

}  // namespace reckon::ir
