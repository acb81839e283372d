#include <algorithm>
#include <unordered_map>

#include "compiler/ir/rewrite.h"
#include "compiler/ir/schedule.h"
#include "compiler/passes/passes.h"

namespace reckon::ir {
namespace {

// A chain of families that each read the last in several places would otherwise grow exponentially.
constexpr std::size_t most_inlined_nodes = 300;

class Inliner {
 public:
  explicit Inliner(const std::vector<Family>& families) {
    for (const Group& group : group_families(families)) {
      const Family& family = families[group.members.front()];
      if (!group.recurrent && family.value && !family.value->random) {
        consider(family);
      }
    }
  }
  Inliner(const Inliner&) = delete;
  Inliner& operator=(const Inliner&) = delete;
  ~Inliner() = default;

  Expr operator()(Expr expr) { return rewriter_(expr); }

 private:
  struct Definition {
    Exprs indices;
    Expr value;
    bool has_ragged_loops = false;
  };

  void consider(const Family& family) {
    Definition definition{family.indices, rewriter_(family.value)};
    map_expressions(definition.indices, std::ref(rewriter_));
    const Exprs copied = nodes_below({definition.value}, [](Expr node) { return !node->indices.empty(); });
    definition.has_ragged_loops = std::ranges::any_of(
        copied, [](Expr node) { return is_reduction(node->op) && node[0]->indices.size() > 1; });
    if (definition.indices.empty() || copied.size() <= most_inlined_nodes) {
      definitions_.emplace(family.array, std::move(definition));
    }
  }

  Expr expand(Expr node) {
    const auto found = definitions_.find(node->array);
    if (found == definitions_.end()) {
      return node;
    }
    const Definition& definition = found->second;
    Exprs values;
    for (std::size_t axis = 0; axis < definition.indices.size(); ++axis) {
      const Range range = definition.indices[axis]->range;
      values.push_back(node[axis] + (range.lowest - 1));
      // The bounds of a loop must stay within their ranges.
      if (definition.has_ragged_loops && !values.back()->range.within(range.lowest, range.highest)) {
        return node;
      }
    }
    return substitute(definition.value, definition.indices, values);
  }

  std::unordered_map<const Array*, Definition> definitions_;
  Rewriter rewriter_{[this](Expr node) { return expand(node); }};
};

}  // namespace

void inline_families(Model& model) {
  std::vector<Family> shared = model.families;
  std::erase_if(shared, [](const Family& family) { return family.purpose != Purpose::always; });
  Inliner inliner(shared);
  map_expressions(model, std::ref(inliner));
}

void inline_families(Computation& computation, PassCache& /*cache*/) {
  Inliner inliner(computation.families);
  map_expressions(computation, std::ref(inliner));
}

}  // namespace reckon::ir
