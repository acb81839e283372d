#include "compiler/plan/tempered.h"

namespace reckon::plan {

StepRecipe::StepRecipe(const Context& context, std::string its_name) : Recipe{.name = std::move(its_name)} {
  const ir::Array* temperature = context.graph().array("beta", ir::Type::real, {});
  place(values_buffer, context.parameter_arrays());
  place(beta_buffer, {temperature});
  beta = context.graph().load(temperature);
}

TemperedArray::TemperedArray(const Context& context, ir::Computation& computation,
                             std::vector<std::int64_t> shape)
    : context_(context), computation_(computation) {
  shape.insert(shape.begin(), 2);
  array_ = context.graph().array("statistic", ir::Type::real, std::move(shape));
  computation.totals.push_back(array_);
}

ir::Exprs TemperedArray::within(ir::Role role, ir::Exprs subscripts) const {
  subscripts.insert(subscripts.begin(), context_.graph().integer(role == ir::Role::likelihood ? 2 : 1));
  return subscripts;
}

void TemperedArray::add(ir::Sum sum, const ir::Exprs& subscripts) {
  sum.array = array_;
  sum.subscripts = within(sum.role, subscripts);
  computation_.sums.push_back(std::move(sum));
}

ir::Expr TemperedArray::at(const ir::Exprs& subscripts, ir::Expr beta) const {
  ir::Graph& graph = context_.graph();
  return graph.load(array_, within(ir::Role::prior, subscripts)) +
         ir::weigh(beta, graph.load(array_, within(ir::Role::likelihood, subscripts)));
}

ir::Expr is_in_range(ir::Graph& graph, const ir::Array& array, const ir::Exprs& subscripts) {
  ir::Expr inside = graph.boolean(true);
  for (std::size_t axis = 0; axis < subscripts.size(); ++axis) {
    inside = both(inside, less_equal(graph.integer(1), subscripts[axis]));
    inside = both(inside, less_equal(subscripts[axis], graph.integer(array.shape[axis])));
  }
  return inside;
}

ir::Expr flat_place(ir::Graph& graph, const ir::Array& array, const ir::Exprs& subscripts) {
  ir::Expr place = graph.integer(1);
  for (std::size_t axis = 0; axis < subscripts.size(); ++axis) {
    place = graph.integer(array.shape[axis]) * (place - 1) + subscripts[axis];
  }
  return place;
}

}  // namespace reckon::plan
