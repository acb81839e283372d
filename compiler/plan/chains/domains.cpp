#include "compiler/plan/chains/domains.h"

#include <algorithm>
#include <deque>

#include "stdlib/native/elimination.h"

namespace reckon::plan::chains {

using native::elimination::absent;
using native::elimination::impossible;

Domains::Domains(const FactorGraph& graph, const std::vector<Factor>& factors)
    : graph_(graph), left_(graph.counts) {
  for (const Id count : graph.counts) {
    starts_.push_back(allowed_.size());
    allowed_.insert(allowed_.end(), count, true);
  }
  std::vector<Ids> readers(graph.counts.size());
  std::vector<bool> is_pending(factors.size());
  std::deque<Id> pending;
  for (Id k = 0; k < factors.size(); ++k) {
    const Factors& kind = *factors[k].factors;
    const auto table =
        std::span(kind.entries).subspan(kind.tables[factors[k].row] * kind.table_size(), kind.table_size());
    if (std::ranges::find(table, impossible) == table.end()) {
      continue;
    }
    for (const Id variable : factors[k].variables()) {
      readers[variable].push_back(k);
    }
    is_pending[k] = true;
    pending.push_back(k);
  }
  for (; !pending.empty(); pending.pop_front()) {
    for (const Id variable : narrow(factors[pending.front()])) {
      for (const Id reader : readers[variable]) {
        pending.insert(pending.end(), is_pending[reader] ? 0 : 1, reader);
        is_pending[reader] = true;
      }
    }
    is_pending[pending.front()] = false;
  }
}

Ids Domains::narrow(const Factor& factor) {
  const Ids scope = scope_of(factor);
  const Ids entries = entries_of(factor, scope);
  std::vector<std::vector<bool>> supported;
  for (const Id variable : scope) {
    supported.emplace_back(graph_.counts[variable]);
  }
  Ids values(scope.size());
  for (const Id entry : entries) {
    for (std::size_t k = 0; k < scope.size() && entry != absent && entry != impossible; ++k) {
      supported[k][values[k]] = true;
    }
    advance(graph_, scope, values);
  }
  Ids narrowed;
  for (std::size_t k = 0; k < scope.size(); ++k) {
    const auto left = static_cast<Id>(std::count(supported[k].begin(), supported[k].end(), true));
    if (left == 0) {
      refuse_as_impossible(graph_, scope[k]);
    }
    if (left < left_[scope[k]]) {
      left_[scope[k]] = left;
      std::copy(supported[k].begin(), supported[k].end(),
                allowed_.begin() + static_cast<std::ptrdiff_t>(starts_[scope[k]]));
      narrowed.push_back(scope[k]);
    }
  }
  return narrowed;
}

Id Domains::first_value(Id variable) const {
  Id value = 0;
  while (!allows(variable, value)) {
    ++value;
  }
  return value;
}

Ids Domains::scope_of(const Factor& factor) const {
  Ids scope;
  std::ranges::copy_if(factor.variables(), std::back_inserter(scope),
                       [&](Id variable) { return !is_fixed(variable); });
  std::ranges::sort(scope);
  scope.erase(std::ranges::unique(scope).begin(), scope.end());
  return scope;
}

Ids Domains::entries_of(const Factor& factor, const Ids& scope) const {
  const Factors& kind = *factor.factors;
  const std::span<const Id> variables = factor.variables();
  std::size_t origin = kind.tables[factor.row] * kind.table_size();
  std::vector<std::size_t> strides(scope.size());
  std::size_t stride = 1;
  for (std::size_t k = variables.size(); k-- > 0; stride *= kind.counts[k]) {
    if (is_fixed(variables[k])) {
      origin += stride * first_value(variables[k]);
    } else {
      strides[std::ranges::find(scope, variables[k]) - scope.begin()] += stride;
    }
  }
  Ids entries(table_size_of(graph_, scope));
  Ids values(scope.size());
  for (Id& entry : entries) {
    std::size_t place = origin;
    bool is_allowed = true;
    for (std::size_t k = 0; k < scope.size(); ++k) {
      place += strides[k] * values[k];
      is_allowed = is_allowed && allows(scope[k], values[k]);
    }
    entry = is_allowed ? kind.entries[place] : absent;
    advance(graph_, scope, values);
  }
  return entries;
}

std::size_t table_size_of(const FactorGraph& graph, const Ids& scope) {
  std::size_t size = 1;
  for (const Id variable : scope) {
    size *= graph.counts[variable];
  }
  return size;
}

bool advance(const FactorGraph& graph, const Ids& scope, Ids& values) {
  for (std::size_t k = scope.size(); k-- > 0; values[k] = 0) {
    if (++values[k] < graph.counts[scope[k]]) {
      return true;
    }
  }
  return false;
}

void refuse_as_impossible(const FactorGraph& graph, Id variable) {
  throw Obstacle{graph.states_of(variable).parameter, "none of its values fit the data"};
}

}  // namespace reckon::plan::chains
