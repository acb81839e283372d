#include "compiler/formulas/formulas.h"

#include <algorithm>
#include <set>

#include "compiler/formulas/switching.h"
#include "compiler/formulas/tangents.h"
#include "compiler/ir/schedule.h"
#include "compiler/passes/passes.h"

namespace reckon::formulas {
namespace {

using native::Formula;
using native::FormulaBuffer;

// A larger state keeps its loops.
constexpr std::int64_t most_unrolled_elements = 64;

// result[place] = value, for each value of the indices.
struct Assignment {
  Exprs indices;
  Expr place;
  Expr value;
};
using Assignments = std::vector<Assignment>;

class FormulaCompiler {
 public:
  FormulaCompiler(const Problem& problem, const std::vector<ir::Family>& temporaries)
      : problem_(problem), expansion_(problem.variables(), temporaries), closure_(problem.variables()) {
    for (const State& state : problem.states) {
      states_.push_back({state.variable, static_cast<int>(FormulaBuffer::state), state_count_});
      state_count_ += state.variable->size();
    }
  }

  Compiled compile() {
    const Assignments start = start_assignments();
    Assignments slope = slope_assignments();
    const Assignments jump_times = jump_time_assignments();
    const Assignments jump = jump_assignments();
    const Assignments margins = hold_switches(slope);

    // Only now are all the inputs known, and with them the lanes.
    place_arguments();
    const bool is_integral = problem_.states.empty();
    const std::int64_t width = std::max<std::int64_t>(state_count_, 1);
    define(Formula::start, start, 2 + state_count_, false);
    define(Formula::slope, slope, width, is_integral);
    define(Formula::margins, margins, switch_count_, true);
    define(Formula::jump_times, jump_times, jump_count_, false);
    define(Formula::jump, jump, width, true);
    if (!is_integral) {
      define_jacobian(slope);
    }
    finish(Formula::settle, false, settling_, {});
    made_->tangents_per_point = width * (lanes_ + 1);
    made_->span = problem_.span;
    made_->tolerance = problem_.tolerance;

    std::vector<double> settings(static_cast<std::size_t>(native::SolverSetting::count));
    const auto set = [&](native::SolverSetting which, auto value) {
      settings[static_cast<std::size_t>(which)] = static_cast<double>(value);
    };
    set(native::SolverSetting::states, width);
    set(native::SolverSetting::inputs, closure_.inputs.size());
    set(native::SolverSetting::switches, switch_count_);
    set(native::SolverSetting::jumps, jump_count_);
    set(native::SolverSetting::tolerance, problem_.tolerance);
    set(native::SolverSetting::reads_time,
        std::ranges::any_of(slope, [&](const Assignment& each) { return each.value.reads(problem_.time); }));
    return {made_, settings, closure_.inputs, closure_.constants, checks_};
  }

 private:
  Expr closed(Expr formula, const Exprs& indices = {}) {
    const Expr expanded = expansion_(formula);
    Expr checks = expansion_.checks_in(expanded);
    for (auto index = indices.rbegin(); index != indices.rend(); ++index) {
      const Expr copy = graph_.index((*index)[0], (*index)[1]);
      checks = sum(copy, ir::substitute(checks, {*index}, {copy}));
    }
    checks_ = checks_ + checks;
    return closure_(expanded, indices);
  }

  // `element` gives the closed formula at some subscripts, which use those indices.
  void assign_state(Assignments& assignments, std::size_t which, std::int64_t first,
                    const std::function<Expr(const Exprs& subscripts, const Exprs& indices)>& element) {
    const State& state = problem_.states[which];
    const std::vector<std::int64_t>& shape = state.variable->shape;
    const auto offset = static_cast<double>(first + states_[which].offset);
    if (state.variable->size() > most_unrolled_elements) {
      assignments.push_back(
          {state.axes, flat_place(graph_, shape, state.axes) + offset, element(state.axes, state.axes)});
      return;
    }
    for (std::int64_t place = 1; place <= state.variable->size(); ++place) {
      assignments.push_back(
          {{}, graph_.integer(place) + offset, element(subscripts_at(graph_.integer(place), shape), {})});
    }
  }

  void assign_states(Assignments& assignments, Expr State::* formula, std::int64_t first) {
    for (std::size_t which = 0; which < problem_.states.size(); ++which) {
      const State& state = problem_.states[which];
      if (state.*formula) {
        assign_state(assignments, which, first, [&](const Exprs& subscripts, const Exprs& indices) {
          return closed(ir::substitute(state.*formula, state.axes, subscripts), indices);
        });
      }
    }
  }

  Assignments start_assignments() {
    Assignments assignments;
    for (const Expr end : problem_.ends) {
      assignments.push_back({{}, graph_.integer(std::ssize(assignments) + 1), closed(end)});
    }
    assign_states(assignments, &State::start, 1);
    return assignments;
  }

  Assignments slope_assignments() {
    Assignments assignments;
    if (problem_.integrand) {
      assignments.push_back({{}, graph_.integer(1), closed(problem_.integrand)});
    }
    assign_states(assignments, &State::slope, 0);
    return assignments;
  }

  Assignments jump_time_assignments() {
    Assignments assignments;
    for (const Jump& jump : problem_.jumps) {
      jump_offsets_.push_back(static_cast<double>(jump_count_));
      assignments.push_back(
          {{jump.index}, jump.index + jump_offsets_.back(), closed(jump.time, {jump.index})});
      jump_count_ += ir::shape_of({jump.index})[0];
    }
    return assignments;
  }

  Assignments jump_assignments() {
    Assignments assignments;
    for (std::size_t which = 0; which < problem_.states.size() && jump_count_ > 0; ++which) {
      assign_state(assignments, which, 0, [&](const Exprs& subscripts, Exprs indices) {
        const State& state = problem_.states[which];
        Expr element = graph_.load(state.variable, subscripts);
        indices.emplace_back();
        for (std::size_t k = 0; k < problem_.jumps.size(); ++k) {
          const Jump& jump = problem_.jumps[k];
          if (jump.state == which) {
            indices.back() = jump.index;
            const Expr number = graph_.load(chosen_jump_) - jump_offsets_[k];
            const Expr value = closed(ir::substitute(jump.value, state.axes, subscripts), indices);
            element = select(both(less_equal(jump.index[0], number), less_equal(number, jump.index[1])),
                             ir::substitute(value, {jump.index}, {number}), element);
          }
        }
        return element;
      });
    }
    return assignments;
  }

  // Gives the margins. An integrand keeps its comparisons, so that a crossing that is missed cannot spoil it.
  Assignments hold_switches(Assignments& slope) {
    if (problem_.time == nullptr) {
      return {};
    }
    ir::Arrays states;
    std::ranges::transform(states_, std::back_inserter(states), &ir::Argument::array);
    Switching switching(problem_.time, states);
    for (Assignment& assignment : slope) {
      const Expr held = switching.held(assignment.value);
      assignment.value = problem_.integrand ? assignment.value : held;
    }
    Assignments margins;
    for (const auto& [modes, indices, value, margin] : switching.switches) {
      const ir::Array* is_held = graph_.array("held", ir::Type::integer, modes->shape);
      place(modes, FormulaBuffer::modes, switch_count_);
      place(is_held, FormulaBuffer::choice, switch_count_);
      const Exprs at = ir::subscripts_of(indices);
      const Expr mode = select(graph_.load(is_held, at), graph_.load(modes, at), value);
      settling_.push_back(ir::nest(indices, {}, {ir::store(modes, at, mode)}).front());
      margins.push_back(
          {indices, flat_place(graph_, modes->shape, at) + static_cast<double>(switch_count_), margin});
      switch_count_ += modes->size();
    }
    return margins;
  }

  void place(const ir::Array* array, FormulaBuffer buffer, std::int64_t offset = 0) {
    arguments_.push_back({array, static_cast<int>(buffer), offset});
  }

  void place_arguments() {
    inputs_ = closure_.inputs.arguments(static_cast<int>(FormulaBuffer::inputs));
    std::ranges::copy(inputs_, std::back_inserter(arguments_));
    std::ranges::copy(closure_.constants.arguments(static_cast<int>(FormulaBuffer::constants)),
                      std::back_inserter(arguments_));
    std::ranges::copy(states_, std::back_inserter(arguments_));
    lanes_ = native::in_whole_vectors(closure_.inputs.size());
    time_tangent_ = graph_.array("time_tangent", ir::Type::real, {lanes_});
    state_tangent_ = graph_.array("state_tangent", ir::Type::real, {state_count_, lanes_});
    place(problem_.time, FormulaBuffer::time);
    place(chosen_jump_, FormulaBuffer::choice);
    place(time_tangent_, FormulaBuffer::time_tangent);
    place(state_tangent_, FormulaBuffer::state_tangent);
  }

  // Where the element lies in its buffer, from 1; empty unless its array is one of these.
  Expr place_among(const std::vector<ir::Argument>& arguments, Expr load) {
    const auto found = std::ranges::find(arguments, load->array, &ir::Argument::array);
    return found == arguments.end()
               ? Expr()
               : flat_place(graph_, load->array->shape, load->operands) + static_cast<double>(found->offset);
  }

  Expr one_in_lane(Expr lane, Expr place) {
    return place ? select(equal(lane, place), graph_.real(1), graph_.real(0)) : Expr();
  }

  void define(Formula formula, const Assignments& assignments, std::int64_t count, bool time_moves) {
    const ir::Array* result = graph_.array("result", ir::Type::real, {count});
    place(result, FormulaBuffer::result);
    ir::Statements values;
    for (const auto& [indices, place, value] : assignments) {
      values.push_back(ir::nest(indices, value, {ir::store(result, {place}, value)}).front());
    }
    finish(formula, false, values, {});
    if (lanes_ == 0) {
      return;
    }
    const Expr lane = graph_.index(lanes_);
    Tangents tangents([&](Expr load) {
      if (load->array == problem_.time) {
        return time_moves ? graph_.load(time_tangent_, {lane}) : Expr();
      }
      const Expr state = place_among(states_, load);
      return state ? graph_.load(state_tangent_, {state, lane})
                   : one_in_lane(lane, place_among(inputs_, load));
    });
    finish(formula, true, values, tangent_statements(assignments, count, lane, tangents));
  }

  void define_jacobian(const Assignments& slope) {
    const Expr lane = graph_.index(native::in_whole_vectors(state_count_));
    Tangents tangents([&](Expr load) { return one_in_lane(lane, place_among(states_, load)); });
    finish(Formula::jacobian, true, {}, tangent_statements(slope, state_count_, lane, tangents));
  }

  // The code generator takes the partial derivatives out of the loop over the lanes.
  ir::Statements tangent_statements(const Assignments& assignments, std::int64_t count, Expr lane,
                                    Tangents& tangents) {
    const ir::Array* result =
        graph_.array("result_tangent", ir::Type::real, {count, ir::shape_of({lane})[0]});
    place(result, FormulaBuffer::result_tangent);
    ir::Statements statements;
    ir::Statements unrolled;
    for (const auto& [indices, place, value] : assignments) {
      const Expr tangent = tangents(value);
      const ir::Statement store = ir::store(result, {place, lane}, tangent ? tangent : graph_.real(0));
      if (indices.empty()) {
        unrolled.push_back(store);
      } else {
        statements.push_back(ir::nest(indices, {}, {ir::loop(lane, ir::Order::vector, {store})}).front());
      }
    }
    if (!unrolled.empty()) {
      statements.push_back(ir::loop(lane, ir::Order::vector, unrolled));
    }
    return statements;
  }

  void finish(Formula formula, bool with_tangents, ir::Statements statements, const ir::Statements& more) {
    static constexpr std::array names = {"start",  "slope",      "jacobian", "margins",
                                         "settle", "jump_times", "jump"};
    std::ranges::copy(more, std::back_inserter(statements));
    ir::Program& program = made_->programs[native::place_of(formula, with_tangents)];
    program.name =
        std::string(names[static_cast<std::size_t>(formula)]) + (with_tangents ? "_with_tangents" : "");
    program.body = ir::expand_functions(std::move(statements));
    // The solver leaves the other buffers unset.
    std::set<const ir::Array*> used;
    for_each_statement(program.body, [&](const ir::Statement& statement) {
      used.insert(statement.array);
      for (const Expr expr : statement.expressions()) {
        used.insert(expr->arrays.begin(), expr->arrays.end());
      }
    });
    used.erase(nullptr);
    std::ranges::copy_if(arguments_, std::back_inserter(program.arguments),
                         [&](const ir::Argument& argument) { return used.contains(argument.array); });
  }

  const Problem& problem_;
  ir::Graph& graph_ = *problem_.ends.front()->graph;
  Expansion expansion_;
  Closure closure_;
  Expr checks_ = graph_.real(0);
  std::shared_ptr<ir::Formulas> made_ = std::make_shared<ir::Formulas>();

  std::vector<ir::Argument> arguments_;  // Of any of the programs.
  std::vector<ir::Argument> states_;
  std::vector<ir::Argument> inputs_;
  std::int64_t state_count_ = 0;
  std::int64_t switch_count_ = 0;
  std::int64_t jump_count_ = 0;
  std::int64_t lanes_ = 0;
  std::vector<double> jump_offsets_;
  ir::Statements settling_;
  const ir::Array* chosen_jump_ = graph_.array("jump", ir::Type::integer, {});
  const ir::Array* time_tangent_ = nullptr;
  const ir::Array* state_tangent_ = nullptr;
};

}  // namespace

ir::Arrays Problem::variables() const {
  ir::Arrays arrays = time != nullptr ? ir::Arrays{time} : ir::Arrays();
  std::ranges::transform(states, std::back_inserter(arrays), &State::variable);
  return arrays;
}

Compiled compile(const Problem& problem, const std::vector<ir::Family>& temporaries) {
  return FormulaCompiler(problem, temporaries).compile();
}

}  // namespace reckon::formulas
