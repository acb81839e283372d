#include <algorithm>
#include <map>

#include "compiler/ir/schedule.h"
#include "compiler/passes/autodiff/reverse_sweep.h"
#include "compiler/passes/passes.h"

namespace reckon::ir {
namespace {

ReverseSweep::Adjoints adjoints_for(const Computation& computation,
                                    const std::vector<GradientTarget>& gradients, Statements& clears) {
  ReverseSweep::Adjoints adjoints;
  for (const GradientTarget& slope : gradients) {
    adjoints.emplace(slope.array, slope.gradient);
    clears.push_back(clear(slope.gradient));
  }
  const auto is_active = [&](const Array* array) { return adjoints.contains(array); };
  for (const Group& group : group_families(computation.families)) {
    const auto reads_active = [&](std::size_t member) {
      return std::ranges::any_of(computation.families[member].inputs(), is_active);
    };
    if (std::ranges::none_of(group.members, reads_active)) {
      continue;
    }
    for (const std::size_t member : group.members) {
      const Array* array = computation.families[member].array;
      adjoints[array] = computation.graph->array("slope_" + array->name, Type::real, array->shape);
      clears.push_back(clear(adjoints[array]));
    }
  }
  return adjoints;
}

// Sums that run in one nest of loops.
struct Nest {
  Exprs indices;
  Expr lanes;
  std::vector<Sum> sums;
};

std::vector<Nest> nests_of(const std::vector<Sum>& sums) {
  std::vector<Nest> nests;
  for (const Sum& sum : sums) {
    const Expr lanes = vector_index(sum.indices, sum.value);
    const auto fits = [&](const Nest& nest) { return nest.indices == sum.indices && nest.lanes == lanes; };
    auto nest = std::ranges::find_if(nests, fits);
    if (nest == nests.end()) {
      nest = nests.insert(nest, {sum.indices, lanes});
    }
    const auto alike = std::ranges::find_if(nest->sums, [&](const Sum& other) {
      return other.array == sum.array && other.subscripts == sum.subscripts && other.seed == sum.seed;
    });
    if (alike == nest->sums.end()) {
      nest->sums.push_back(sum);
    } else {
      alike->value = sum.is_veto() ? either(alike->value, sum.value) : alike->value + sum.value;
    }
  }
  return nests;
}

void append_all(Statements& statements, const Statements& more) {
  statements.insert(statements.end(), more.begin(), more.end());
}

// A vector load would stall on the scalar stores to a short array, so that is taken element by element.
Statements verdicts_on(Graph& graph, const Array* total, const Array* vetoes) {
  const auto verdict = [&](const Exprs& at) {
    return store(total, at, select(graph.load(vetoes, at), graph.real(-infinity), graph.load(total, at)));
  };
  if (total->shape.size() != 1 || total->size() > 3) {
    const Exprs at = graph.indices(total->shape);
    return nest(at, verdict(at).value, {verdict(at)});
  }
  Statements verdicts;
  for (std::int64_t place = 1; place <= total->size(); ++place) {
    verdicts.push_back(verdict({graph.integer(place)}));
  }
  return verdicts;
}

// Vetoes are counted apart, since what is added where they hold may well be NaN.
Statements count_vetoes_apart(Graph& graph, std::vector<Sum>& sums, Statements& clears) {
  std::map<const Array*, const Array*, ById> counts;
  Statements verdicts;
  for (Sum& sum : sums) {
    if (!sum.is_veto()) {
      continue;
    }
    const Array*& count = counts[sum.array];
    if (count == nullptr) {
      count = graph.array("vetoes", Type::real, sum.array->shape);
      clears.push_back(clear(count));
      append_all(verdicts, verdicts_on(graph, sum.array, count));
    }
    sum.array = count;
    sum.seed = {};
  }
  return verdicts;
}

}  // namespace

Statements lower(const Computation& computation, const std::vector<GradientTarget>& gradients) {
  const Statements forward = schedule(computation.families);
  Statements statements = forward;
  std::ranges::transform(computation.totals, std::back_inserter(statements), clear);
  std::vector<Sum> sums = computation.sums;
  const Statements verdicts = count_vetoes_apart(*computation.graph, sums, statements);

  ReverseSweep sweep(*computation.graph, adjoints_for(computation, gradients, statements));
  for (const Nest& nest : nests_of(sums)) {
    for (const Expr index : nest.indices) {
      sweep.open(index);
    }
    for (const Sum& sum : nest.sums) {
      sweep.append(add(sum.array, sum.subscripts, sum.value));
      sweep.seed(sum.value, sum.seed);
    }
    for (std::size_t depth = nest.indices.size(); depth-- > 0;) {
      sweep.close(nest.indices[depth] == nest.lanes ? Order::vector : Order::parallel);
    }
  }
  sweep.reverse(forward);
  append_all(statements, sweep.finish());
  append_all(statements, verdicts);
  return statements;
}

}  // namespace reckon::ir
