#include "compiler/plan/noncentre.h"

#include <algorithm>

#include "compiler/ir/rewrite.h"
#include "compiler/kernels/ranges.h"

namespace reckon::plan {
namespace {

using ir::Expr;
using ir::Op;

// Where a prior's density holds (x - location) / scale, or its square.
struct Standardized {
  std::vector<std::pair<Expr, bool>> nodes;  // One in each branch, and whether it is the square.
  Expr location;
  Expr scale;
};

// For x - location, or x alone. A density that has location - x is left as it is.
Expr location_in(Expr difference, Expr x) {
  if (difference == x) {
    return x->graph->real(0);
  }
  return difference.is(Op::subtract) && difference[0] == x ? difference[1] : Expr();
}

std::optional<Standardized> standardized_in(Expr node, Expr x) {
  if (!node.is(Op::divide) && !node.is(Op::multiply)) {
    return std::nullopt;
  }
  const bool squared = node[0].is(Op::power) && node[0][1].is_constant(2);
  const Expr location = location_in(squared ? node[0][0] : node[0], x);
  if (!location || (node.is(Op::multiply) && !squared && !node[1].is(Op::sqrt))) {
    return std::nullopt;
  }
  const Expr spread = squared ? ir::sqrt(node[1]) : node[1];
  return Standardized{{{node, squared}}, location, node.is(Op::divide) ? spread : 1.0 / spread};
}

// In a branch that is not taken, a location or a scale may be undefined though the density is not.
bool is_always_computed(Expr wanted, Expr density) {
  const ir::Exprs reached = ir::nodes_below({density}, [](Expr node) {
    return !node.is(Op::select) && !node.is(Op::weigh) && !ir::is_reduction(node->op);
  });
  return std::ranges::count(reached, wanted) > 0;
}

// The only one in a density, or in each branch of it: a series often starts with another distribution.
std::optional<Standardized> only_standardized_in(Expr density, Expr x) {
  if (density.is(Op::select) && density[0].known()) {
    std::optional<Standardized> then = only_standardized_in(density[1], x);
    const std::optional<Standardized> otherwise = only_standardized_in(density[2], x);
    if (!then || !otherwise) {
      return std::nullopt;
    }
    then->nodes.insert(then->nodes.end(), otherwise->nodes.begin(), otherwise->nodes.end());
    return Standardized{then->nodes, select(density[0], then->location, otherwise->location),
                        select(density[0], then->scale, otherwise->scale)};
  }
  std::vector<Standardized> found;
  for (const Expr node : ir::nodes_below({density})) {
    if (const auto candidate = standardized_in(node, x); candidate && node->indices == x->indices) {
      found.push_back(*candidate);
    }
  }
  const bool is_only = found.size() == 1 && is_always_computed(found[0].nodes[0].first, density);
  return is_only ? std::optional(found[0]) : std::nullopt;
}

class Noncentring {
 public:
  Noncentring(const Context& context, kernels::BlockDesign& design)
      : context_(context), design_(design), bounds_(context), discrete_(context.parameters()) {
    std::erase_if(discrete_, [](const ir::Parameter* parameter) { return !parameter->discrete(); });
  }

  bool apply(const ir::Parameter& parameter) {
    const std::optional<ir::Sum> prior = prior_of(parameter);
    const bool on_logs = parameter.lower.is_constant(0);
    if (!prior || parameter.constraint != ir::Constraint::none ||
        !parameter.upper.is_constant(ir::infinity) ||
        !(on_logs || parameter.lower.is_constant(-ir::infinity))) {
      return false;
    }
    ir::Graph& graph = context_.graph();
    const Expr element = graph.load(parameter.array, prior->indices);
    const Expr x = on_logs ? ir::log(element) : element;
    const std::optional<Standardized> found = only_standardized(*prior, x, element);
    if (!found || !has_usable_scale(*prior, *found)) {
      return false;
    }

    const ir::Array* standard =
        graph.array(parameter.name + "_standard", ir::Type::real, parameter.array->shape);
    const Expr u = graph.load(standard, prior->indices);
    const Expr moved = found->location + found->scale * u;
    std::ranges::replace(design_.coordinates, parameter.coordinates, standard);
    redefine(design_.constrain, parameter.array,
             {parameter.array, prior->indices, on_logs ? ir::exp(moved) : moved});
    redefine(design_.unconstrain, parameter.coordinates,
             {standard, prior->indices, (x - found->location) / found->scale});

    const auto is_replaced = [&](const ir::Sum& sum) {
      return context_.term_of(sum).subject == parameter.array && !sum.is_veto();
    };
    std::erase_if(design_.sums, is_replaced);
    std::unordered_map<Expr, Expr> replacements;
    for (const auto& [node, squared] : found->nodes) {
      replacements.emplace(node, squared ? square(u) : u);
    }
    design_.sums.push_back(prior->with(prior->indices, ir::replace(prior->value, std::move(replacements))));
    const auto has_positive_spread = [&](const auto& each) {
      return is_never_negative(*prior, each.first[1]);
    };
    const bool is_signed = !std::ranges::all_of(found->nodes, has_positive_spread);
    const Expr log_scale = ir::log(is_signed ? ir::apply(Op::abs, found->scale) : found->scale);
    ir::Sum& jacobian =
        design_.sums.emplace_back(prior->with(prior->indices, on_logs ? log_scale + moved : log_scale));
    jacobian.role = ir::Role::jacobian;
    return true;
  }

 private:
  // Whether the prior rejects every point at which this is not positive, as the library's do for a spread.
  [[nodiscard]] bool is_required_positive(const ir::Sum& prior, Expr spread) const {
    const Expr test = less(context_.graph().real(0), spread);
    const ir::Parameter& subject = *context_.parameter_of(context_.term_of(prior).subject);
    return std::ranges::any_of(context_.terms_with(subject), [&](const ir::Sum& sum) {
      return sum.term == prior.term && sum.kind == ir::Sum::Kind::veto &&
             std::ranges::count(ir::nodes_below({sum.value}), test) > 0;
    });
  }

  bool is_never_negative(const ir::Sum& prior, Expr spread) {
    return is_required_positive(prior, spread) || bounds_(spread).lowest >= 0;
  }

  // Whether it is 0 on no set that has any probability; max(w, 0), for one, is.
  bool is_almost_never_zero(Expr spread) {
    if (bounds_(spread).lowest > 0 || bounds_(spread).highest < 0) {
      return true;
    }
    switch (spread->op) {
      case Op::load:
        return kernels::parameter_loaded_by(context_, spread) != nullptr;
      case Op::exp:
      case Op::inv_logit:
      case Op::log1p_exp:
        return true;
      case Op::negate:
      case Op::abs:
      case Op::sqrt:
      case Op::power:
        return is_almost_never_zero(spread[0]);
      case Op::multiply:
      case Op::divide:
        return is_almost_never_zero(spread[0]) && is_almost_never_zero(spread[1]);
      default:
        return false;
    }
  }

  // x = location + scale * u is a change of variables for a scale of either sign, but not for a scale of 0,
  // nor for the root of a negative variance.
  bool has_usable_scale(const ir::Sum& prior, const Standardized& found) {
    return std::ranges::all_of(found.nodes, [&](const auto& each) {
      const auto& [node, squared] = each;
      return is_required_positive(prior, node[1]) ||
             (is_almost_never_zero(node[1]) && (!squared || bounds_(node[1]).lowest >= 0));
    });
  }

  // The one term of its prior, if that runs over its elements and has not been merged into another sum.
  [[nodiscard]] std::optional<ir::Sum> prior_of(const ir::Parameter& parameter) const {
    std::vector<ir::Sum> priors = context_.terms_with(parameter);
    std::erase_if(priors, [&](const ir::Sum& sum) {
      const ir::Term& term = context_.term_of(sum);
      return term.subject != parameter.array || term.role != ir::Role::prior || sum.is_veto();
    });
    if (priors.size() != 1 || ir::shape_of(priors[0].indices) != parameter.array->shape ||
        !std::ranges::all_of(priors[0].indices, ir::is_fixed)) {
      return std::nullopt;
    }
    return context_.depends(priors[0].inputs(), discrete_) ? std::nullopt : std::optional(priors[0]);
  }

  [[nodiscard]] std::optional<Standardized> only_standardized(const ir::Sum& prior, Expr x,
                                                              Expr element) const {
    const std::optional<Standardized> found = only_standardized_in(prior.value, x);
    if (!found || !context_.depends(found->scale->arrays, design_.parameters) ||
        std::ranges::count(ir::nodes_below({found->location, found->scale}), element) > 0) {
      return std::nullopt;
    }
    // Earlier elements may be read directly. Through another family, they would need its loop.
    const ir::Arrays read = (found->location + found->scale)->arrays;
    const auto is_behind = [&](const ir::Array* array) {
      return array != element->array && context_.depends({array}, *context_.parameter_of(element->array));
    };
    return std::ranges::any_of(read, is_behind) || is_shared_loop(prior) ? std::nullopt : found;
  }

  // Parameters of one `for` block may read each other's earlier elements, which ties their loops together.
  [[nodiscard]] bool is_shared_loop(const ir::Sum& prior) const {
    const auto& parameters = context_.model().parameters;
    const auto own = std::ranges::find(parameters, context_.term_of(prior).subject, &ir::Parameter::array);
    return std::any_of(own + 1, parameters.end(),
                       [&](const ir::Parameter& later) { return context_.depends(prior.inputs(), later); });
  }

  static void redefine(ir::Computation& computation, const ir::Array* array, const ir::Family& family) {
    *std::ranges::find(computation.families, array, &ir::Family::array) = family;
  }

  const Context& context_;
  kernels::BlockDesign& design_;
  kernels::Bounds bounds_;
  kernels::Parameters discrete_;
};

}  // namespace

std::optional<kernels::BlockDesign> noncentred(const Context& context, kernels::BlockDesign design) {
  Noncentring noncentring(context, design);
  bool changed = false;
  for (const ir::Parameter* parameter : design.parameters) {
    changed |= noncentring.apply(*parameter);
  }
  return changed ? std::optional(std::move(design)) : std::nullopt;
}

}  // namespace reckon::plan
