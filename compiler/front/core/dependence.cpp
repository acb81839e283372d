#include "compiler/front/core/dependence.h"

#include <algorithm>

#include "compiler/ir/schedule.h"

namespace reckon::front {
namespace {

void add_inputs(const ir::Term& term, ir::Arrays& arrays) {
  std::ranges::copy(term.value->arrays, std::back_inserter(arrays));
  for (const ir::Expr index : term.indices) {
    std::ranges::copy(index->arrays, std::back_inserter(arrays));
  }
}

}  // namespace

std::vector<ir::Family> families_for(std::span<const ir::Family> families, ir::Purpose purpose) {
  std::vector<ir::Family> chosen;
  std::ranges::copy_if(families, std::back_inserter(chosen), [&](const ir::Family& family) {
    return family.purpose == ir::Purpose::always || family.purpose == purpose;
  });
  return chosen;
}

ir::Arrays recurrence_of(const std::vector<ir::Family>& families, const ir::Array* array) {
  for (const ir::Group& group : ir::group_families(families)) {
    ir::Arrays members;
    for (const std::size_t member : group.members) {
      members.push_back(families[member].array);
    }
    if (group.recurrent && std::ranges::count(members, array) > 0) {
      return members;
    }
  }
  return {};
}

bool has_dependents(const ir::Model& model, const ir::Array* parameter) {
  ir::Arrays read;
  for (const ir::Term& term : model.terms) {
    if (term.subject != parameter) {
      add_inputs(term, read);
    }
  }
  const std::vector<ir::Family> needed =
      ir::families_needed_by(families_for(model.families, ir::Purpose::draw), read);
  return std::ranges::find(needed, parameter, &ir::Family::array) != needed.end();
}

void refuse_random_densities(const ir::Model& model) {
  const std::vector<ir::Family> families = families_for(model.families);
  const auto is_random = [&](std::span<const ir::Term> terms) {
    ir::Arrays read;
    for (const ir::Term& term : terms) {
      add_inputs(term, read);
    }
    return std::ranges::any_of(ir::families_needed_by(families, read),
                               [](const ir::Family& family) { return family.value && family.value->random; });
  };
  if (is_random(model.terms)) {
    const auto first =
        std::ranges::find_if(model.terms, [&](const ir::Term& term) { return is_random({&term, 1}); });
    throw Error(first->span, "this depends on an output that is drawn after the fit",
                {"declare that draw with 'param'"});
  }
}

}  // namespace reckon::front
