#include "runtime/diagnostics/selection.h"

#include <algorithm>

namespace reckon {
namespace {

template <class Item>
void keep_elements(std::vector<Item>& items, const std::vector<std::size_t>& elements) {
  std::vector<Item> kept;
  for (const std::size_t element : elements) {
    if (element < items.size()) {
      kept.push_back(std::move(items[element]));
    }
  }
  items = std::move(kept);
}

}  // namespace

Selection::Selection(const std::vector<Variable>& variables, const std::vector<std::string>& names) {
  for (const Variable& variable : variables) {
    if (!names.empty() && std::ranges::count(names, variable.name) == 0) {
      left_out_.insert(left_out_.end(), variable.is_output ? 0 : 1, variable.name);
      continue;
    }
    variables_.push_back(variable);
    variables_.back().offset = elements_.size();
    for (std::size_t i = 0; i < variable.size; ++i) {
      elements_.push_back(variable.offset + i);
    }
  }
}

void Selection::append(const Table& whole, Table& kept) const {
  for (std::size_t row = 0; row < whole.rows(); ++row) {
    std::ranges::transform(elements_, kept.add_row().begin(),
                           [&](std::size_t i) { return whole.at(row, i); });
  }
}

void Selection::apply_to_summaries(Result& result) const {
  result.variables = variables_;
  result.left_out = left_out_;
  keep_elements(result.summaries, elements_);
  for (Mode& mode : result.modes) {
    keep_elements(mode.mean, elements_);
  }
  if (!left_out_.empty()) {
    result.trace.reset();
  }
}

void Selection::apply(Result& result) const {
  if (variables_.size() == result.variables.size()) {
    return;
  }
  apply_to_summaries(result);
  for (Chain& chain : result.chains) {
    Table kept{.width = elements_.size()};
    kept.cells.reserve(chain.draws.rows() * kept.width);
    append(chain.draws, kept);
    chain.draws = std::move(kept);
  }
}

}  // namespace reckon
