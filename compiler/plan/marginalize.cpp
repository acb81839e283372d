#include "compiler/plan/marginalize.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "compiler/ir/known.h"
#include "compiler/ir/rewrite.h"
#include "compiler/plan/accesses.h"

namespace reckon::plan {
namespace {

using ir::Expr;
using ir::Exprs;

// Summing out multiplies the work of each gradient. That is allowed up to this factor, or this total.
constexpr double most_marginal_factor = 64;
constexpr double most_marginal_work = 3e5;

// The steps of the deepest nest of loops; or of only its loops over alternatives.
double work_of(Expr expr, bool all_loops) {
  std::unordered_map<Expr, double> work;
  for (const Expr node : ir::nodes_below({expr})) {
    double most = 1;
    for (const Expr operand : node->operands) {
      most = std::max(most, work[operand]);
    }
    const bool counts = all_loops ? ir::is_reduction(node->op) : node.is(ir::Op::log_sum_exp);
    work[node] = counts && ir::is_fixed(node[0]) ? most * ir::volume_of({node[0]}) : most;
  }
  return work[expr];
}

// Adds up the summands that read one element, at `at`, with the element set to `choice`.
class SummandCollector {
 public:
  SummandCollector(Context& context, Exprs at, Expr choice)
      : context_(context), at_(std::move(at)), choice_(choice) {}

  // Empty if they cannot be told apart.
  Expr operator()(const Access& access) const {
    const Exprs& subscripts = access.elements[0]->operands;
    const ir::Sum sum =
        access.sum.with(access.sum.indices, ir::replace(access.sum.value, {{access.elements[0], choice_}}));
    if (runs_over_elements(sum, subscripts)) {
      Expr total = sum.value;
      for (auto index = sum.indices.rbegin(); index != sum.indices.rend(); ++index) {
        total = std::ranges::count(subscripts, *index) > 0 ? total : ir::sum(*index, total);
      }
      return ir::substitute(total, subscripts, at_);
    }
    if (at_.size() != 1 || !subscripts[0].known() || sum.indices.size() > 1 ||
        !std::ranges::all_of(sum.indices, ir::is_fixed)) {
      return {};
    }
    // A subscript is out of range only in a branch that its row does not take. Such a row reads no element,
    // but still counts, so it goes with the nearest.
    const Expr owner = apply(ir::Op::minimum, apply(ir::Op::maximum, subscripts[0], at_[0][0]), at_[0][1]);
    if (sum.indices.empty()) {
      return select(equal(owner, at_[0]), sum.value, ir::constant_like(sum.value, 0));
    }
    return over_rows_of_element(sum, owner);
  }

 private:
  [[nodiscard]] bool runs_over_elements(const ir::Sum& sum, const Exprs& subscripts) const {
    for (std::size_t axis = 0; axis < subscripts.size(); ++axis) {
      const Expr index = subscripts[axis];
      if (std::ranges::count(sum.indices, index) == 0 || std::ranges::count(subscripts, index) > 1 ||
          index->operands != at_[axis]->operands) {
        return false;
      }
    }
    return true;
  }

  [[nodiscard]] Expr over_rows_of_element(const ir::Sum& sum, Expr subscript) const {
    const Expr row = sum.indices[0];
    const std::vector<double> keys = ir::tabulate({row}, subscript);
    std::vector<std::size_t> order(keys.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::sort(order, {}, [&](std::size_t place) { return std::pair(keys[place], place); });
    const auto rows_before = [&](double key) {
      return static_cast<double>(
          std::ranges::lower_bound(order, key, {}, [&](std::size_t place) { return keys[place]; }) -
          order.begin());
    };
    std::vector<double> firsts;
    std::vector<double> lasts;
    for (std::int64_t element = 1; element <= ir::shape_of(at_)[0]; ++element) {
      firsts.push_back(rows_before(static_cast<double>(element)) + 1);
      lasts.push_back(rows_before(static_cast<double>(element) + 1));
    }
    ir::Graph& graph = context_.graph();
    const Expr first = context_.cache().table(at_, ir::Type::integer, std::move(firsts));
    const Expr member = graph.index(first, context_.cache().table(at_, ir::Type::integer, std::move(lasts)));
    const ir::Array* rows =
        graph.known_array("rows", ir::Type::integer, ir::shape_of({row}), {order.begin(), order.end()});
    return ir::sum(member, ir::substitute(sum.value, {row}, {graph.load(rows, {member}) + row[0]}));
  }

  Context& context_;
  Exprs at_;
  Expr choice_;
};

// Inside a loop's bounds, the parameter is the size of something.
bool sets_a_size(const Access& access, const ir::Parameter& parameter) {
  Exprs roots = access.sum.indices;
  roots.push_back(access.sum.value);
  return std::ranges::any_of(ir::nodes_below(roots), [&](Expr node) {
    return node.is(ir::Op::index) && node.reads(parameter.array);
  });
}

}  // namespace

std::optional<Refusal> objection_to_any_sum(const Context& context, const ir::Parameter& parameter) {
  if (!support_of(context, parameter).finite()) {
    return Refusal{"it has no largest or no smallest value"};
  }
  // The transform of such a parameter would differ for each value of this one.
  for (const ir::Parameter* other : context.continuous_parameters()) {
    if (context.depends(other->lower->arrays, parameter) ||
        context.depends(other->upper->arrays, parameter)) {
      return Refusal{"it sets a bound of " + other->name};
    }
  }
  return std::nullopt;
}

std::variant<std::vector<ir::Sum>, Refusal> marginalize(Context& context, const std::vector<ir::Sum>& density,
                                                        const ir::Parameter& parameter) {
  ir::Graph& graph = context.graph();
  const ir::Range support = support_of(context, parameter);
  if (const std::optional<Refusal> objection = objection_to_any_sum(context, parameter)) {
    return *objection;
  }
  const Expr choice = graph.index(graph.constant(std::ceil(support.lowest), ir::Type::integer),
                                  graph.constant(std::floor(support.highest), ir::Type::integer));
  const std::vector<ir::Term>& terms = context.model().terms;
  ir::Sum marginal{.indices = graph.indices(parameter.array->shape),
                   .role = ir::Role::prior,
                   .term = static_cast<std::size_t>(
                       std::ranges::find(terms, parameter.array, &ir::Term::subject) - terms.begin())};
  const SummandCollector gather(context, marginal.indices, choice);
  Expr total = graph.real(0);
  Expr vetoes = graph.integer(0);
  for (const Access& access : accesses_of(context, density, parameter)) {
    const ir::Term& term = context.term_of(access.sum);
    const Expr part =
        access.elements.size() == 1 && !sets_a_size(access, parameter) ? gather(access) : Expr();
    if (!part) {
      return Refusal{"its values are tied together by " + statement_of(term)};
    }
    Expr& so_far = access.sum.is_veto() ? vetoes : total;
    so_far = so_far + part;
    marginal.role = access.sum.role == ir::Role::likelihood ? access.sum.role : marginal.role;
  }
  marginal.value =
      graph.reduce(ir::Op::log_sum_exp, choice, select(vetoes, graph.real(-ir::infinity), total));
  if (work_of(marginal.value, false) > most_marginal_factor &&
      work_of(marginal.value, true) * ir::volume_of(marginal.indices) > most_marginal_work) {
    return Refusal{"it has too many values"};
  }
  std::vector<ir::Sum> rest = density;
  std::erase_if(rest, [&](const ir::Sum& sum) {
    return sum.role != ir::Role::jacobian && context.depends(sum.inputs(), parameter);
  });
  rest.push_back(std::move(marginal));
  return rest;
}

}  // namespace reckon::plan
