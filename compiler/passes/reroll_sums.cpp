// A generated model writes out as many statements as a loop would have steps. Sums that differ only in their
// constants become one loop over tables of those constants, which is quick to compile and runs in vector
// code.
#include <algorithm>
#include <functional>
#include <map>
#include <tuple>
#include <unordered_map>

#include "compiler/passes/passes.h"

namespace reckon::ir {
namespace {

constexpr std::size_t fewest_rerolled_sums = 24;
// Counted as a tree. A larger expression is like no other, though several sums may still share it.
constexpr std::size_t most_compared_nodes = 200;

// Numbers expressions, so that two get the same number if they differ only in their constants.
class Patterns {
 public:
  struct Pattern {
    std::size_t number = 0;
    std::size_t nodes = 1;
  };

  Pattern operator()(Expr expr) {
    if (const auto found = done_.find(expr); found != done_.end()) {
      return found->second;
    }
    const Pattern pattern = pattern_of(expr);
    return done_[expr] = pattern;
  }

 private:
  using Key = std::tuple<Op, Type, const void*, std::vector<std::size_t>>;

  Pattern pattern_of(Expr expr) {
    if (is_reduction(expr->op) || expr->random || expr->guarded) {
      return unique();
    }
    std::vector<std::size_t> operands;
    std::size_t nodes = 1;
    for (const Expr operand : expr->operands) {
      const Pattern pattern = (*this)(operand);
      operands.push_back(pattern.number);
      nodes += pattern.nodes;
    }
    if (nodes > most_compared_nodes) {
      return unique();
    }
    // A fixed exponent has code of its own.
    if (expr.is(Op::power) && expr[1].is(Op::constant)) {
      operands.push_back(expr[1]->id);
    }
    const void* subject = expr.is(Op::call) ? static_cast<const void*>(expr->function) : expr->array;
    const auto [entry, is_new] = numbers_.try_emplace({expr->op, expr->type, subject, operands}, count_);
    count_ += is_new ? 1 : 0;
    return {entry->second, nodes};
  }

  Pattern unique() { return {count_++}; }

  std::unordered_map<Expr, Pattern> done_;
  std::map<Key, std::size_t> numbers_;
  std::size_t count_ = 0;
};

// Makes one expression of several with the same pattern: at each step of a loop, it equals one of them.
class Merger {
 public:
  Merger(Expr step, PassCache& cache) : step_(step), cache_(cache) {}

  Expr operator()(const Exprs& alike) {
    const Expr first = alike.front();
    if (std::ranges::all_of(alike, [&](Expr other) { return other == first; })) {
      return first;
    }
    if (first.is(Op::constant)) {
      return table_of(alike);
    }
    Exprs operands;
    for (std::size_t k = 0; k < first->operands.size(); ++k) {
      Exprs column = alike;
      map_expressions(column, [&](Expr member) { return member[k]; });
      operands.push_back((*this)(column));
    }
    return first->graph->rebuild(first, std::move(operands));
  }

 private:
  Expr table_of(const Exprs& constants) {
    std::vector<std::uint32_t> ids;
    std::vector<double> values;
    for (const Expr constant : constants) {
      ids.push_back(constant->id);
      values.push_back(constant->value);
    }
    Expr& table = tables_[ids];
    if (!table) {
      table = cache_.table({step_}, constants.front()->type, std::move(values));
    }
    return table;
  }

  Expr step_;
  PassCache& cache_;
  std::map<std::vector<std::uint32_t>, Expr> tables_;
};

Sum rerolled(const std::vector<const Sum*>& alike, PassCache& cache) {
  const Sum& first = *alike.front();
  const Expr step = first.value->graph->index(static_cast<std::int64_t>(alike.size()));
  Merger merge(step, cache);
  const auto merged = [&](const auto& part_of) {
    Exprs parts;
    for (const Sum* sum : alike) {
      parts.push_back(std::invoke(part_of, sum));
    }
    return merge(parts);
  };
  Sum loop = first.with({step}, merged(&Sum::value));
  for (std::size_t axis = 0; axis < loop.subscripts.size(); ++axis) {
    loop.subscripts[axis] = merged([&](const Sum* sum) { return sum->subscripts[axis]; });
  }
  return loop;
}

}  // namespace

void reroll_sums(Computation& computation, PassCache& cache) {
  if (computation.sums.size() < fewest_rerolled_sums) {
    return;
  }
  Patterns patterns;
  std::map<std::tuple<const Array*, Sum::Kind, std::vector<std::size_t>>, std::size_t> places;
  std::vector<std::vector<const Sum*>> groups;
  for (const Sum& sum : computation.sums) {
    std::size_t place = groups.size();
    if (sum.indices.empty()) {
      std::vector<std::size_t> key = {patterns(sum.value).number, sum.seed ? sum.seed->id + 1 : 0};
      // A few totals are better off with a loop each, which keeps them in registers.
      const bool may_scatter =
          sum.array != nullptr && sum.array->size() >= std::int64_t{fewest_rerolled_sums};
      for (const Expr subscript : sum.subscripts) {
        key.push_back(may_scatter ? patterns(subscript).number : subscript->id);
      }
      place = places.try_emplace({sum.array, sum.kind, key}, place).first->second;
    }
    groups.resize(std::max(groups.size(), place + 1));
    groups[place].push_back(&sum);
  }
  std::vector<Sum> sums;
  for (const std::vector<const Sum*>& group : groups) {
    if (group.size() >= fewest_rerolled_sums) {
      sums.push_back(rerolled(group, cache));
    } else {
      std::ranges::transform(group, std::back_inserter(sums), [](const Sum* sum) { return *sum; });
    }
  }
  computation.sums = std::move(sums);
}

}  // namespace reckon::ir
