#include "compiler/plan/conjugacy_analysis.h"

#include <fmt/format.h>

#include <algorithm>

#include "compiler/plan/gaussian_block.h"

namespace reckon::plan {
namespace {

constexpr double most_pattern_work = 3e7;
// With more products of elements than this to assemble, a sweep costs as much as many gradients.
constexpr double most_work_for_gibbs = 1e5;
constexpr double fewest_rows_per_unknown = 8;
// Joining normal parameters one at a time takes quadratic time, so this many are first tried all together.
constexpr std::size_t fewest_joined_at_once = 24;

bool is_normal(const Conjugate& conjugate) {
  return conjugate.family == ClosedForm::Family::normal;
}

bool reads(const Context& context, const Conjugate& conjugate, const Parameters& parameters) {
  return std::ranges::any_of(conjugate.weights(), [&](const ir::Sum& weight) {
    return context.depends(weight.inputs(), parameters);
  });
}

// Merges a normal parameter with each block that it is coupled to, as long as the whole stays normal.
void join_blocks(Context& context, std::vector<Conjugate>& conjugates, Conjugate added) {
  for (auto block = conjugates.begin(); is_normal(added) && block != conjugates.end();) {
    Parameters both = block->parameters;
    both.insert(both.end(), added.parameters.begin(), added.parameters.end());
    const bool is_coupled = is_normal(*block) && reads(context, added, block->parameters);
    const auto joint = is_coupled ? find_conjugate(context, context.density(), both) : Refusal{};
    if (const auto* found = std::get_if<Conjugate>(&joint);
        found != nullptr && pattern_work(*found) <= most_pattern_work) {
      added = *found;
      block = conjugates.erase(block);
    } else {
      ++block;
    }
  }
  conjugates.push_back(std::move(added));
}

// From a conjugate for each parameter to one for each block.
std::vector<Conjugate> in_blocks(Context& context, std::vector<Conjugate> singles) {
  Parameters normals;
  for (const Conjugate& single : singles) {
    if (is_normal(single)) {
      normals.push_back(single.parameters[0]);
    }
  }
  auto joint = normals.size() >= fewest_joined_at_once ? find_conjugate(context, context.density(), normals)
                                                       : Refusal{};
  if (auto* all = std::get_if<Conjugate>(&joint); all != nullptr && pattern_work(*all) <= most_pattern_work) {
    if (all->couples_elements()) {
      std::erase_if(singles, is_normal);
      singles.push_back(std::move(*all));
    }
    return singles;
  }
  std::vector<Conjugate> blocks;
  for (Conjugate& single : singles) {
    join_blocks(context, blocks, std::move(single));
  }
  return blocks;
}

enum class Scale { none, of_noise, of_hierarchy };

// Whether all that keeps a positive scalar from being conjugate is its own prior, as with a normal's sd.
Scale kind_of_scale(Context& context, const ir::Parameter& parameter) {
  std::vector<ir::Sum> others = context.density_with(parameter);
  std::erase_if(others, [&](const ir::Sum& sum) {
    return context.term_of(sum).subject == parameter.array || !context.depends(sum.inputs(), parameter);
  });
  const auto found = find_conjugate(context, others, {&parameter});
  const auto* conjugate = std::get_if<Conjugate>(&found);
  if (conjugate == nullptr || conjugate->family != ClosedForm::Family::gamma ||
      std::abs(conjugate->power) != 2) {
    return Scale::none;
  }
  const auto is_likelihood = [&](const ir::Sum& sum) { return sum.role == ir::Role::likelihood; };
  return std::ranges::all_of(others, is_likelihood) ? Scale::of_noise : Scale::of_hierarchy;
}

// Whether slicing this parameter between the conjugate draws should beat NUTS on the whole.
bool suits_slicing(Context& context, const ir::Parameter& parameter) {
  if (parameter.array->size() != 1) {
    return false;
  }
  double rows = 0;
  for (const ir::Term& term : context.model().terms) {
    rows += term.role == ir::Role::likelihood ? ir::volume_of(term.indices) : 0;
  }
  const auto unknowns =
      static_cast<double>(kernels::size_of(kernels::arrays_of(context.continuous_parameters())));
  switch (kind_of_scale(context, parameter)) {
    case Scale::of_noise:
      return true;  // It is nearly independent of the rest.
    case Scale::of_hierarchy:
      return rows >= fewest_rows_per_unknown * unknowns;  // With less data, the posterior is a funnel.
    default:
      return false;
  }
}

}  // namespace

ConjugacyAnalysis analyze_conjugacy(Context& context) {
  ConjugacyAnalysis analysis;
  for (const ir::Parameter* parameter : context.continuous_parameters()) {
    auto found = find_conjugate(context, context.density_with(*parameter), {parameter});
    if (const auto* refusal = std::get_if<Refusal>(&found)) {
      analysis.refused.emplace_back(parameter, *refusal);
    } else if (pattern_work(std::get<Conjugate>(found)) > most_pattern_work) {
      analysis.refused.emplace_back(
          parameter, Refusal{"it is normal, but its precision matrix would take too long to form"});
    } else {
      analysis.conjugates.push_back(std::get<Conjugate>(std::move(found)));
    }
  }
  analysis.conjugates = in_blocks(context, std::move(analysis.conjugates));
  return analysis;
}

std::string objection_to_gibbs(Context& context, const ConjugacyAnalysis& analysis) {
  for (const auto& [parameter, refusal] : analysis.refused) {
    if (!suits_slicing(context, *parameter)) {
      return fmt::format("{} is not conjugate: {}", parameter->name, refusal.reason);
    }
  }
  for (const Conjugate& block : analysis.conjugates) {
    if (pattern_work(block) > most_work_for_gibbs) {
      return fmt::format("the precision matrix of {} would be slow to form", block.parameters[0]->name);
    }
  }
  return "";
}

}  // namespace reckon::plan
