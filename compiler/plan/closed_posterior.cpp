#include "compiler/plan/closed_posterior.h"

#include <fmt/format.h>

#include <algorithm>

#include "compiler/plan/conjugate_draws.h"
#include "compiler/plan/gaussian_block.h"

namespace reckon::plan {
namespace {

// Their marginals need the inverse of a dense matrix.
constexpr std::size_t most_exact_normals = 2000;

ClosedPosterior blocked_by(const ir::Parameter& parameter, const std::string& reason) {
  return {fmt::format(
      "the posterior has no closed form: {} (line {}) {}\nleave out --method exact, and it will be sampled",
      parameter.name, parameter.span.line(), reason)};
}

// The other parameters that a conditional depends on.
Parameters givens_of(const Context& context, const Conjugate& conjugate) {
  Parameters givens = context.parameters();
  const std::vector<ir::Sum> weights = conjugate.weights();
  std::erase_if(givens, [&](const ir::Parameter* other) {
    return std::ranges::none_of(
        weights, [&](const ir::Sum& weight) { return context.depends(weight.inputs(), *other); });
  });
  return givens;
}

// Whether every statistic of the normals is a multiple of the scale's power: the normal-gamma model.
bool is_scaled_by(const Context& context, const Conjugate& normals, const Conjugate& scale) {
  const ir::Variables variables = variables_of(context, scale.parameters);
  const auto is_multiple = [&](const ir::Monomial& monomial) {
    return monomial.factors.size() == 1 && monomial.factors[0].base.is(ir::Op::load) &&
           monomial.factors[0].power == scale.power;
  };
  return normals.family == ClosedForm::Family::normal && scale.family == ClosedForm::Family::gamma &&
         scale.parameters[0]->array->size() == 1 && givens_of(context, normals) == scale.parameters &&
         std::ranges::is_permutation(givens_of(context, scale), normals.parameters) &&
         std::ranges::all_of(normals.weights(), [&](const ir::Sum& weight) {
           return std::ranges::all_of(ir::separate(weight.value, variables), is_multiple);
         });
}

}  // namespace

ClosedPosterior closed_posterior(const kernels::SharedContext& context, const ConjugacyAnalysis& analysis) {
  for (const ir::Parameter* parameter : context->parameters()) {
    if (parameter->discrete()) {
      return blocked_by(*parameter, "is discrete");
    }
  }
  if (!analysis.refused.empty()) {
    return blocked_by(*analysis.refused[0].first,
                      "is not conjugate, since " + analysis.refused[0].second.reason);
  }
  std::vector<std::pair<const Conjugate*, const Conjugate*>> normals;
  std::vector<Conjugate> alone;
  for (const Conjugate& conjugate : analysis.conjugates) {
    const auto scales_it = [&](const Conjugate& other) { return is_scaled_by(*context, conjugate, other); };
    const auto is_scaled = [&](const Conjugate& other) { return is_scaled_by(*context, other, conjugate); };
    const auto scale = std::ranges::find_if(analysis.conjugates, scales_it);
    const Parameters givens = givens_of(*context, conjugate);
    if (scale != analysis.conjugates.end() || (givens.empty() && conjugate.couples_elements())) {
      if (kernels::size_of(kernels::arrays_of(conjugate.parameters)) > most_exact_normals) {
        return blocked_by(*conjugate.parameters[0], "is part of a normal too large to invert");
      }
      normals.emplace_back(&conjugate, givens.empty() ? nullptr : &*scale);
    } else if (givens.empty()) {
      alone.push_back(conjugate);
    } else if (std::ranges::none_of(analysis.conjugates, is_scaled)) {
      return blocked_by(*conjugate.parameters[0], "is conjugate only given " + givens[0]->name);
    }
  }

  ClosedPosterior closed;
  for (const auto& [joint, scale] : normals) {
    closed.normals.push_back({gaussian_step(context, *joint),
                              scale != nullptr ? std::optional(closed_form(context, *scale)) : std::nullopt});
  }
  for (const Conjugate& conjugate : alone) {
    closed.forms.push_back(closed_form(context, conjugate));
  }
  if (!alone.empty()) {
    closed.draw_forms = draw_step(context, std::move(alone));
  }
  return closed;
}

}  // namespace reckon::plan
