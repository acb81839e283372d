#include "compiler/passes/common/row_groups.h"

#include <algorithm>
#include <bit>
#include <numeric>
#include <set>
#include <unordered_map>

#include "compiler/ir/rewrite.h"

namespace reckon::ir {
namespace {

// A group, and the bits of a value.
using GroupAndValue = std::pair<std::uint32_t, std::uint64_t>;

struct GroupHash {
  std::size_t operator()(const GroupAndValue& key) const {
    return std::rotl(key.second, 24) * 0x9E3779B97F4A7C15 + key.first;
  }
};

Exprs known_operands(const Exprs& roots, const Exprs& indices, bool of_loads_only) {
  std::set<Expr, ById> found;
  const auto is_column = [&](Expr expr) { return expr.known() && uses_any(expr, indices); };
  for (const Expr node : nodes_below(roots, [](Expr below) { return !below.known(); })) {
    if (!of_loads_only || node.is(Op::load)) {
      std::ranges::copy_if(node->operands, std::inserter(found, found.end()), is_column);
    }
  }
  return {found.begin(), found.end()};
}

}  // namespace

bool RowGroups::refine(std::span<const double> column, std::size_t most) {
  std::unordered_map<GroupAndValue, std::uint32_t, GroupHash> numbers;
  std::vector<std::uint32_t> refined(group_of.size());
  std::vector<std::uint32_t> firsts;
  for (std::uint32_t row = 0; row < group_of.size(); ++row) {
    const GroupAndValue key = {group_of[row], std::bit_cast<std::uint64_t>(column[row])};
    const auto [entry, is_new] = numbers.try_emplace(key, firsts.size());
    if (is_new) {
      firsts.push_back(row);
    }
    if (firsts.size() > most) {
      return false;
    }
    refined[row] = entry->second;
  }
  std::ranges::sort(firsts, [&](std::uint32_t a, std::uint32_t b) {
    return group_of[a] != group_of[b] ? group_of[a] < group_of[b]
                                      : std::strong_order(column[a], column[b]) < 0;
  });
  std::vector<std::uint32_t> rank(firsts.size());
  for (std::uint32_t place = 0; place < firsts.size(); ++place) {
    rank[refined[firsts[place]]] = place;
  }
  std::ranges::transform(refined, group_of.begin(), [&](std::uint32_t group) { return rank[group]; });
  first_rows = std::move(firsts);
  return true;
}

Exprs data_columns(const Exprs& roots, const Exprs& indices) {
  return known_operands(roots, indices, false);
}

Exprs lookup_keys(const Exprs& roots, const Exprs& indices) {
  return known_operands(roots, indices, true);
}

bool uses_any(Expr expr, const Exprs& indices) {
  return std::ranges::any_of(indices, [&](Expr index) { return expr.uses(index); });
}

bool runs_over_rows(const Sum& sum, double fewest) {
  return sum.indices.size() == 1 && is_fixed(sum.indices[0]) && volume_of(sum.indices) >= fewest &&
         !sum.value.known() && !sum.is_veto();
}

}  // namespace reckon::ir
