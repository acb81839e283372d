#include "compiler/simulate/feedback.h"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "compiler/front/core/message.h"
#include "compiler/ir/known.h"
#include "compiler/ir/rewrite.h"

namespace reckon::simulation {

using ir::Expr;

Feedback::Feedback(ir::Graph& graph, const std::vector<ir::Family>& families, Diagnostic circular)
    : circular_(std::move(circular)) {
  for (const ir::Family& family : families) {
    if (!family.value) {
      throw Error(circular_.span,
                  "this cannot be simulated, as its earlier values pass through a matrix function");
    }
    const auto rank = static_cast<std::int64_t>(family.indices.size());
    const ir::Array* subscripts = graph.array("subscripts", ir::Type::integer, {rank});
    ir::Exprs at;
    Expr exists = graph.boolean(true);
    for (const Expr index : family.indices) {
      const Expr own = graph.load(subscripts, {graph.integer(static_cast<std::int64_t>(at.size()) + 1)}) +
                       (index->range.lowest - 1);
      const ir::Exprs outer = front::first_of(family.indices, at.size());
      exists =
          both(exists, ir::substitute(both(less_equal(index[0], own), less_equal(own, index[1])), outer, at));
      at.push_back(own);
    }
    members_.push_back({family.array, graph.array("done", ir::Type::boolean, family.array->shape), subscripts,
                        graph.requirement({}),
                        select(exists, ir::substitute(family.value, family.indices, at), graph.real(0))});
  }
  ir::Rewriter ask_first([&](Expr node) {
    const auto member = std::ranges::find(members_, node->array, &Member::array);
    return member == members_.end()
               ? node
               : graph.require(member->request, graph.load(member->done, node->operands), node);
  });
  for (Member& member : members_) {
    member.value = ask_first(member.value);
  }
}

class Feedback::Run {
 public:
  Run(const Feedback& feedback, Memory& memory, Random& random)
      : feedback_(feedback),
        memory_(memory),
        interpreter_([this](ir::Interpreter&, Expr failed) { on_failure(failed); }, &random) {
    for (const Member& member : feedback.members_) {
      memory[member.done].assign(member.done->size(), 0);
      memory[member.subscripts].assign(member.subscripts->size(), 0);
    }
    for (auto& [array, values] : memory) {
      interpreter_.place(array, values.data());
    }
  }

  // An attempt that meets a missing element is dropped, and repeated once that element is there.
  void complete(const Member& member, std::int64_t place) {
    std::vector<Element> waiting = {{&member, place}};
    std::set<Element> asked;
    while (!waiting.empty()) {
      const Element element = waiting.back();
      if (memory_[element.first->done][element.second] != 0 || attempt(element)) {
        waiting.pop_back();
      } else if (asked.insert(*wanted_).second) {
        waiting.push_back(*wanted_);
      } else {
        throw Error(feedback_.circular_);
      }
    }
  }

 private:
  using Element = std::pair<const Member*, std::int64_t>;

  void write(const ir::Array* array, std::int64_t place, double value) {
    memory_[array][place] = value;
    interpreter_.place(array, memory_[array].data());
  }

  bool attempt(const Element& element) {
    const auto [member, place] = element;
    const std::vector<std::int64_t>& shape = member->array->shape;
    std::int64_t rest = place;
    for (std::size_t axis = shape.size(); axis-- > 0; rest /= shape[axis]) {
      write(member->subscripts, static_cast<std::int64_t>(axis), static_cast<double>(rest % shape[axis] + 1));
    }
    wanted_.reset();
    const double value = interpreter_.value(member->value);
    if (!wanted_) {
      write(member->array, place, value);
      write(member->done, place, 1);
      return true;
    }
    // Forget what the attempt has cached, so that its next one asks again.
    for (const Member& other : feedback_.members_) {
      interpreter_.place(other.done, memory_[other.done].data());
    }
    return false;
  }

  void on_failure(Expr failed) {
    if (wanted_) {
      return;
    }
    const auto member = std::ranges::find(feedback_.members_, failed->requirement, &Member::request);
    if (member == feedback_.members_.end()) {
      ir::throw_failure(interpreter_, failed);
    }
    std::int64_t place = 0;
    for (std::size_t axis = 0; axis < member->array->shape.size(); ++axis) {
      place = place * member->array->shape[axis] +
              static_cast<std::int64_t>(interpreter_.value(failed[0][axis])) - 1;
    }
    wanted_ = {&*member, place};
  }

  const Feedback& feedback_;
  Memory& memory_;
  ir::Interpreter interpreter_;
  std::optional<Element> wanted_;
};

void Feedback::run(Memory& memory, Random& random) const {
  Run run(*this, memory, random);
  for (const Member& member : members_) {
    for (std::int64_t place = 0; place < member.array->size(); ++place) {
      run.complete(member, place);
    }
  }
}

}  // namespace reckon::simulation
