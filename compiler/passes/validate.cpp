#include <algorithm>
#include <unordered_set>

#include "compiler/ir/columns.h"
#include "compiler/ir/known.h"
#include "compiler/ir/rewrite.h"
#include "compiler/passes/passes.h"

namespace reckon::ir {
namespace {

// Checking a subscript at every value of the discrete parameters in it is given up beyond this many cases.
constexpr double most_subscript_cases = 2e7;
constexpr double most_stored_outcomes = 2e7;

// Builds an expression whose evaluation tries every requirement that can be decided now, and nothing else.
class RequirementProbe {
 public:
  using Filter = std::function<bool(const Requirement&)>;

  // `assume` may replace what is unknown. Where a branch is still undecided, both sides are tried if
  // `every_branch` is set, and otherwise neither.
  RequirementProbe(Filter wanted, ExprMap assume, bool every_branch)
      : wanted_(std::move(wanted)), assume_(std::move(assume)), every_branch_(every_branch) {}

  Expr operator()(Expr expr) {
    if (!expr->guarded) {
      return nothing(expr);
    }
    if (const auto found = trials_.find(expr); found != trials_.end()) {
      return found->second;
    }
    const Expr trial = build(expr);
    trials_.emplace(expr, trial);
    return trial;
  }

  // Whether the trials cover every place where this `require` node is reached.
  [[nodiscard]] bool settles(Expr requirement) const {
    return tried_.contains(requirement) && !skipped_.contains(requirement);
  }

  void skip(Expr expr) {
    const auto is_new = [&](Expr node) { return node->guarded && !skipped_.contains(node); };
    for (const Expr node : nodes_below({expr}, is_new)) {
      skipped_.insert(node);
    }
  }

 private:
  static Expr nothing(Expr beside) { return beside->graph->real(0); }

  Expr branch(Expr condition, Expr then, Expr otherwise) {
    const Expr first = (*this)(condition);
    if (const Expr decided = assume_(condition); decided.known()) {
      return first + select(decided, (*this)(then), (*this)(otherwise));
    }
    if (every_branch_) {
      return first + (*this)(then) + (*this)(otherwise);
    }
    skip(then);
    skip(otherwise);
    return first;
  }

  Expr attempt(Expr requirement) {
    const Expr first = (*this)(requirement[0]);
    if (!wanted_(*requirement->requirement) || !assume_(requirement[0]).known()) {
      return first + (*this)(requirement[1]);
    }
    tried_.insert(requirement);
    Exprs shown(requirement->operands.begin() + 2, requirement->operands.end());
    for (Expr& value : shown) {
      value = assume_(value).known() ? assume_(value) : value->graph->real(not_a_number);
    }
    return first + requirement->graph->require(requirement->requirement, assume_(requirement[0]),
                                               (*this)(requirement[1]), shown);
  }

  Expr build(Expr expr) {
    switch (expr->op) {
      case Op::select:
        return branch(expr[0], expr[1], expr[2]);
      case Op::logical_and:
        return branch(expr[0], expr[1], nothing(expr));
      case Op::logical_or:
        return branch(expr[0], nothing(expr), expr[1]);
      case Op::require:
        return attempt(expr);
      default:
        break;
    }
    if (is_reduction(expr->op)) {
      if (!assume_(expr[0]).known()) {
        skip(expr);
        return nothing(expr);
      }
      return (*this)(expr[0]) + sum(assume_(expr[0]), (*this)(expr[1]));
    }
    Expr trial = nothing(expr);
    for (const Expr operand : expr->operands) {
      trial = trial + (*this)(operand);
    }
    return trial;
  }

  Filter wanted_;
  ExprMap assume_;
  bool every_branch_;
  std::unordered_map<Expr, Expr> trials_;
  std::unordered_set<Expr> tried_;
  std::unordered_set<Expr> skipped_;
};

struct Checked {
  Exprs indices;
  Expr value;
};

std::vector<Checked> checked_in(const Model& model) {
  std::vector<Checked> roots;
  for (const Family& family : model.families) {
    if (family.value && family.purpose == Purpose::always) {
      roots.push_back({family.indices, family.value});
    }
  }
  for (const Term& term : model.terms) {
    roots.push_back({term.indices, term.value});
  }
  // In the order of the model's text, as near as can be told, so that the first mistake is the one reported.
  std::ranges::sort(roots, ById{}, &Checked::value);
  return roots;
}

void run_trials(const std::vector<Checked>& roots, RequirementProbe& trial, double most_cases) {
  for (const Checked& root : roots) {
    const Expr expr = trial(root.value);
    if (!expr->guarded) {
      continue;
    }
    const auto is_empty = [](Expr index) { return trip_count(index).is_constant(0); };
    if (std::ranges::any_of(root.indices, is_empty)) {
      continue;
    }
    if (!expr.known() || volume_of(expr->indices) > most_cases) {
      trial.skip(root.value);
      continue;
    }
    const BindTimer timer(*expr->graph);
    // The quick way shows only whether something fails; the interpreter then says what.
    const auto outcomes = volume_of(expr->indices) <= most_stored_outcomes
                              ? evaluate_columns(expr->indices, expr)
                              : std::nullopt;
    if (outcomes && std::ranges::all_of(*outcomes, [](double outcome) { return outcome == 0; })) {
      continue;
    }
    Interpreter interpreter(throw_failure);
    interpreter.for_each(expr->indices, [&] { interpreter.value(expr); });
  }
}

// Replaces each element of a discrete parameter by an index over its support, if that is fixed.
ExprMap over_supports(const Model& model) {
  return Rewriter([&model, indices = std::unordered_map<Expr, Expr>()](Expr node) mutable {
    const auto parameter = std::ranges::find(model.parameters, node->array, &Parameter::array);
    if (!node.is(Op::load) || parameter == model.parameters.end() || !parameter->discrete()) {
      return node;
    }
    const auto is_bound = [](Expr bound) { return bound.is(Op::constant) && bound->range.finite(); };
    if (!is_bound(parameter->lower) || !is_bound(parameter->upper)) {
      return node;
    }
    return indices.try_emplace(node, model.graph->index(parameter->lower, parameter->upper)).first->second;
  });
}

// Replaces each `require` node that is settled by its value.
class RequirementRemover {
 public:
  explicit RequirementRemover(std::function<bool(Expr)> settled) : settled_(std::move(settled)) {}

  Expr operator()(Expr expr) {
    if (const auto found = done_.find(expr); found != done_.end()) {
      return found->second;
    }
    Exprs operands = expr->operands;
    const bool drop = expr.is(Op::require) && settled_(expr);
    if (!drop) {
      map_expressions(operands, std::ref(*this));
    }
    const Expr result = drop ? (*this)(expr[1]) : expr->graph->rebuild(expr, std::move(operands));
    done_.emplace(expr, result);
    return result;
  }

 private:
  std::function<bool(Expr)> settled_;
  std::unordered_map<Expr, Expr> done_;
};

RequirementProbe::Filter of_kind(Requirement::Kind kind) {
  return [kind](const Requirement& requirement) { return requirement.kind == kind; };
}

}  // namespace

void validate(Model& model) {
  map_expressions(model, std::identity());
  const std::vector<Checked> roots = checked_in(model);
  RequirementProbe of_order(of_kind(Requirement::Kind::order), std::identity(), true);
  RequirementProbe of_data([](const Requirement&) { return true; }, std::identity(), false);
  run_trials(roots, of_data, infinity);
  run_trials(roots, of_order, infinity);
  RequirementRemover strip([&](Expr node) { return of_data.settles(node) || of_order.settles(node); });
  map_expressions(model, std::ref(strip));

  RequirementProbe of_supports(of_kind(Requirement::Kind::subscript), over_supports(model), false);
  run_trials(checked_in(model), of_supports, most_subscript_cases);
  RequirementRemover strip_subscripts([&](Expr node) { return of_supports.settles(node); });
  map_expressions(model, std::ref(strip_subscripts));
}

}  // namespace reckon::ir
