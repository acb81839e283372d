#include "compiler/plan/field/hyperparameters.h"

#include <algorithm>
#include <set>

#include "compiler/ir/rewrite.h"

namespace reckon::plan {
namespace {

using ir::Expr;
using ir::Op;
using kernels::Context;
using kernels::Parameters;

constexpr std::int64_t smallest_latent_array = 5;
constexpr std::size_t most_hyperparameters = 8;
constexpr std::int64_t most_bounded_elements = 16;
// With this many rows for each unknown, the scale of the noise is as good as normal.
constexpr double rows_for_known_noise = 30;

bool is_unbounded(const ir::Parameter& parameter) {
  return parameter.constraint == ir::Constraint::none && parameter.lower.is_constant(-ir::infinity) &&
         parameter.upper.is_constant(ir::infinity);
}

bool is_observation(const ir::Term& term) {
  return term.role == ir::Role::likelihood && term.subject != nullptr;
}

// How the other parameters act on the unbounded arrays.
class Scalings {
 public:
  explicit Scalings(const Context& context) : context_(context) {
    for (const ir::Parameter* parameter : context.parameters()) {
      const bool is_latent = is_unbounded(*parameter) && parameter->array->size() >= smallest_latent_array;
      (is_latent ? latent : others).push_back(parameter);
    }
    for (const ir::Sum& sum : context.terms()) {
      if (!sum.is_veto() && context.depends(sum.inputs(), latent)) {
        read_term(sum);
      }
    }
  }

  Parameters latent;
  Parameters others;
  std::set<const ir::Parameter*> of_field;  // They scale an array, or are bounded and in its prior.
  std::set<const ir::Parameter*> of_noise;  // They scale a residual.
  bool is_bilinear = false;

 private:
  [[nodiscard]] Parameters read_by(Expr expr, Parameters among) const {
    std::erase_if(among, [&](const ir::Parameter* each) { return !context_.depends(expr->arrays, *each); });
    return among;
  }

  void read_term(const ir::Sum& sum) {
    const ir::Term& term = context_.term_of(sum);
    for (const ir::Parameter* parameter : read_by(sum.value, others)) {
      if (!is_observation(term) && !is_unbounded(*parameter)) {
        of_field.insert(parameter);
      }
    }
    for (const Expr node : ir::nodes_below({sum.value}, [](Expr each) { return !each.known(); })) {
      if (node.is(Op::multiply) || node.is(Op::divide) || node.is(Op::weigh)) {
        read_product(term, node, node[0], node[1]);
        read_product(term, node, node[1], node[0]);
      }
    }
  }

  void read_product(const ir::Term& term, Expr product, Expr scaled, Expr scale) {
    const Parameters arrays = read_by(scaled, latent);
    const Parameters arrays_in_scale = read_by(scale, latent);
    if (arrays.empty()) {
      return;
    }
    const bool is_residual = is_observation(term) && scaled.reads(term.subject);
    if (!arrays_in_scale.empty()) {
      is_bilinear |= product.is(Op::multiply) && is_observation(term) && arrays != arrays_in_scale &&
                     !product.reads(term.subject);
      return;
    }
    for (const ir::Parameter* parameter : read_by(scale, others)) {
      const bool is_noise = is_residual || context_.depends(scaled->arrays, *parameter);
      (is_noise && is_observation(term) ? of_noise : of_field).insert(parameter);
    }
  }

  const Context& context_;
};

double observed_rows(const Context& context) {
  double rows = 0;
  for (const ir::Term& term : context.model().terms) {
    rows += is_observation(term) ? ir::volume_of(term.indices) : 0;
  }
  return rows;
}

}  // namespace

std::optional<FieldRoles> assign_field_roles(const Context& context) {
  const Parameters parameters = context.parameters();
  const auto is_unsuited = [](const ir::Parameter* parameter) {
    return parameter->discrete() || parameter->circular ||
           (!is_unbounded(*parameter) && parameter->coordinates->size() > most_bounded_elements);
  };
  constexpr std::size_t most_statements = 64;
  if (parameters.size() > most_statements || std::ranges::any_of(parameters, is_unsuited)) {
    return std::nullopt;
  }
  const Scalings scalings(context);
  const auto unknowns = static_cast<double>(kernels::size_of(kernels::arrays_of(parameters)));
  const bool knows_noise = observed_rows(context) >= rows_for_known_noise * unknowns;
  FieldRoles roles;
  for (const ir::Parameter* parameter : parameters) {
    const bool shapes_likelihood = scalings.of_noise.contains(parameter) || !is_unbounded(*parameter);
    const bool is_hyperparameter =
        scalings.of_field.contains(parameter) || (shapes_likelihood && !knows_noise);
    (is_hyperparameter ? roles.hyperparameters : roles.field).push_back(parameter);
  }
  const std::size_t count =
      kernels::size_of(kernels::arrays_of(roles.hyperparameters, &ir::Parameter::coordinates));
  if (scalings.is_bilinear || roles.field.empty() || count > most_hyperparameters) {
    return std::nullopt;
  }
  return roles;
}

}  // namespace reckon::plan
