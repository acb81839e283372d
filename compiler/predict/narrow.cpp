#include "compiler/predict/narrow.h"

#include <algorithm>
#include <numeric>

#include "compiler/ir/known.h"
#include "compiler/ir/rewrite.h"
#include "compiler/ir/schedule.h"

namespace reckon::prediction {
namespace {

using ir::Expr;
using ir::Op;

bool has_fixed_range(Expr index) {
  return index[0].is(Op::constant) && index[1].is(Op::constant);
}

bool can_narrow(const ir::Family& family) {
  const ir::Exprs& indices = family.indices;
  return !indices.empty() && has_fixed_range(indices[0]) &&
         std::none_of(indices.begin() + 1, indices.end(), [&](Expr index) { return index.uses(indices[0]); });
}

Expr computed_once(Expr node) {
  constexpr double most_elements = 1e7;
  if (!is_reduction(node->op) || !node.known() || !std::ranges::all_of(node->indices, has_fixed_range)) {
    return node;
  }
  const std::vector<std::int64_t> shape = ir::shape_of(node->indices);
  if (std::accumulate(shape.begin(), shape.end(), 1.0, std::multiplies()) > most_elements) {
    return node;
  }
  try {
    ir::Graph& graph = *node->graph;
    const ir::Type type = std::max(node->type, ir::Type::integer);
    return shape.empty()
               ? graph.constant(ir::evaluate(node), node->type)
               : graph.load(graph.known_array("reduced", type, shape, ir::tabulate(node->indices, node)),
                            ir::subscripts_of(node->indices));
  } catch (const Error&) {
    return node;  // It may lie in a branch that is never taken.
  }
}

class Narrowing {
 public:
  Narrowing(ir::Graph& graph, const std::vector<ir::Family>& families, const ir::Arrays& wanted)
      : graph_(graph), families_(families), wanted_(wanted) {
    for (const ir::Array* array : wanted) {
      skipped_[array] = 0;
    }
    const std::vector<ir::Group> groups = ir::group_families(families);
    for (auto group = groups.rbegin(); group != groups.rend(); ++group) {
      settle(*group);
    }
  }

  Narrowed finish() {
    Narrowed result;
    for (const ir::Family& family : families_) {
      if (const ir::Array* array = family.array; skipped_.contains(array)) {
        result.families.push_back(shortened(family));
        std::vector<std::int64_t> shape = array->shape;
        if (skipped_.at(array) > 0) {
          shape[0] -= skipped_.at(array);
          result.families.back().array = moved_[array] = graph_.array(array->name, array->type, shape);
        }
        result.originals.emplace(result.families.back().array, array);
      }
    }
    ir::Rewriter follow([&](Expr node) {
      const ir::Slice place = followed({node->array, node->operands});
      return place.array != node->array ? graph_.load(place.array, place.subscripts) : computed_once(node);
    });
    for (ir::Family& family : result.families) {
      std::ranges::transform(family.indices, family.indices.begin(), std::ref(follow));
      std::ranges::transform(family.nesting.loops, family.nesting.loops.begin(), std::ref(follow));
      family.nesting.row = family.nesting.row ? follow(family.nesting.row) : Expr();
      family.value = family.value ? follow(family.value) : Expr();
      for (ir::Slice& argument : family.arguments) {
        std::ranges::transform(argument.subscripts, argument.subscripts.begin(), std::ref(follow));
        argument = followed(argument);
      }
    }
    result.families = ir::families_needed_by(result.families, wanted_);
    return result;
  }

 private:
  [[nodiscard]] ir::Slice followed(ir::Slice place) const {
    if (moved_.contains(place.array)) {
      place.subscripts[0] = place.subscripts[0] - static_cast<double>(skipped_.at(place.array));
      place.array = moved_.at(place.array);
    }
    return place;
  }

  ir::Family shortened(ir::Family family) {
    const std::int64_t skipped = skipped_.at(family.array);
    if (skipped == 0) {
      return family;
    }
    const Expr whole = family.indices[0];
    Expr& part = parts_[{whole->id, skipped}];
    part = part ? part : graph_.index(whole[0] + static_cast<double>(skipped), whole[1]);
    family.indices[0] = part;
    family.value = family.value ? ir::substitute(family.value, {whole}, {part}) : Expr();
    for (ir::Slice& argument : family.arguments) {
      for (Expr& subscript : argument.subscripts) {
        subscript = ir::substitute(subscript, {whole}, {part});
      }
    }
    return family;
  }

  // Notes that no more than `count` leading rows of an array may be left out.
  void limit(const ir::Array* array, std::int64_t count) {
    std::int64_t& skipped = skipped_.try_emplace(array, count).first->second;
    skipped = std::min(skipped, count);
  }

  void note_read(const ir::Array* array, const ir::Exprs& subscripts) {
    const double first = subscripts.empty() ? 1 : subscripts[0]->range.lowest;
    limit(array, first > 1 ? static_cast<std::int64_t>(
                                 std::min<double>(first, std::max<std::int64_t>(array->shape[0], 1))) -
                                 1
                           : 0);
  }

  void note_reads(const ir::Family& family) {
    ir::Exprs roots = family.indices;
    if (family.value) {
      roots.push_back(family.value);
    }
    for (const ir::Slice& argument : family.arguments) {
      note_read(argument.array, argument.subscripts);
      roots.insert(roots.end(), argument.subscripts.begin(), argument.subscripts.end());
    }
    for (const Expr node : ir::nodes_below(roots)) {
      if (node.is(Op::load) && !node->array->known) {
        note_read(node->array, node->operands);
      }
    }
  }

  // The members of a recurrence have to stay in one loop, unless a wanted array is among them.
  void keep_in_step(const ir::Group& group) {
    const ir::Family& first = families_[group.members.front()];
    std::optional<std::int64_t> fewest;
    for (const std::size_t member : group.members) {
      const ir::Family& family = families_[member];
      if (std::ranges::count(wanted_, family.array) > 0) {
        return;
      }
      const bool shares_loop = can_narrow(family) && can_narrow(first) &&
                               family.indices[0] == first.indices[0] &&
                               family.nesting.loops == first.nesting.loops;
      if (const auto found = skipped_.find(family.array); found != skipped_.end()) {
        fewest = std::min(fewest.value_or(found->second), shares_loop ? found->second : 0);
      }
    }
    for (const std::size_t member : group.members) {
      if (fewest && skipped_.contains(families_[member].array)) {
        limit(families_[member].array, *fewest);
      }
    }
  }

  // What still asks for earlier rows after every member has had its turn goes back to the first row.
  void settle(const ir::Group& group) {
    std::map<const ir::Array*, std::int64_t> noted;
    for (std::size_t round = 0, changes = 1; changes > 0; ++round) {
      changes = 0;
      keep_in_step(group);
      for (const std::size_t member : group.members) {
        const ir::Family& family = families_[member];
        const ir::Array* array = family.array;
        if (!skipped_.contains(array) || (noted.contains(array) && noted.at(array) == skipped_.at(array))) {
          continue;
        }
        if (!can_narrow(family) || round > 2 * group.members.size()) {
          limit(array, 0);
        }
        noted[array] = skipped_.at(array);
        note_reads(shortened(family));
        ++changes;
      }
    }
  }

  ir::Graph& graph_;
  const std::vector<ir::Family>& families_;
  const ir::Arrays& wanted_;
  std::map<const ir::Array*, std::int64_t> skipped_;  // The leading rows left out of each array that is read.
  std::map<const ir::Array*, const ir::Array*> moved_;
  std::map<std::pair<std::uint32_t, std::int64_t>, Expr> parts_;
};

}  // namespace

Narrowed narrow(ir::Graph& graph, const std::vector<ir::Family>& families, const ir::Arrays& wanted) {
  return Narrowing(graph, families, wanted).finish();
}

}  // namespace reckon::prediction
