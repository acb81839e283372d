#include "runtime/direct/cubature.h"

#include <algorithm>
#include <cmath>

#include "runtime/log_sums.h"

namespace reckon::direct {
namespace {

struct Effort {
  std::size_t order;
  std::size_t first_halvings;  // Of each box.
  double tolerance;            // Relative.
  std::size_t most_evaluations;
};

// By dimension, from 1.
constexpr std::array<Effort, largest_cubature> efforts = {{
    {11, 6, 1e-10, 100'000},
    {11, 6, 1e-9, 1'000'000},
    {9, 3, 1e-6, 1'500'000},
    {9, 4, 1e-4, 2'000'000},
    {7, 0, 1e-3, 4'000'000},
    {7, 0, 1e-2, 12'000'000},
}};

// v goes to reach v / (1 - v^2), which keeps even a Cauchy's integrand bounded.
constexpr double box_reach = 1.5;
constexpr double box_edge = 1 - 1e-12;
constexpr double thinnest_cell = 1e-12;

// Keeps one half, and gives the other.
Cell halve(Cell& cell, std::size_t axis) {
  cell.half_width[axis] /= 2;
  Cell other = cell;
  cell.centre[axis] -= cell.half_width[axis];
  other.centre[axis] += cell.half_width[axis];
  return other;
}

}  // namespace

Cubature::Cubature(const Target& target, const FittedMixture& fitted)
    : target_(target),
      mixture_(fitted.mixture),
      log_unit_(fitted.pilot.log_evidence),
      rule_(target.dimension(), efforts[target.dimension() - 1].order) {
  const Effort& effort = efforts[target.dimension() - 1];
  for (std::size_t component = 0; component < mixture_.components().size(); ++component) {
    cells_.push_back({.component = component});
    cells_.back().half_width.fill(1);
  }
  for (std::size_t halving = 0; halving < effort.first_halvings; ++halving) {
    for (std::size_t i = cells_.size(); i-- > 0;) {
      cells_.push_back(halve(cells_[i], halving % target.dimension()));
    }
  }
  measure(cells_);
  const Monitor& monitor = target.task().monitor;
  const std::size_t budget = evaluations_ + effort.most_evaluations;
  while (log_evidence().error > effort.tolerance && evaluations_ < budget && !monitor.interrupted() &&
         split_worst()) {
    monitor.report([&] {
      return Progress{"integrating", static_cast<double>(evaluations_) / static_cast<double>(budget)};
    });
  }
}

double Cubature::height(const Cell& cell, Out point) const {
  double stretch = 1;
  for (std::size_t axis = 0; axis < point.size(); ++axis) {
    const double v = std::clamp(cell.centre[axis] + cell.half_width[axis] * point[axis], -box_edge, box_edge);
    const double inverse = 1 / ((1 - v) * (1 + v));
    point[axis] = box_reach * v * inverse;
    stretch *= 2 * cell.half_width[axis] * box_reach * (1 + v * v) * inverse * inverse;
  }
  const Frame& frame = mixture_.components()[cell.component].frame;
  frame.colour(point, point);
  double log_height = target_.log_density(point) + frame.log_determinant() - log_unit_;
  if (mixture_.components().size() > 1 && log_height > log_zero) {
    log_height += mixture_.log_part(cell.component, point) - mixture_.log_density(point);
  }
  return stretch * std::exp(log_height);
}

void Cubature::measure(std::span<Cell> cells) {
  target_.task().workers.for_each(cells.size(), [&](std::size_t index) {
    std::vector<double> heights(rule_.size());
    std::vector<double> point(target_.dimension());
    for (std::size_t node = 0; node < heights.size(); ++node) {
      rule_.node(node, point);
      heights[node] = height(cells[index], point);
    }
    cells[index].mass = rule_.apply(heights);
  });
  evaluations_ += cells.size() * rule_.size();
}

// Several at a time, for the threads; false if none can be split.
bool Cubature::split_worst() {
  const auto urgency = [](const Cell& cell) {
    return cell.half_width[cell.mass.roughest_axis] > thinnest_cell && std::isfinite(cell.mass.error)
               ? cell.mass.error
               : 0;
  };
  const std::size_t count = 1 + cells_.size() / 16;
  const std::size_t first = cells_.size() - count;
  std::ranges::nth_element(cells_, cells_.begin() + static_cast<std::ptrdiff_t>(first), {}, urgency);
  if (urgency(std::ranges::max(std::span(cells_).subspan(first), {}, urgency)) == 0) {
    return false;
  }
  for (std::size_t i = first; i < first + count; ++i) {
    cells_.push_back(halve(cells_[i], cells_[i].mass.roughest_axis));
  }
  measure(std::span(cells_).subspan(first));
  return true;
}

RuleEstimate Cubature::total() const {
  RuleEstimate total;
  for (const Cell& cell : cells_) {
    total.mean += cell.mass.mean;
    total.error += cell.mass.error;
  }
  return total;
}

Estimate Cubature::log_evidence() const {
  const RuleEstimate sum = total();
  return {log_unit_ + std::log(sum.mean), sum.error / sum.mean + 1e-15 * std::abs(log_unit_)};
}

}  // namespace reckon::direct
