#include "compiler/ir/analysis/absence.h"

#include <algorithm>

namespace reckon::ir {

bool has_variable_size(const Reported& reported) {
  return !std::ranges::all_of(reported.sizes, &Expr::known);
}

Expr saved_element(Graph& graph, const Reported& reported, const Exprs& subscripts) {
  Expr present = graph.boolean(true);
  for (std::size_t axis = 0; axis < reported.sizes.size(); ++axis) {
    present = both(present, less_equal(subscripts[axis], reported.sizes[axis]));
  }
  return select(present, graph.load(reported.array, subscripts), graph.real(not_a_number));
}

const Parameter* parameter_of_size(const Model& model, Expr size) {
  // A size is its parameter, clamped to the parameter's range.
  const Expr load = size.is(Op::select) && size[2].is(Op::constant) ? size[1] : size;
  const auto found = std::ranges::find(model.parameters, load->array, &Parameter::array);
  return found != model.parameters.end() && load->operands.empty() ? &*found : nullptr;
}

}  // namespace reckon::ir
