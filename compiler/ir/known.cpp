#include "compiler/ir/known.h"

#include <algorithm>

#include "compiler/ir/columns.h"
#include "compiler/ir/schedule.h"

namespace reckon::ir {
namespace {

bool data_decide(const std::vector<Family>& members) {
  const auto is_settled = [&](const Array* input) {
    return input->known || std::ranges::find(members, input, &Family::array) != members.end();
  };
  return std::ranges::all_of(members, [&](const Family& family) {
    return !(family.value && family.value->random) && std::ranges::all_of(family.inputs(), is_settled);
  });
}

}  // namespace

void throw_failure(Interpreter& interpreter, Expr requirement) {
  throw Error(interpreter.describe(requirement));
}

double evaluate(Expr expr) {
  if (expr.is(Op::constant)) {
    return expr->value;
  }
  const BindTimer timer(*expr->graph);
  return Interpreter(throw_failure).value(expr);
}

std::vector<double> tabulate(const Exprs& indices, Expr expr) {
  const BindTimer timer(*expr->graph);
  if (auto values = expr->guarded ? std::nullopt : evaluate_columns(indices, expr)) {
    return std::move(*values);
  }
  const Array* table = expr->graph->array("table", expr->type, shape_of(indices));
  // Where the indices are ragged, the gaps get a value that does not widen the table's range.
  std::vector<double> values(table->size(), expr->range.finite() ? expr->range.lowest : 0);
  Statements statements = {store(table, subscripts_of(indices), expr)};
  Interpreter interpreter(throw_failure);
  interpreter.place(table, values.data());
  interpreter.run(nest(indices, {}, std::move(statements)));
  return values;
}

void bind_known_families(Model& model) {
  std::vector<Family> candidates = model.families;
  std::erase_if(candidates, [](const Family& family) { return family.purpose != Purpose::always; });
  for (const Group& group : group_families(candidates)) {
    std::vector<Family> members;
    for (const std::size_t place : group.members) {
      members.push_back(candidates[place]);
    }
    if (!data_decide(members)) {
      continue;
    }
    const BindTimer timer(*model.graph);
    if (const Family& family = members.front(); !group.recurrent && family.value && !family.value->guarded) {
      if (auto values = evaluate_columns(family.indices, family.value)) {
        model.graph->bind(family.array, std::move(*values));
        continue;
      }
    }
    Interpreter interpreter(throw_failure);
    interpreter.run(schedule(members));
    for (const Family& family : members) {
      model.graph->bind(family.array, interpreter.take(family.array));
    }
  }
  std::erase_if(model.families, [](const Family& family) { return family.array->known; });
}

}  // namespace reckon::ir
