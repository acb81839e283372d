#include <algorithm>

#include "compiler/ir/formulas.h"
#include "compiler/ir/schedule.h"
#include "compiler/passes/passes.h"

namespace reckon::ir {

void keep_tangents(Computation& computation, const std::vector<GradientTarget>& gradients) {
  const auto reads_target = [&](const Family& family) {
    const Arrays inputs = family.inputs();
    return std::ranges::find_first_of(inputs, gradients, {}, {}, &GradientTarget::array) != inputs.end();
  };
  for (Family& family : computation.families) {
    if (!family.formulas ||
        std::ranges::none_of(families_needed_by(computation.families, {family.array}), reads_target)) {
      continue;
    }
    const Slice& points = family.arguments[static_cast<std::size_t>(native::SolverOperand::points)];
    std::vector<std::int64_t> shape = shape_of(family.indices);
    shape.push_back(points.rows() * family.formulas->tangents_per_point);
    family.arguments[static_cast<std::size_t>(native::SolverOperand::tangents)] = {
        computation.graph->array("tangents", Type::real, shape), subscripts_of(family.indices)};
  }
}

}  // namespace reckon::ir
