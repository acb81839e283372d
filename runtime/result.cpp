#include "runtime/result.h"

#include <algorithm>

namespace reckon {
namespace {

std::string subscripted(const Variable& variable, const std::vector<std::int64_t>& indices, bool labelled) {
  std::string text = variable.name;
  for (std::size_t axis = 0; axis < indices.size(); ++axis) {
    const bool has_label = labelled && axis < variable.labels.size() && !variable.labels[axis].empty();
    text += axis == 0 ? '[' : ',';
    text += has_label ? variable.labels[axis][indices[axis] - 1]
                      : std::to_string(indices[axis] - (variable.is_ragged() ? variable.shifts[axis] : 0));
  }
  return indices.empty() ? text : text + ']';
}

std::vector<double> joined_column(const std::vector<Chain>& chains, Table Chain::* table, std::size_t index) {
  std::vector<double> joined;
  for (const Chain& chain : chains) {
    const std::vector<double> part = (chain.*table).column(index);
    joined.insert(joined.end(), part.begin(), part.end());
  }
  return joined;
}

}  // namespace

std::vector<double> Table::column(std::size_t index) const {
  std::vector<double> result(rows());
  for (std::size_t i = 0; i < result.size(); ++i) {
    result[i] = at(i, index);
  }
  return result;
}

Out Table::add_row() {
  cells.resize(cells.size() + width);
  return Out(cells).last(width);
}

std::size_t Result::draw_count() const {
  std::size_t count = 0;
  for (const Chain& chain : chains) {
    count += chain.draws.rows();
  }
  return count;
}

std::vector<double> Result::element(std::size_t index) const {
  return joined_column(chains, &Chain::draws, index);
}

std::vector<double> Result::statistic(std::string_view name) const {
  const auto found = std::find(statistic_names.begin(), statistic_names.end(), name);
  if (found == statistic_names.end()) {
    return {};
  }
  return joined_column(chains, &Chain::statistics, found - statistic_names.begin());
}

std::vector<std::int64_t> element_indices(const Variable& variable, std::size_t element) {
  auto place = variable.cells.empty() ? static_cast<std::int64_t>(element) : variable.cells[element];
  std::vector<std::int64_t> indices(variable.shape.size());
  for (std::size_t axis = indices.size(); axis-- > 0;) {
    indices[axis] = place % variable.shape[axis] + 1;
    place /= variable.shape[axis];
  }
  return indices;
}

std::vector<Summary> named_summaries(const std::vector<Variable>& variables) {
  std::vector<Summary> summaries;
  for (const Variable& variable : variables) {
    for (std::size_t element = 0; element < variable.size; ++element) {
      const std::vector<std::int64_t> indices = element_indices(variable, element);
      summaries.push_back(
          {.name = subscripted(variable, indices, false), .label = subscripted(variable, indices, true)});
    }
  }
  return summaries;
}

}  // namespace reckon
