// Many vectors that are solved against one triangle become the columns of one matrix, which a blocked kernel
// solves at once.
#include <algorithm>

#include "compiler/ir/rewrite.h"
#include "compiler/passes/matrices/routine_calls.h"
#include "compiler/passes/passes.h"

namespace reckon::ir {
namespace {

constexpr double fewest_batched_vectors = 8;

// The longest of the call's loops throughout which its triangle is the same.
Expr batch_index(const Family& call) {
  Expr longest;
  for (const Expr index : call.indices) {
    const bool moves_triangle = std::ranges::any_of(call.arguments[0].subscripts,
                                                    [&](Expr subscript) { return subscript.uses(index); });
    if (!moves_triangle && volume_of({index}) >= (longest ? volume_of({longest}) : fewest_batched_vectors)) {
      longest = index;
    }
  }
  return longest;
}

// The matrix of the vectors, its solution, and the call's own array as a copy of that.
std::vector<Family> batched(const Family& call, Expr batch) {
  Graph& graph = *batch->graph;
  const Slice& vector = call.arguments[1];
  Exprs outer = call.indices;
  std::erase(outer, batch);
  const Expr component = graph.index(vector.rows());
  const Expr column = graph.index(batch[0], batch[1]);

  Family vectors{.indices = outer,
                 .value = substitute(element_of(vector, component, graph.integer(1)), {batch}, {column})};
  vectors.indices.insert(vectors.indices.end(), {component, column});
  vectors.array = graph.array("vectors", Type::real, shape_of(vectors.indices));

  const Family solved{.array = graph.array("solve_lower", Type::real, vectors.array->shape),
                      .indices = outer,
                      .routine = call.routine,
                      .arguments = {call.arguments[0], {vectors.array, subscripts_of(outer)}}};

  Family copy{call.array, call.indices,
              element_of({solved.array, subscripts_of(outer)}, component, subscripts_of({batch})[0])};
  copy.indices.insert(copy.indices.end(), {component, graph.index(1)});
  return {vectors, solved, copy};
}

// A sum over the solutions takes the batch as its inner loop, in which they now lie side by side.
void turn_loops(Sum& sum, const Family& call, Expr batch) {
  const auto axis = std::ranges::find(call.indices, batch) - call.indices.begin();
  for (const Expr node : nodes_below({sum.value}, [&](Expr below) { return below.reads(call.array); })) {
    if (node->array == call.array && node[axis]->indices.size() == 1) {
      const auto found = std::ranges::find(sum.indices, node[axis]->indices[0]);
      std::rotate(found, found + (found != sum.indices.end() ? 1 : 0), sum.indices.end());
    }
  }
}

}  // namespace

void batch_solves(Computation& computation, PassCache& /*cache*/) {
  if (!calls_routine(computation, "solve_lower")) {
    return;
  }
  const RoutineCalls calls(computation.families);
  std::vector<Family> families;
  for (const Family& family : computation.families) {
    const bool solves_vectors =
        calls.call_of(family.array, "solve_lower") != nullptr && family.arguments[1].columns() == 1;
    const Expr batch = solves_vectors ? batch_index(family) : Expr();
    if (!batch) {
      families.push_back(family);
      continue;
    }
    std::ranges::move(batched(family, batch), std::back_inserter(families));
    for (Sum& sum : computation.sums) {
      if (std::ranges::all_of(sum.indices, is_fixed)) {
        turn_loops(sum, family, batch);
      }
    }
  }
  computation.families = std::move(families);
}

}  // namespace reckon::ir
