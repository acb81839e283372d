#include "compiler/predict/remarks.h"

#include <fmt/core.h>

#include <algorithm>

#include "compiler/front/tables/labels.h"
#include "compiler/ir/rewrite.h"
#include "grammar/wording.h"

namespace reckon::prediction {
namespace {

std::set<const GrowingSize*> ordered_sizes(const Extension& extension) {
  std::map<const ir::Array*, const GrowingSize*> holders = extension.labelled;
  const auto position_in = [&](Expr node) -> const GrowingSize* {
    if (const auto axis = extension.growth.axes.find(node); axis != extension.growth.axes.end()) {
      return axis->second.size;
    }
    return holders.contains(node->array) ? holders.at(node->array) : nullptr;
  };
  std::set<const GrowingSize*> ordered;
  for (const ir::Family& family : extension.growth.families) {
    if (!family.value || (family.purpose != ir::Purpose::always && family.purpose != ir::Purpose::draw)) {
      continue;
    }
    if (const GrowingSize* size = position_in(front::unshifted(family.value))) {
      holders.emplace(family.array, size);
    }
    std::ranges::copy(front::sizes_used_in_order(family.value, position_in),
                      std::inserter(ordered, ordered.end()));
  }
  return ordered;
}

std::string note_on_labels(const GrowingSize& size, bool is_ordered) {
  std::vector<std::string> quoted;
  for (const std::string& label : std::span(*size.labels).subspan(size.fitted)) {
    quoted.push_back(quoted_label(label));
  }
  return fmt::format("The fit has not seen {} of {}: {}.{}", counted(quoted.size(), "label"), size.name,
                     listed(quoted),
                     is_ordered ? " Each is taken as the next step after the fitted labels." : "");
}

// A subscript in the new data could be meant to count from the first new row.
std::vector<std::string> warnings_of_row_numbers(const Extension& extension) {
  std::set<std::string> warnings;
  for (const ir::Family& family : extension.growth.families) {
    for (const Expr node : family.value ? ir::nodes_below({family.value}) : Exprs()) {
      for (std::size_t axis = 0; node.is(Op::load) && axis < node->operands.size(); ++axis) {
        const ir::Array* numbers = front::unwrapped(node[axis])->array;
        for (const auto& [name, size] : extension.sizes) {
          if (!size.labels && size.total > size.fitted && node->array->shape[axis] == size.total &&
              std::ranges::count(extension.integer_inputs, numbers) > 0) {
            warnings.insert(
                fmt::format("{} picks among the rows of {}, of which the first new one has the number {}",
                            numbers->name, name, size.fitted + 1));
          }
        }
      }
    }
  }
  return {warnings.begin(), warnings.end()};
}

}  // namespace

std::vector<std::string> notes_on(const Extension& extension, const std::set<std::string>& drawn_afresh) {
  const std::set<const GrowingSize*> ordered = ordered_sizes(extension);
  std::vector<std::string> notes;
  for (const auto& [name, size] : extension.sizes) {
    if (ordered.contains(&size) && !size.misplaced.empty()) {
      throw Error({},
                  fmt::format("the model depends on the order of the labels of {}, and the new label {} does "
                              "not come after the fitted ones",
                              name, quoted_label(size.misplaced)),
                  {"list every level with 'in [...]', used or not, and fit the model again"});
    }
    if (size.labels && size.total > size.fitted) {
      notes.push_back(note_on_labels(size, ordered.contains(&size)));
    } else if (ordered.contains(&size)) {
      notes.push_back(fmt::format(
          "The model depends on the order of its rows, so the new ones are taken to follow the {}.",
          counted(size.fitted, "fitted row")));
    }
  }
  if (!drawn_afresh.empty()) {
    notes.push_back(fmt::format("New elements of {} are drawn from the prior, given the fitted parameters.",
                                listed(std::vector(drawn_afresh.begin(), drawn_afresh.end()))));
  }
  std::set<std::size_t> lines;
  for (const Span& place : extension.growth.pairings) {
    if (lines.insert(place.line()).second) {
      notes.push_back(fmt::format(
          "Line {} of the model sets each new row against the fitted rows, and not against other new ones.",
          place.line()));
    }
  }
  return notes;
}

std::vector<std::string> warnings_on(const Extension& extension, const std::set<std::string>& drawn_afresh) {
  std::vector<std::string> warnings = warnings_of_row_numbers(extension);
  for (const Span& place : extension.ranges) {
    warnings.push_back(
        fmt::format("line {} of the model: what 'between' observes is not predicted", place.line()));
  }
  for (const Factor& factor : extension.factors) {
    bool concerns_rows = false;
    for (const std::string& name : factor.names) {
      const auto outcome = extension.outcomes.find(name);
      if (drawn_afresh.contains(name) ||
          (outcome != extension.outcomes.end() && !outcome->second.rows.empty())) {
        throw Error(
            factor.span,
            fmt::format("new values of {} cannot be drawn, as this factor changes their distribution", name),
            {fmt::format("say all that is known of {} in its own statement, with '~'", name)});
      }
      const auto size = extension.sizes.find(name);
      concerns_rows |= std::ranges::count(extension.growing_inputs, name) > 0 ||
                       (size != extension.sizes.end() && size->second.total > size->second.fitted);
    }
    if (concerns_rows) {
      warnings.push_back(
          fmt::format("line {} of the model: this factor shaped the fit, but plays no part in drawing the "
                      "new rows; if it "
                      "corrects for truncation or selection, the predictions are of values before that",
                      factor.span.line()));
    }
  }
  return warnings;
}

}  // namespace reckon::prediction
