#include "compiler/plan/regression/linear_model.h"

#include <algorithm>

#include "compiler/ir/rewrite.h"
#include "compiler/kernels/ranges.h"

namespace reckon::plan {
namespace {

using ir::Expr;
using ir::Op;

ir::Variables variables_in(const ir::Array* array) {
  return {.occur_in = [array](Expr expr) { return expr.reads(array); }};
}

bool is_unconditional(const ir::Monomial& monomial) {
  return monomial.loops.empty() && monomial.guard.is_constant(1);
}

// A log density of the form rest - precision * (x - centre)^2 / 2.
struct Quadratic {
  Expr precision;
  Expr centre;
  Expr rest;
};

std::optional<Quadratic> quadratic_in(Expr density, Expr x) {
  const ir::Variables variables = variables_in(x->array);
  const Expr zero = x->graph->real(0);
  Quadratic found{.centre = zero, .rest = zero};
  Expr base;
  for (const ir::Monomial& monomial : ir::separate(density, variables)) {
    if (monomial.factors.empty() && monomial.loops.empty()) {
      found.rest = found.rest + monomial.weight();
    } else if (!base && is_unconditional(monomial) && monomial.factors.size() == 1 &&
               monomial.factors[0].power == 2) {
      base = monomial.factors[0].base;
      found.precision = -2.0 * monomial.coefficient;
    } else {
      return std::nullopt;
    }
  }
  Expr slope;
  for (const ir::Monomial& monomial : base ? ir::separate(base, variables) : std::vector<ir::Monomial>()) {
    if (monomial.factors.empty() && monomial.loops.empty()) {
      found.centre = found.centre - monomial.weight();
    } else if (!slope && is_unconditional(monomial) && monomial.factors == std::vector{ir::Factor{x}} &&
               monomial.coefficient.is(Op::constant)) {
      slope = monomial.coefficient;
    } else {
      return std::nullopt;
    }
  }
  if (!slope) {
    return std::nullopt;
  }
  return Quadratic{found.precision * square(slope), found.centre / slope, found.rest};
}

class LinearModelFinder {
 public:
  LinearModelFinder(const Context& context, const ir::Sum& likelihood)
      : context_(context),
        graph_(context.graph()),
        likelihood_(likelihood),
        all_(variables_of(context, context.parameters())) {
    all_.expand_squares = false;
  }

  std::optional<LinearModel> with_predictor(Expr node) {
    const std::optional<Expr> offset = split_predictor(node);
    if (!offset) {
      return std::nullopt;
    }
    found_.predictor = graph_.array("predictor", ir::Type::real, ir::shape_of(likelihood_.indices));
    const Expr predictor = graph_.load(found_.predictor, ir::subscripts_of(likelihood_.indices));
    replacement_ = {{node, predictor + *offset}};
    found_.rows = likelihood_.with(likelihood_.indices, ir::replace(likelihood_.value, replacement_));
    sort_sums();
    find_normal_noise(predictor);
    find_scales();
    return is_consistent() ? std::optional(std::move(found_)) : std::nullopt;
  }

 private:
  [[nodiscard]] bool reads_coefficients(const ir::Arrays& arrays) const {
    return context_.depends(arrays, coefficients_);
  }

  // So that dividing by it is a change of variables.
  [[nodiscard]] bool is_positive(Expr expr) const {
    switch (expr->op) {
      case Op::constant:
        return expr->value > 0;
      case Op::load:
        return all_.is_positive(expr);
      case Op::exp:
        return true;
      case Op::sqrt:
      case Op::power:
        return is_positive(expr[0]);
      case Op::add:
      case Op::multiply:
      case Op::divide:
        return is_positive(expr[0]) && is_positive(expr[1]);
      default:
        return false;
    }
  }

  // The factor that is a coefficient: the only one, or else the one that may have either sign.
  [[nodiscard]] Expr element_of(const ir::Monomial& monomial) const {
    for (const auto& [base, power] : monomial.factors) {
      if (power == 1 && kernels::parameter_loaded_by(context_, base) != nullptr &&
          std::ranges::all_of(base->operands, &Expr::known) &&
          (monomial.factors.size() == 1 || !all_.is_positive(base))) {
        return base;
      }
    }
    return {};
  }

  // The one term of a parameter's prior, if that is a normal on the whole line.
  [[nodiscard]] std::optional<std::pair<ir::Sum, Quadratic>> normal_prior(
      const ir::Parameter& parameter) const {
    std::vector<ir::Sum> priors = context_.terms();
    std::erase_if(priors, [&](const ir::Sum& sum) {
      return context_.term_of(sum).subject != parameter.array || sum.role != ir::Role::prior || sum.is_veto();
    });
    if (priors.size() != 1 || ir::shape_of(priors[0].indices) != parameter.array->shape ||
        !std::ranges::all_of(priors[0].indices, ir::is_fixed) ||
        !parameter.lower.is_constant(-ir::infinity) || !parameter.upper.is_constant(ir::infinity)) {
      return std::nullopt;
    }
    const auto quadratic = quadratic_in(priors[0].value, graph_.load(parameter.array, priors[0].indices));
    return quadratic ? std::optional(std::pair(priors[0], *quadratic)) : std::nullopt;
  }

  // Gives the predictor with the prior's mean taken out of the parameter, so that what the mean reads becomes
  // a coefficient in its turn.
  Expr add_coefficient(const ir::Parameter& parameter, Expr predictor) {
    coefficients_.push_back(&parameter);
    Coefficient& added = *found_.coefficients.insert(
        found_.coefficients.begin(), {&parameter, graph_.indices(parameter.array->shape), graph_.real(0)});
    const auto prior = normal_prior(parameter);
    if (!prior) {
      return predictor;
    }
    const auto& [sum, quadratic] = *prior;
    normal_terms_.push_back(sum.term);
    added.indices = sum.indices;
    added.mean = quadratic.centre;
    added.variance = 1.0 / quadratic.precision;
    // Nothing is left of a true normal, but a model may define its own.
    const Expr left = quadratic.rest - 0.5 * ir::log(quadratic.precision);
    if (!std::ranges::all_of(ir::separate(left, all_),
                             [](const auto& each) { return each.factors.empty(); })) {
      found_.rest.push_back(sum.with(sum.indices, left));
    }
    return ir::Rewriter([&](Expr node) {
      const bool is_own = node.is(Op::load) && node->array == parameter.array;
      return is_own ? ir::substitute(added.mean, added.indices, node->operands) + node : node;
    })(predictor);
  }

  bool add_term(const ir::Monomial& monomial) {
    const Expr element = element_of(monomial);
    if (!element || !std::ranges::all_of(monomial.loops, ir::is_fixed)) {
      return false;
    }
    const auto owner = std::ranges::find(found_.coefficients, element->array,
                                         [](const Coefficient& each) { return each.parameter->array; });
    if (owner == found_.coefficients.end()) {
      return false;
    }
    ir::Monomial others = monomial;
    std::erase(others.factors, ir::Factor{element});
    std::unordered_map<Expr, Expr> own_subscripts;
    for (std::size_t axis = 0; axis < owner->indices.size(); ++axis) {
      if (!element[axis].is(Op::constant)) {
        own_subscripts.emplace(element[axis], owner->indices[axis]);
      }
    }
    const Expr multiplier = ir::replace(others.product(), own_subscripts);
    const auto is_own = [&](Expr index) { return std::ranges::count(owner->indices, index) > 0; };
    if (!is_positive(multiplier) || !std::ranges::all_of(multiplier->indices, is_own) ||
        (owner->multiplier && owner->multiplier != multiplier) ||
        (!owner->variance && !multiplier.is_constant(1))) {
      return false;
    }
    owner->multiplier = multiplier;
    found_.terms.push_back({monomial.loops, monomial.weight(), element});
    return true;
  }

  // Gives the part that data alone decide, if the rest is linear in coefficients.
  std::optional<Expr> split_predictor(Expr predictor) {
    Parameters parameters = context_.parameters();
    std::ranges::reverse(parameters);
    for (const ir::Parameter* parameter : parameters) {
      const auto is_its_term = [&](const ir::Monomial& monomial) {
        const Expr element = element_of(monomial);
        return element && element->array == parameter->array;
      };
      if (predictor.reads(parameter->array) &&
          std::ranges::any_of(ir::separate(predictor, all_), is_its_term)) {
        predictor = add_coefficient(*parameter, predictor);
      }
    }
    Expr offset = graph_.real(0);
    for (const ir::Monomial& monomial : ir::separate(predictor, all_)) {
      if (monomial.factors.empty()) {
        Expr part = monomial.weight();
        for (auto index = monomial.loops.rbegin(); index != monomial.loops.rend(); ++index) {
          part = ir::sum(*index, part);
        }
        offset = offset + part;
      } else if (!add_term(monomial)) {
        return std::nullopt;
      }
    }
    for (Coefficient& each : found_.coefficients) {
      if (!each.multiplier) {
        return std::nullopt;
      }
      each.variance = each.variance ? square(each.multiplier) * each.variance : Expr();
    }
    return offset;
  }

  void sort_sums() {
    for (const ir::Sum& sum : context_.terms()) {
      const bool is_taken = sum.term == likelihood_.term || std::ranges::count(normal_terms_, sum.term) > 0;
      if (sum.role == ir::Role::jacobian || (is_taken && !sum.is_veto())) {
        continue;
      }
      if (!reads_coefficients(sum.inputs())) {
        found_.rest.push_back(sum);
      } else if (is_taken && ignores(context_, sum.value, context_.parameters())) {
        continue;
      } else if (sum.term == likelihood_.term) {
        found_.rows.value =
            select(ir::replace(sum.value, replacement_), graph_.real(-ir::infinity), found_.rows.value);
      } else {
        found_.other_priors.push_back(sum);
      }
    }
  }

  void find_normal_noise(Expr predictor) {
    const std::optional<Quadratic> quadratic = quadratic_in(found_.rows.value, predictor);
    if (!quadratic || !quadratic->centre.known()) {
      return;
    }
    const std::vector<ir::Monomial> precision = ir::separate(quadratic->precision, all_);
    if (precision.size() != 1 || !precision[0].loops.empty() || !precision[0].product()->indices.empty()) {
      return;
    }
    found_.noise = {precision[0].product(), precision[0].weight(), quadratic->centre};
    noise_reads_ = (found_.noise->precision + quadratic->rest)->arrays;
    for (const ir::Monomial& monomial : ir::separate(quadratic->rest, all_)) {
      ir::Exprs indices = likelihood_.indices;
      indices.insert(indices.end(), monomial.loops.begin(), monomial.loops.end());
      if (!monomial.factors.empty()) {
        found_.rest.push_back(likelihood_.with(indices, ir::weigh(monomial.weight(), monomial.product())));
      }
    }
  }

  void find_scales() {
    for (const ir::Parameter* parameter : context_.parameters()) {
      const auto is_set = [&](const Coefficient& each) {
        return (each.variance && context_.depends(each.variance->arrays, *parameter)) ||
               context_.depends(each.multiplier->arrays, *parameter);
      };
      if (context_.depends(noise_reads_, *parameter) || std::ranges::any_of(found_.coefficients, is_set)) {
        found_.scales.push_back(parameter);
      }
    }
  }

  // Whether each part of the density reads only what its update keeps current.
  [[nodiscard]] bool is_consistent() const {
    Parameters not_in_other_priors = found_.scales;
    for (const Coefficient& each : found_.coefficients) {
      if (each.parameter->constraint != ir::Constraint::none || each.parameter->circular ||
          std::ranges::count(found_.scales, each.parameter) > 0 ||
          context_.depends(each.mean->arrays, found_.scales)) {
        return false;
      }
      if (each.variance) {
        not_in_other_priors.push_back(each.parameter);
      }
    }
    const auto is_entangled = [&](const ir::Sum& sum) {
      return context_.depends(sum.inputs(), not_in_other_priors);
    };
    return !reads_coefficients(found_.rows.inputs()) &&
           (found_.noise || !context_.depends(found_.rows.inputs(), found_.scales)) &&
           std::ranges::none_of(found_.other_priors, is_entangled) &&
           std::ranges::none_of(found_.rest,
                                [&](const ir::Sum& sum) { return reads_coefficients(sum.inputs()); });
  }

  const Context& context_;
  ir::Graph& graph_;
  const ir::Sum& likelihood_;
  ir::Variables all_;
  LinearModel found_;
  Parameters coefficients_;
  std::vector<std::size_t> normal_terms_;
  std::unordered_map<Expr, Expr> replacement_;
  ir::Arrays noise_reads_;
};

}  // namespace

const Coefficient& LinearModel::coefficient_of(const ir::Array* array) const {
  return *std::ranges::find(coefficients, array,
                            [](const Coefficient& each) { return each.parameter->array; });
}

Parameters LinearModel::coefficient_parameters() const {
  Parameters parameters;
  std::ranges::transform(coefficients, std::back_inserter(parameters), &Coefficient::parameter);
  return parameters;
}

// The predictor is the outermost sum that will do, in the likelihood with the most rows.
std::optional<LinearModel> find_linear_model(const Context& context) {
  constexpr int most_attempts = 16;
  const auto rows_of = [](const ir::Sum& sum) {
    return sum.role == ir::Role::likelihood && !sum.is_veto() ? ir::volume_of(sum.indices) : 0;
  };
  const auto likelihood = std::ranges::max_element(context.terms(), {}, rows_of);
  if (likelihood == context.terms().end() || rows_of(*likelihood) < 2 ||
      !std::ranges::all_of(likelihood->indices, ir::is_fixed)) {
    return std::nullopt;
  }
  const auto is_row = [&](Expr index) { return std::ranges::count(likelihood->indices, index) > 0; };
  const ir::Exprs nodes = ir::nodes_below({likelihood->value}, [](Expr node) { return !node.known(); });
  int attempts = 0;
  for (auto node = nodes.rbegin(); node != nodes.rend(); ++node) {
    const bool may_be_linear = node->is(Op::add) || node->is(Op::subtract) || node->is(Op::sum) ||
                               (node->is(Op::load) && !(*node)->indices.empty());
    if (!may_be_linear || !std::ranges::all_of((*node)->indices, is_row)) {
      continue;
    }
    if (std::optional<LinearModel> found = LinearModelFinder(context, *likelihood).with_predictor(*node)) {
      return found;
    }
    if (++attempts == most_attempts) {
      break;
    }
  }
  return std::nullopt;
}

}  // namespace reckon::plan
