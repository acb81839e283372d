#include "compiler/passes/matrices/routine_calls.h"

#include <algorithm>

#include "compiler/ir/rewrite.h"
#include "compiler/ir/schedule.h"
#include "stdlib/native/native.h"

namespace reckon::ir {
namespace {

bool is_call_of(const Family& family, std::string_view routine) {
  return family.routine != nullptr && family.routine->name == routine;
}

}  // namespace

RoutineCalls::RoutineCalls(const std::vector<Family>& families) {
  for (const Group& group : group_families(families)) {
    const Family& family = families[group.members.front()];
    if (!group.recurrent && std::ranges::all_of(family.indices, is_fixed)) {
      families_.emplace(family.array, family);
    }
  }
}

const Family* RoutineCalls::call_of(const Array* array, std::string_view routine) const {
  const auto found = families_.find(array);
  return found != families_.end() && is_call_of(found->second, routine) ? &found->second : nullptr;
}

Expr RoutineCalls::formula_of(Expr load) const {
  const auto found = families_.find(load->array);
  if (found == families_.end() || !found->second.value || found->second.value->random) {
    return {};
  }
  // The bounds of a loop must stay within their ranges.
  for (std::size_t axis = 0; axis < load->operands.size(); ++axis) {
    if (!load[axis]->range.within(1, static_cast<double>(load->array->shape[axis]))) {
      return {};
    }
  }
  return at_subscripts(found->second.value, found->second, load);
}

bool calls_routine(const Computation& computation, std::string_view routine) {
  return std::ranges::any_of(computation.families,
                             [&](const Family& family) { return is_call_of(family, routine); });
}

Expr at_subscripts(Expr expr, const Family& family, Expr load) {
  Exprs values;
  for (std::size_t axis = 0; axis < family.indices.size(); ++axis) {
    values.push_back(load[axis] + (family.indices[axis]->range.lowest - 1));
  }
  return substitute(expr, family.indices, values);
}

Expr element_of(const Slice& slice, Expr row, Expr column) {
  Exprs subscripts = slice.subscripts;
  subscripts.insert(subscripts.end(), {row, column});
  subscripts.resize(slice.array->shape.size());
  return row->graph->load(slice.array, std::move(subscripts));
}

}  // namespace reckon::ir
