// Each step of a recurrence waits for the one before, so what counts is the delay from one to the next. A
// trip through memory doubles it, and a vector of two or three lanes is slower than its scalars side by side.
#include <algorithm>

#include "compiler/ir/rewrite.h"
#include "compiler/passes/passes.h"

namespace reckon::ir {
namespace {

constexpr double most_unrolled_states = 3;

Statements with_short_loops_unrolled(const Statements& body) {
  Statements unrolled;
  for (const Statement& statement : body) {
    if (!statement.is_loop() || !is_fixed(statement.index) ||
        volume_of({statement.index}) > most_unrolled_states ||
        std::ranges::any_of(statement.body, &Statement::is_loop)) {
      unrolled.push_back(statement);
      continue;
    }
    const std::int64_t count = shape_of({statement.index})[0];
    for (std::int64_t step = 0; step < count; ++step) {
      const Expr at = statement.index[0] +
                      static_cast<double>(statement.order == Order::backward ? count - 1 - step : step);
      const auto at_step = [&](Expr expr) { return substitute(expr, {statement.index}, {at}); };
      std::ranges::move(map_expressions(statement.body, at_step), std::back_inserter(unrolled));
    }
  }
  return unrolled;
}

class RecurrenceCarrier {
 public:
  explicit RecurrenceCarrier(Statement recurrence)
      : loop_(std::move(recurrence)),
        graph_(*loop_.index->graph),
        is_forward_(loop_.order == Order::forward) {}

  Statements carry() {
    for (const Array* array : written_by(loop_.body)) {
      const std::vector<Exprs> places = places_written(array);
      if (is_read_simply(array, places)) {
        for (const Exprs& place : places) {
          carry(array, place);
        }
      }
    }
    loop_.body.insert(loop_.body.begin(), opening_.begin(), opening_.end());
    loop_.body.insert(loop_.body.end(), closing_.begin(), closing_.end());
    before_.push_back(std::move(loop_));
    return std::move(before_);
  }

 private:
  // The place that the step before wrote.
  [[nodiscard]] Exprs previous(Exprs place) const {
    place[0] = place[0] + (is_forward_ ? -1.0 : 1.0);
    return place;
  }

  // A forward loop stores at its index, and a backward one adds just below it. Any other write gives nothing.
  [[nodiscard]] std::vector<Exprs> places_written(const Array* array) const {
    std::vector<Exprs> places;
    for (const Statement& statement : loop_.body) {
      if (std::ranges::count(written_by({statement}), array) == 0) {
        continue;
      }
      const Exprs& at = statement.subscripts;
      const auto is_set = [](Expr subscript) { return subscript.is(Op::constant); };
      if (statement.kind != (is_forward_ ? Statement::Kind::store : Statement::Kind::add) || at.empty() ||
          at[0] != loop_.index + (is_forward_ ? 0.0 : -1.0) ||
          !std::all_of(at.begin() + 1, at.end(), is_set) ||
          !at[0]->range.within(1, static_cast<double>(array->shape[0]))) {
        return {};
      }
      if (std::ranges::count(places, at) == 0) {
        places.push_back(at);
      }
    }
    return places;
  }

  // Whether the array recurs, and nothing reads the row being written but by the very places that are
  // written.
  [[nodiscard]] bool is_read_simply(const Array* array, const std::vector<Exprs>& places) const {
    Exprs roots;
    bool has_routine = false;
    for_each_statement(loop_.body, [&](const Statement& statement) {
      std::ranges::copy(statement.expressions(), std::back_inserter(roots));
      has_routine |= statement.routine != nullptr;
    });
    Exprs loads = nodes_below(roots);
    std::erase_if(loads, [&](Expr node) { return node->array != array; });
    const auto is_simple = [&](Expr load) {
      const Expr lead = load[0] - places[0][0];
      const bool is_settled = is_forward_ ? lead->range.highest < 0 : lead->range.lowest > 0;
      return is_settled || std::ranges::count(places, load->operands) > 0;
    };
    return !places.empty() && !loads.empty() && !has_routine && std::ranges::all_of(loads, is_simple);
  }

  void carry(const Array* array, const Exprs& place) {
    const Array* latest = graph_.array("latest_" + array->name, array->type, {});
    const Array* carried = graph_.array("carried_" + array->name, array->type, {});
    const Expr earlier = graph_.load(array, previous(place));
    before_.push_back(
        store(carried, {}, substitute(earlier, {loop_.index}, {loop_.index[is_forward_ ? 0 : 1]})));
    if (!is_forward_) {
      opening_.push_back(store(latest, {}, graph_.load(array, place)));
    }
    closing_.insert(closing_.end(),
                    {store(array, place, graph_.load(latest)), store(carried, {}, graph_.load(latest))});
    const Expr current = graph_.load(array, place);
    Rewriter rewriter([&](Expr node) {
      return node == earlier ? graph_.load(carried) : node == current ? graph_.load(latest) : node;
    });
    loop_.body = map_expressions(std::move(loop_.body), std::ref(rewriter));
    for (Statement& statement : loop_.body) {
      if (statement.array == array && statement.subscripts == place) {
        statement.array = latest;
        statement.subscripts.clear();
      }
    }
  }

  Statement loop_;
  Graph& graph_;
  bool is_forward_;
  Statements before_;
  Statements opening_;
  Statements closing_;
};

// An inner loop's index is tied to its bounds, which must therefore stay as they are.
bool has_moving_loops(const Statement& recurrence) {
  bool found = false;
  for_each_statement(recurrence.body,
                     [&](const Statement& inner) { found |= inner.is_loop() && !inner.index.known(); });
  return found;
}

}  // namespace

Statements carry_recurrences(Statements statements) {
  Statements carried;
  for (Statement& statement : statements) {
    const bool recurs =
        statement.is_loop() && (statement.order == Order::forward || statement.order == Order::backward);
    if (recurs && is_fixed(statement.index) && !has_moving_loops(statement)) {
      statement.body = with_short_loops_unrolled(statement.body);
      std::ranges::move(RecurrenceCarrier(std::move(statement)).carry(), std::back_inserter(carried));
    } else {
      carried.push_back(std::move(statement));
    }
  }
  return carried;
}

}  // namespace reckon::ir
