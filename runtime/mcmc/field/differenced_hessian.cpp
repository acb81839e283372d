#include "runtime/mcmc/field/differenced_hessian.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "runtime/support/streams.h"

namespace reckon::field {
namespace {

using Neighbours = std::vector<std::vector<std::uint32_t>>;

// A coordinate with more neighbours is stepped alone. Its column then gives its row too, so its neighbours
// need not be kept apart.
constexpr std::size_t most_neighbours_in_group = 40;
constexpr std::size_t no_group = -1;

bool is_crowded(const Neighbours& neighbours, std::uint32_t coordinate) {
  return neighbours[coordinate].size() > most_neighbours_in_group;
}

// Greedy colouring, in which no two coordinates of a group are within two links of each other.
std::vector<std::size_t> colour(const Neighbours& neighbours) {
  std::vector<std::size_t> group_of(neighbours.size(), no_group);
  std::vector<std::size_t> barred_for;
  for (std::uint32_t i = 0; i < neighbours.size(); ++i) {
    if (neighbours[i].empty() || is_crowded(neighbours, i)) {
      continue;
    }
    for (const std::uint32_t near : neighbours[i]) {
      for (std::size_t k = 0; !is_crowded(neighbours, near) && k < neighbours[near].size(); ++k) {
        if (const std::size_t group = group_of[neighbours[near][k]]; group != no_group) {
          barred_for[group] = i;
        }
      }
    }
    group_of[i] =
        std::ranges::find_if(barred_for, [i](std::size_t other) { return other != i; }) - barred_for.begin();
    barred_for.resize(std::max(barred_for.size(), group_of[i] + 1), no_group);
  }
  std::size_t count = barred_for.size();
  for (std::uint32_t i = 0; i < neighbours.size(); ++i) {
    group_of[i] = is_crowded(neighbours, i) ? count++ : group_of[i];
  }
  return group_of;
}

}  // namespace

void gradient_of(const Block& block, In position, Out gradient) {
  if (block.gradient) {
    block.gradient(position, {}, {}, gradient);
  } else {
    std::ranges::fill(gradient, 0);
  }
}

DifferencedHessian::DifferencedHessian(const LatentField::Part& part, std::size_t dimension,
                                       const SlotOf& slot_of)
    : block_(part.block) {
  Neighbours neighbours(dimension);  // Each is its own neighbour too.
  for (const auto [row, column] : part.entries) {
    neighbours[row].push_back(column);
    neighbours[column].insert(neighbours[column].end(), row == column ? 0 : 1, row);
  }
  const std::vector<std::size_t> group_of = colour(neighbours);
  for (std::uint32_t i = 0; i < dimension; ++i) {
    if (group_of[i] != no_group) {
      groups_.resize(std::max(groups_.size(), group_of[i] + 1));
      groups_[group_of[i]].columns.push_back(i);
    }
  }
  for (const LatentField::Entry entry : part.entries) {
    const Reading reading = is_crowded(neighbours, entry.row)
                                ? Reading{slot_of(entry), entry.column, entry.row}
                                : Reading{slot_of(entry), entry.row, entry.column};
    groups_[group_of[reading.column]].readings.push_back(reading);
    diagonal_.insert(diagonal_.end(), entry.row == entry.column ? 1 : 0, reading);
  }
}

void DifferencedHessian::add(Out position, const DifferenceSteps& steps, Out entries, Out gradient,
                             Out scratch) const {
  thread_local std::vector<double> held;
  held.assign(position.begin(), position.end());
  gradient_of(block_, position, gradient);
  const double* centre = held.data();
  for (const Group& group : groups_) {
    for (const std::uint32_t column : group.columns) {
      position[column] = steps.shifted[column];
    }
    gradient_of(block_, position, scratch);
    for (const std::uint32_t column : group.columns) {
      position[column] = centre[column];
    }
    for (const auto [slot, row, column] : group.readings) {
      entries[slot] += (gradient[row] - scratch[row]) * steps.inverse[column];
    }
  }
}

bool DifferencedHessian::is_quadratic(In position, In scales) const {
  Random random = stream(0, "bending");
  std::vector<double> ahead(position.begin(), position.end());
  std::vector<double> behind = ahead;
  for (const Reading& each : diagonal_) {
    const double step = scales[each.row] * standard_normal(random);
    ahead[each.row] += step;
    behind[each.row] -= step;
  }
  std::array<std::vector<double>, 3> gradients;
  const std::array<In, 3> points = {behind, position, ahead};
  for (std::size_t k = 0; k < points.size(); ++k) {
    gradients[k].resize(position.size());
    gradient_of(block_, points[k], gradients[k]);
  }
  return std::ranges::all_of(diagonal_, [&](const Reading& each) {
    const std::size_t i = each.row;
    return std::abs(gradients[0][i] - 2 * gradients[1][i] + gradients[2][i]) * scales[i] < 1e-6;
  });
}

void DifferencedHessian::choose_steps(In position, DifferenceSteps& steps) const {
  const bool is_measured = !steps.scales.empty();
  const double length = is_measured && is_quadratic(position, steps.scales) ? 1 : 1e-6;
  steps.shifted.resize(position.size());
  steps.inverse.resize(position.size());
  for (const Reading& each : diagonal_) {
    const std::size_t i = each.row;
    steps.shifted[i] =
        position[i] + length * (is_measured ? steps.scales[i] : 1) + 1e-11 * std::abs(position[i]);
    steps.inverse[i] = 1 / (steps.shifted[i] - position[i]);
  }
}

void DifferencedHessian::measure_scales(In position, In entries, DifferenceSteps& steps) const {
  steps.scales.resize(position.size());
  for (const Reading& each : diagonal_) {
    steps.scales[each.row] =
        std::fmin(1 / std::sqrt(std::abs(entries[each.slot])), 1 + std::abs(position[each.row]));
  }
}

}  // namespace reckon::field
