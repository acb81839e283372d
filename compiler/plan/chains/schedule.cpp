#include "compiler/plan/chains/schedule.h"

#include <algorithm>
#include <numeric>
#include <unordered_map>

#include "compiler/plan/chains/order.h"

namespace reckon::plan::chains {
namespace {

namespace elimination = native::elimination;
using elimination::absent;

struct HashIds {
  std::size_t operator()(const Ids& ids) const {
    return std::hash<std::string_view>()(
        {reinterpret_cast<const char*>(ids.data()), ids.size() * sizeof(Id)});
  }
};

template <class Value>
using ByIds = std::unordered_map<Ids, Value, HashIds>;

template <class List>
Id end_of(const List& list) {
  return static_cast<Id>(list.size());
}

class Scheduler {
 public:
  Scheduler(const FactorGraph& graph, const std::vector<Factor>& merged, std::vector<Factor> apart)
      : graph_(graph), domains_(graph, merged), shares_(apart.empty()), made_{.apart = std::move(apart)} {
    for (const Factor& factor : made_.apart) {
      groups_.push_back({factor});
      scopes_.push_back(domains_.scope_of(factor));
    }
    group_by_scope(merged);
  }

  Elimination finish() {
    const Ids order = elimination_order(graph_, scopes_);
    turns_.resize(graph_.counts.size());
    for (Id turn = 0; turn < order.size(); ++turn) {
      turns_[order[turn]] = turn;
    }
    buckets_.resize(order.size());
    for (std::size_t k = 0; k < groups_.size(); ++k) {
      put_in_bucket({add_table(groups_[k], scopes_[k], k < made_.apart.size()), scopes_[k]});
    }
    for (Id turn = 0; turn < order.size(); ++turn) {
      eliminate(order[turn], std::move(buckets_[turn]));
    }
    const Ids messages = place_messages();
    count_copies();
    list_steps(messages);
    for (Id variable = 0; variable < graph_.counts.size(); ++variable) {
      made_.sampling.start.push_back(domains_.first_value(variable));
    }
    made_.schedule.blocks = end_of(graph_.potentials);
    return std::move(made_);
  }

 private:
  // A table, or a message with the step that makes it.
  struct Node {
    Id first_cell = 0;
    Id layout = 0;
    Id copies = 0;
    Id depth = 0;
    Id pattern = absent;
    Ids inputs;
  };

  // A node as a function of these variables.
  struct Function {
    Id node = 0;
    Ids scope;
  };

  // Factors with one scope are added up as logs, since the product of many would underflow. A variable that
  // no factor reads gets a table of ones.
  void group_by_scope(const std::vector<Factor>& factors) {
    ByIds<Id> group_of;
    for (const Factor& factor : factors) {
      const auto [entry, is_new] = group_of.try_emplace(domains_.scope_of(factor), end_of(groups_));
      if (is_new) {
        groups_.emplace_back();
        scopes_.push_back(entry->first);
      }
      groups_[entry->second].push_back(factor);
    }
    std::vector<bool> is_read(graph_.counts.size());
    for (const Ids& scope : scopes_) {
      std::ranges::for_each(scope, [&](Id variable) { is_read[variable] = true; });
    }
    for (Id variable = 0; variable < is_read.size(); ++variable) {
      if (!is_read[variable] && !domains_.is_fixed(variable)) {
        groups_.emplace_back();
        scopes_.push_back({variable});
      }
    }
  }

  Id layout_number(const Ids& layout) {
    const auto [entry, is_new] = layouts_.try_emplace(layout, end_of(made_.sampling.layouts));
    if (is_new) {
      made_.sampling.layouts.push_back(layout);
    }
    return entry->second;
  }

  Id add_table(const std::vector<Factor>& factors, const Ids& scope, bool keeps_zeros) {
    std::vector<Ids> entries;
    for (const Factor& factor : factors) {
      entries.push_back(domains_.entries_of(factor, scope));
    }
    Ids layout(table_size_of(graph_, scope), absent);
    Ids contents;  // For each cell, how many potentials it has, and then those.
    Id cells = 0;
    for (std::size_t place = 0; place < layout.size(); ++place) {
      if (std::ranges::any_of(entries, [&](const Ids& own) {
            return own[place] == absent || (own[place] == elimination::impossible && !keeps_zeros);
          })) {
        continue;
      }
      layout[place] = cells++;
      const Id head = end_of(contents);
      contents.push_back(0);
      for (const Ids& own : entries) {
        contents.insert(contents.end(), own[place] == elimination::certain ? 0 : 1, own[place]);
      }
      contents[head] = end_of(contents) - head - 1;
      std::sort(contents.begin() + head + 1, contents.end());
    }
    if (cells == 0) {
      refuse_as_impossible(graph_, scope.empty() ? 0 : scope[0]);
    }
    const Id number = layout_number(layout);
    contents.push_back(number);
    const auto [entry, is_new] = tables_.try_emplace(contents, end_of(nodes_));
    if (!is_new && shares_) {
      return entry->second;
    }
    nodes_.push_back({.first_cell = made_.schedule.cells, .layout = number});
    made_.schedule.tables.push_back({made_.schedule.cells, cells});
    for (auto head = contents.begin(); head + 1 != contents.end(); head += *head + 1) {
      add_cell({head + 1, *head});
    }
    return end_of(nodes_) - 1;
  }

  void add_cell(std::span<const Id> potentials) {
    elimination::Schedule& schedule = made_.schedule;
    const Id cell = schedule.cells++;
    schedule.sources.push_back(potentials.empty() ? elimination::certain : potentials[0]);
    for (std::size_t k = 1; k < potentials.size(); ++k) {
      if (k > 1 && potentials[k] == potentials[k - 1]) {
        ++schedule.addends.back().count;
      } else {
        schedule.addends.push_back({cell, potentials[k], 1});
      }
    }
  }

  void put_in_bucket(Function function) {
    if (function.scope.empty()) {
      ++nodes_[function.node].copies;
      return;
    }
    const Id first = std::ranges::min(function.scope, {}, [&](Id variable) { return turns_[variable]; });
    buckets_[turns_[first]].push_back(std::move(function));
  }

  void eliminate(Id variable, std::vector<Function> functions) {
    std::ranges::sort(functions, {},
                      [](const Function& each) { return std::pair(each.scope.size(), each.node); });
    std::span<Function> left = functions;
    for (; left.size() > elimination::most_inputs; left = left.subspan(elimination::most_inputs - 1)) {
      left[elimination::most_inputs - 1] = add_step(left.first(elimination::most_inputs), absent);
    }
    Function message = add_step(left, variable);
    const Node& node = nodes_[message.node];
    elimination::BackwardSampling& sampling = made_.sampling;
    const Id first_condition = end_of(sampling.conditions);
    Id stride = 1;
    for (auto given = message.scope.rbegin(); given != message.scope.rend();
         stride *= graph_.counts[*given++]) {
      sampling.conditions.push_back({*given, stride});
    }
    sampling.draws.push_back(
        {variable, node.pattern, {}, node.layout, first_condition, end_of(sampling.conditions)});
    drawn_from_.push_back(message.node);
    put_in_bucket(std::move(message));
  }

  // Multiplies the inputs, and sums the variable out unless it is `absent`.
  Function add_step(std::span<const Function> inputs, Id variable) {
    Ids scope;
    for (const Function& input : inputs) {
      scope.insert(scope.end(), input.scope.begin(), input.scope.end());
    }
    std::erase(scope, variable);
    std::ranges::sort(scope);
    scope.erase(std::ranges::unique(scope).begin(), scope.end());
    Node node{.pattern = pattern_of(inputs, scope, variable)};
    for (const Function& input : inputs) {
      node.inputs.push_back(input.node);
      node.depth = std::max(node.depth, nodes_[input.node].depth + 1);
    }
    Ids key = node.inputs;
    key.push_back(node.pattern);
    const auto [entry, is_new] = steps_.try_emplace(std::move(key), end_of(nodes_));
    if (is_new) {
      node.layout = layouts_of_patterns_[node.pattern];
      nodes_.push_back(std::move(node));
    }
    return {entry->second, std::move(scope)};
  }

  Id pattern_of(std::span<const Function> inputs, const Ids& scope, Id variable) {
    Ids clique = scope;
    clique.insert(clique.end(), variable == absent ? 0 : 1, variable);
    Ids key = {end_of(scope), end_of(clique)};
    for (const Id member : clique) {
      key.push_back(graph_.counts[member]);
    }
    std::vector<Ids> strides;
    for (const Function& input : inputs) {
      Ids& own = strides.emplace_back(clique.size());
      Id stride = 1;
      for (auto read = input.scope.rbegin(); read != input.scope.rend(); stride *= graph_.counts[*read++]) {
        own[std::ranges::find(clique, *read) - clique.begin()] = stride;
      }
      key.push_back(nodes_[input.node].layout);
      key.insert(key.end(), own.begin(), own.end());
    }
    const auto [entry, is_new] = patterns_.try_emplace(std::move(key), end_of(made_.schedule.patterns));
    if (is_new) {
      add_pattern(inputs, strides, clique, variable == absent ? 1 : graph_.counts[variable]);
    }
    return entry->second;
  }

  // Each cell of the message sums over `summed` consecutive values of the clique.
  void add_pattern(std::span<const Function> inputs, const std::vector<Ids>& strides, const Ids& clique,
                   Id summed) {
    elimination::Schedule& schedule = made_.schedule;
    elimination::Pattern pattern{.arity = end_of(inputs), .first_bound = end_of(schedule.bounds)};
    schedule.bounds.push_back(end_of(schedule.products));
    Ids layout(table_size_of(graph_, clique) / summed, absent);
    Ids values(clique.size());
    for (Id& cell : layout) {
      for (Id value = 0; value < summed; ++value, advance(graph_, clique, values)) {
        elimination::Product product{.value = value};
        for (std::size_t k = 0; k < inputs.size(); ++k) {
          const Id place = std::inner_product(values.begin(), values.end(), strides[k].begin(), Id{0});
          product.places[k] = made_.sampling.layouts[nodes_[inputs[k].node].layout][place];
        }
        if (std::ranges::count(product.places, absent) == 0) {
          schedule.products.push_back(product);
        }
      }
      if (schedule.products.size() > schedule.bounds.back()) {
        schedule.bounds.push_back(end_of(schedule.products));
        cell = pattern.size++;
      }
    }
    if (pattern.size == 0) {
      refuse_as_impossible(graph_, clique[0]);
    }
    schedule.patterns.push_back(pattern);
    layouts_of_patterns_.push_back(layout_number(layout));
  }

  [[nodiscard]] elimination::Step step_of(const Node& node) const {
    elimination::Step step{.output = node.first_cell, .copies = node.copies};
    std::ranges::transform(node.inputs, step.inputs.begin(),
                           [&](Id input) { return nodes_[input].first_cell; });
    return step;
  }

  // So far only the roots have copies.
  void count_copies() {
    for (const Node& node : nodes_) {
      if (node.copies > 0) {
        made_.schedule.roots.push_back({node.first_cell, node.copies});
      }
    }
    for (auto node = nodes_.rbegin(); node != nodes_.rend(); ++node) {
      for (const Id input : node->inputs) {
        nodes_[input].copies += node->copies;
      }
    }
    for (std::size_t k = 0; k < made_.schedule.tables.size(); ++k) {
      made_.schedule.tables[k].copies = nodes_[k].copies;
    }
  }

  // Separate chains advance side by side, so that no step waits for the one before. Messages lie in memory in
  // that order.
  Ids place_messages() {
    elimination::Schedule& schedule = made_.schedule;
    Ids messages(nodes_.size() - schedule.tables.size());
    std::iota(messages.begin(), messages.end(), end_of(schedule.tables));
    std::ranges::sort(messages, {},
                      [&](Id node) { return std::tuple(nodes_[node].depth, nodes_[node].pattern, node); });
    for (const Id message : messages) {
      nodes_[message].first_cell = schedule.cells;
      schedule.cells += schedule.patterns[nodes_[message].pattern].size + 1;
    }
    return messages;
  }

  void list_steps(const Ids& messages) {
    elimination::Schedule& schedule = made_.schedule;
    for (std::size_t k = 0; k < drawn_from_.size(); ++k) {
      made_.sampling.draws[k].step = step_of(nodes_[drawn_from_[k]]);
    }
    for (const Id message : messages) {
      const Node& node = nodes_[message];
      if (schedule.runs.empty() || schedule.runs.back().pattern != node.pattern) {
        schedule.runs.push_back({node.pattern, end_of(schedule.steps)});
      }
      ++schedule.runs.back().count;
      schedule.steps.push_back(step_of(node));
    }
  }

  const FactorGraph& graph_;
  Domains domains_;
  bool shares_;
  Elimination made_;
  std::vector<std::vector<Factor>> groups_;  // The factors of each table.
  std::vector<Ids> scopes_;
  Ids turns_;                                   // Each variable's place in the order.
  std::vector<std::vector<Function>> buckets_;  // By the turn of the first variable to go.
  std::vector<Node> nodes_;                     // The tables, then the messages.
  Ids drawn_from_;                              // The message of each draw.
  Ids layouts_of_patterns_;
  ByIds<Id> layouts_;
  ByIds<Id> tables_;
  ByIds<Id> patterns_;
  ByIds<Id> steps_;
};

}  // namespace

Elimination schedule_elimination(const FactorGraph& graph, const std::vector<std::size_t>& apart) {
  std::vector<Factor> merged;
  std::vector<Factor> separate;
  for (const Factors& factors : graph.factors) {
    std::vector<Factor>& list = std::ranges::count(apart, factors.term) > 0 ? separate : merged;
    for (Id row = 0; row < factors.tables.size(); ++row) {
      list.push_back({&factors, row});
    }
  }
  return Scheduler(graph, merged, std::move(separate)).finish();
}

}  // namespace reckon::plan::chains
