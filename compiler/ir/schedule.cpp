#include "compiler/ir/schedule.h"

#include <algorithm>
#include <cmath>
#include <unordered_map>
#include <unordered_set>

#include "compiler/ir/rewrite.h"

namespace reckon::ir {
namespace {

using Definitions = std::unordered_map<const Array*, std::size_t>;

Definitions definitions_in(const std::vector<Family>& families) {
  Definitions definitions;
  for (std::size_t place = 0; place < families.size(); ++place) {
    definitions.emplace(families[place].array, place);
  }
  return definitions;
}

// Tarjan's algorithm, which finishes each component after those that it reads.
class Components {
 public:
  explicit Components(const std::vector<Family>& families)
      : families_(families), definitions_(definitions_in(families)), states_(families.size()) {
    for (std::size_t place = 0; place < families.size(); ++place) {
      if (states_[place].arrival == 0) {
        visit(place);
      }
    }
  }

  std::vector<Group> groups;

 private:
  struct State {
    std::size_t arrival = 0;
    std::size_t earliest = 0;
    bool open = false;
  };

  void visit(std::size_t place) {
    ++clock_;
    states_[place] = {clock_, clock_, true};
    open_.push_back(place);
    bool reads_itself = false;
    for (const Array* input : families_[place].inputs()) {
      const auto found = definitions_.find(input);
      if (found == definitions_.end()) {
        continue;
      }
      const std::size_t other = found->second;
      reads_itself |= other == place;
      if (states_[other].arrival == 0) {
        visit(other);
      }
      if (states_[other].open) {
        states_[place].earliest = std::min(states_[place].earliest, states_[other].earliest);
      }
    }
    if (states_[place].earliest == states_[place].arrival) {
      close(place, reads_itself);
    }
  }

  void close(std::size_t root, bool reads_itself) {
    const auto first = std::ranges::find(open_, root);
    Group group{.members = {first, open_.end()}};
    open_.erase(first, open_.end());
    for (const std::size_t member : group.members) {
      states_[member].open = false;
    }
    std::ranges::sort(group.members);
    group.recurrent = reads_itself || group.members.size() > 1;
    groups.push_back(std::move(group));
  }

  const std::vector<Family>& families_;
  Definitions definitions_;
  std::vector<State> states_;
  std::vector<std::size_t> open_;
  std::size_t clock_ = 0;
};

// The share of an eight-lane vector's work that is useful.
double lane_use(Expr index) {
  const auto extent = static_cast<double>(shape_of({index})[0]);
  return extent < 2 ? 0 : extent / (8 * std::ceil(extent / 8));
}

// A family in the loops in which it runs.
struct Nested : Family {
  Exprs subscripts;
};

// Back in the loops that its rows came from, if `unfold` is set.
Nested nested(const Family& family, bool unfold) {
  Nested member{family, subscripts_of(family.indices)};
  const auto& [loops, row] = family.nesting;
  if (!unfold || loops.empty()) {
    return member;
  }
  const Exprs flat = {family.indices.front()};
  member.indices = loops;
  member.indices.insert(member.indices.end(), family.indices.begin() + 1, family.indices.end());
  member.subscripts.front() = row;
  member.value = family.value ? substitute(family.value, flat, {row}) : Expr();
  for (Slice& argument : member.arguments) {
    for (Expr& subscript : argument.subscripts) {
      subscript = substitute(subscript, flat, {row});
    }
  }
  return member;
}

Statement define(const Nested& family) {
  if (family.routine == nullptr) {
    return store(family.array, family.subscripts, family.value);
  }
  Statement call{.kind = Statement::Kind::routine,
                 .routine = family.routine,
                 .operands = family.arguments,
                 .formulas = family.formulas};
  call.operands.push_back({family.array, family.subscripts});
  return call;
}

// Whether the family reads its own array only from earlier values of its first `depth` indices.
bool independent_from(const Nested& family, std::size_t depth) {
  if (!family.value) {
    return true;
  }
  const Exprs& own = family.subscripts;
  if (own.size() != family.indices.size()) {
    return !family.value.reads(family.array);
  }
  const auto is_earlier = [&](Expr load) {
    for (std::size_t axis = 0; axis < depth; ++axis) {
      if ((load[axis] - own[axis])->range.highest < 0) {
        return true;
      }
    }
    return false;
  };
  const Exprs reads = nodes_below({family.value}, [&](Expr node) { return node.reads(family.array); });
  return std::ranges::all_of(reads,
                             [&](Expr node) { return node->array != family.array || is_earlier(node); });
}

Statements schedule_members(std::span<const Nested> members, std::size_t depth) {
  Statements statements;
  while (!members.empty()) {
    const Nested& family = members.front();
    const auto shares_loop = [&](const Nested& other) {
      return other.indices.size() > depth && other.indices[depth] == family.indices[depth];
    };
    std::size_t count = 1;
    if (family.indices.size() > depth) {
      count = std::ranges::find_if_not(members, shares_loop) - members.begin();
    }
    if (count == 1 && (family.indices.size() == depth || independent_from(family, depth))) {
      const Exprs inner(family.indices.begin() + static_cast<std::ptrdiff_t>(depth), family.indices.end());
      statements.push_back(nest(inner, family.value, {define(family)}).front());
    } else {
      statements.push_back(
          loop(family.indices[depth], Order::forward, schedule_members(members.first(count), depth + 1)));
    }
    members = members.subspan(count);
  }
  return statements;
}

}  // namespace

std::vector<Group> group_families(const std::vector<Family>& families) {
  return Components(families).groups;
}

std::vector<Family> families_needed_by(const std::vector<Family>& families, Arrays arrays) {
  const Definitions definitions = definitions_in(families);
  std::unordered_set<const Array*> needed;
  while (!arrays.empty()) {
    const Array* array = arrays.back();
    arrays.pop_back();
    const auto found = definitions.find(array);
    if (found != definitions.end() && needed.insert(array).second) {
      const Arrays inputs = families[found->second].inputs();
      arrays.insert(arrays.end(), inputs.begin(), inputs.end());
    }
  }
  std::vector<Family> kept = families;
  std::erase_if(kept, [&](const Family& family) { return !needed.contains(family.array); });
  return kept;
}

Expr vector_index(const Exprs& indices, Expr value) {
  if (!value) {
    return {};
  }
  Exprs reductions = nodes_below({value});
  std::erase_if(reductions, [](Expr node) { return !is_reduction(node->op); });
  Expr best;
  double best_use = 0;
  for (const Expr index : indices) {
    // All lanes must take the same number of steps through an inner loop.
    const auto is_ragged = [&](Expr inner) { return inner != index && inner.uses(index); };
    const auto spoils = [&](Expr reduction) {
      const bool suits_better = reduction.uses(index) && lane_use(reduction[0]) > 2 * lane_use(index);
      return is_ragged(reduction[0]) || suits_better;
    };
    // A later index is the more likely to be contiguous in memory, so it wins unless it wastes many lanes.
    if (lane_use(index) > 0.6 * best_use && std::ranges::none_of(indices, is_ragged) &&
        std::ranges::none_of(reductions, spoils)) {
      best = index;
      best_use = lane_use(index);
    }
  }
  return best;
}

Statements nest(const Exprs& indices, Expr value, Statements body) {
  const Expr lanes = vector_index(indices, value);
  for (std::size_t depth = indices.size(); depth-- > 0;) {
    const Expr index = indices[depth];
    body = {loop(index, index == lanes ? Order::vector : Order::parallel, std::move(body))};
  }
  return body;
}

Statements schedule(const std::vector<Family>& families) {
  Statements statements;
  for (const Group& group : group_families(families)) {
    const bool loops_differ = std::ranges::any_of(group.members, [&](std::size_t place) {
      return families[place].nesting.loops != families[group.members.front()].nesting.loops;
    });
    std::vector<Nested> members;
    for (const std::size_t place : group.members) {
      members.push_back(nested(families[place], loops_differ));
    }
    const Statements scheduled = schedule_members(members, 0);
    statements.insert(statements.end(), scheduled.begin(), scheduled.end());
  }
  return statements;
}

}  // namespace reckon::ir
