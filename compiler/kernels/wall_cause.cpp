#include "compiler/kernels/wall_cause.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <unordered_map>
#include <unordered_set>

#include "compiler/ir/interpreter.h"
#include "compiler/ir/operations.h"
#include "compiler/ir/print.h"
#include "compiler/ir/rewrite.h"
#include "compiler/ir/schedule.h"

namespace reckon::kernels {
namespace {

using ir::Expr;
using ir::Op;

constexpr std::size_t most_elements_traced = 8;
constexpr std::size_t most_elements_searched = 100000;
constexpr int deepest_trace = 1000;
constexpr double least_ordinary_size = 1e-300;

// Follows a value that is not finite back to where it arose. The expressions have no free indices.
class WallTracer {
 public:
  WallTracer(const Context& context, In values)
      : context_(context), values_(values.begin(), values.end()), families_(context.model().families) {
    for (const ir::Parameter& parameter : context.model().parameters) {
      interpreter_.place(parameter.array, values_.data() + context.offset_of(parameter));
    }
    ir::Arrays read;
    for (const ir::Term& term : context.model().terms) {
      if (term.role != ir::Role::jacobian) {
        terms_.push_back(&term);
        std::ranges::copy(ir::Sum{term.indices, term.value}.inputs(), std::back_inserter(read));
      }
    }
    std::erase_if(families_, [](const ir::Family& family) { return family.purpose != ir::Purpose::always; });
    interpreter_.run(ir::schedule(ir::families_needed_by(families_, read)));
  }

  // Nothing if any term rules the point out on purpose, since no mass is lost there.
  std::optional<Diagnostic> run() {
    std::optional<Diagnostic> first;
    for (const ir::Term* term : terms_) {
      for (const ir::Exprs& place : failing_places(*term)) {
        const Expr element = ir::substitute(term->value, term->indices, place);
        if (is_declared(element)) {
          return std::nullopt;
        }
        if (!first) {
          first = describe(*term, place, element);
        }
      }
    }
    return first ? first : describe_rounding();
  }

 private:
  double value(Expr expr) { return interpreter_.value(expr); }

  ir::Exprs present(const ir::Exprs& indices) {
    ir::Exprs place;
    for (const Expr index : indices) {
      place.push_back(context_.graph().constant(value(index), ir::Type::integer));
    }
    return place;
  }

  std::vector<ir::Exprs> failing_places(const ir::Term& term) {
    std::vector<ir::Exprs> places;
    interpreter_.for_each(term.indices, [&] {
      const double element = value(term.value);
      if (!std::isfinite(element) && places.size() < most_elements_traced) {
        places.push_back(present(term.indices));
      } else if (element < lowest_value_) {
        lowest_value_ = element;
        lowest_term_ = &term;
      }
    });
    return places;
  }

  // What a node's value is made from: the branch taken, the elements of a reduction, the formula of a family.
  ir::Exprs sources_of(Expr node) {
    if (node.is(Op::select)) {
      return {value(node[0]) != 0 ? node[1] : node[2]};
    }
    if (node.is(Op::require)) {
      return value(node[0]) != 0 ? ir::Exprs{node[1]} : ir::Exprs();
    }
    if (node.is(Op::load)) {
      return formula_of(node);
    }
    if (!ir::is_reduction(node->op)) {
      return node->operands;
    }
    ir::Exprs elements;
    const ir::Exprs index = {node[0]};
    interpreter_.for_each(index, [&] { elements.push_back(present(index)[0]); });
    for (Expr& element : elements) {
      element = ir::substitute(node[1], index, {element});
    }
    return elements;
  }

  ir::Exprs formula_of(Expr load) {
    const auto family = std::ranges::find(families_, load->array, &ir::Family::array);
    if (family == families_.end() || !family->value) {
      return {};
    }
    ir::Exprs place = present(load->operands);
    for (std::size_t axis = 0; axis < place.size(); ++axis) {
      place[axis] = place[axis] + (family->indices[axis]->range.lowest - 1);
    }
    return {ir::substitute(family->value, family->indices, place)};
  }

  // Whether one source settles the result, whatever the others are.
  bool settles(Expr node, Expr source) {
    const double result = value(node);
    switch (node->op) {
      case Op::add:
      case Op::subtract:
      case Op::sum:
        return !std::isfinite(value(source));
      case Op::multiply:
      case Op::weigh:
      case Op::product:
      case Op::divide:
      case Op::power:
        return (value(source) == 0 && (result == 0 || !std::isfinite(result)) &&
                (!node.is(Op::power) || source == node[0])) ||
               std::isinf(value(source));
      case Op::minimum:
      case Op::maximum:
      case Op::smallest:
      case Op::largest:
        return value(source) == result;
      default:
        return false;
    }
  }

  // Whether the value is one that the model chose, by a constant, an indicator or a support, and so stays the
  // same as the continuous parameters move. A 0 or an infinity that arithmetic produced is not.
  bool is_declared(Expr node, int depth = 0) {
    if (node.is(Op::require) && value(node[0]) == 0) {
      return node->requirement->is_support;
    }
    if (node.known() || (node->type != ir::Type::real && !node->guarded)) {
      return true;
    }
    if (const auto found = declared_.find(node); found != declared_.end()) {
      return found->second;
    }
    const ir::Exprs sources = depth < deepest_trace ? sources_of(node) : ir::Exprs();
    const auto is_chosen = [&](Expr source) { return is_declared(source, depth + 1); };
    const auto is_decisive = [&](Expr source) { return settles(node, source) && is_chosen(source); };
    const bool has_sources = !sources.empty() || (ir::is_reduction(node->op) && depth < deepest_trace);
    const bool declared =
        has_sources && (std::ranges::any_of(sources, is_decisive) || std::ranges::all_of(sources, is_chosen));
    return declared_[node] = declared;
  }

  // The first node on the way down that is not finite though its sources are.
  Expr origin_of(Expr node) {
    for (int depth = 0; depth < deepest_trace; ++depth) {
      const ir::Exprs sources = sources_of(node);
      const auto faulty = std::ranges::find_if(
          sources, [&](Expr source) { return !std::isfinite(value(source)) && !is_declared(source); });
      if (faulty == sources.end()) {
        break;
      }
      node = *faulty;
    }
    return node;
  }

  std::string describe_operation(Expr node) {
    const std::string formula = ir::sketch(node);
    if (node.is(Op::load) || ir::is_reduction(node->op) || node->operands.empty()) {
      return fmt::format("{} is {}", formula, value(node));
    }
    std::vector<double> operands;
    for (const Expr operand : node->operands) {
      operands.push_back(value(operand));
    }
    const std::string_view role = operands.size() == 1 ? "its argument is" : "its operands are";
    return fmt::format("{} is {}, as {} {:.6g}", formula,
                       std::isnan(value(node)) ? "not a number" : fmt::to_string(value(node)), role,
                       fmt::join(operands, " and "));
  }

  Diagnostic describe(const ir::Term& term, const ir::Exprs& place, Expr element) {
    const Expr origin = origin_of(element);
    if (origin.is(Op::require)) {
      Diagnostic broken = interpreter_.describe(origin);
      broken.notes.emplace_back(
          "keep it in range, by the priors or by a link such as exp or inv_logit; if the limit is meant, "
          "declare it with 'truncated' or 'factor if ... then 0 else -inf'");
      return broken;
    }
    std::vector<double> subscripts;
    std::ranges::transform(place, std::back_inserter(subscripts), [](Expr each) { return each->value; });
    const std::string where =
        place.empty() ? "" : fmt::format("at element {}, ", fmt::join(subscripts, ", "));
    const bool is_undefined = std::isnan(value(origin)) &&
                              std::ranges::none_of(origin->operands, [&](Expr x) { return value(x) == 0; });
    return {term.span,
            where + describe_operation(origin),
            {is_undefined ? "bound the parameters so that it is always defined" : std::string(stay_on_logs)}};
  }

  // The first operation, along the branches taken, whose result is at the limits of a double.
  Expr extreme_in(Expr node, std::unordered_set<Expr>& seen, int depth = 0) {
    if (node.known() || node.is(Op::load) || ir::is_reduction(node->op) || depth > deepest_trace ||
        !seen.insert(node).second) {
      return {};
    }
    const ir::Exprs sources = sources_of(node);
    for (const Expr source : sources) {
      if (const Expr found = extreme_in(source, seen, depth + 1)) {
        return found;
      }
    }
    const double size = std::abs(value(node));
    const bool is_extreme = size > 1 / least_ordinary_size || (size > 0 && size < least_ordinary_size);
    const auto is_finite = [&](Expr source) { return std::isfinite(value(source)); };
    return is_extreme && std::ranges::all_of(sources, is_finite) ? node : Expr();
  }

  // The density is finite here. But its gradient may not be, and compiled code has no subnormal numbers, so
  // it may give up a little before the interpreter does.
  std::optional<Diagnostic> describe_rounding() {
    std::optional<Diagnostic> first;
    for (const ir::Term* term : terms_) {
      std::size_t count = 0;
      interpreter_.for_each(term->indices, [&] {
        std::unordered_set<Expr> seen;
        const Expr extreme =
            first || ++count > most_elements_searched ? Expr() : extreme_in(term->value, seen);
        if (extreme) {
          first = {term->span,
                   fmt::format("{} is {:.3g}, at the limit of what a number can hold", ir::sketch(extreme),
                               value(extreme)),
                   {std::string(stay_on_logs)}};
        }
      });
    }
    return first ? first : describe_lowest_term();
  }

  [[nodiscard]] std::optional<Diagnostic> describe_lowest_term() const {
    if (lowest_term_ == nullptr) {
      return std::nullopt;
    }
    return Diagnostic{lowest_term_->span,
                      "a number underflows or overflows, most likely in this term, which is the lowest",
                      {std::string(stay_on_logs)}};
  }

  static constexpr std::string_view stay_on_logs =
      "if rounding is the cause, stay on the log scale, with log_probability, log_ccdf, log_sum_exp or "
      "log1p_exp, or firm up a vague prior";

  const Context& context_;
  std::vector<double> values_;
  std::vector<ir::Family> families_;
  std::vector<const ir::Term*> terms_;
  ir::Interpreter interpreter_;
  std::unordered_map<Expr, bool> declared_;
  const ir::Term* lowest_term_ = nullptr;
  double lowest_value_ = ir::infinity;
};

}  // namespace

std::string undeclared_wall(Context& context, In values) {
  const Context::GraphLock graph_lock(context);
  std::optional<Diagnostic> cause = WallTracer(context, values).run();
  if (!cause) {
    return "";
  }
  cause->severity = Severity::warning;
  return render(*cause);
}

}  // namespace reckon::kernels
