#include "runtime/direct/quadrature/cubature.h"

#include <algorithm>
#include <cmath>

#include "runtime/direct/results.h"
#include "runtime/support/log_sums.h"
#include "runtime/support/streams.h"

namespace reckon::direct {
namespace {

struct Effort {
  double tolerance;  // Relative.
  std::size_t most_evaluations;
};

// By dimension, from 1.
constexpr std::array<Effort, 2> efforts = {{
    {1e-10, 100'000},
    {1e-9, 1'000'000},
}};

constexpr std::size_t lobatto_order = 11;
constexpr std::size_t first_halvings = 6;  // Of each box.

// Each lattice is four times the work of the last, so the error that calls for it is larger too.
constexpr std::array<std::pair<std::size_t, double>, 4> lattice_primes_and_tolerances = {
    {{1021, 2e-5}, {4093, 1e-4}, {16'381, 1e-3}, {65'521, 0}}};
constexpr std::size_t most_lattice_evaluations = 600'000;  // Before the last refinement.

// v goes to reach v / (1 - v^2), which keeps even a Cauchy's integrand bounded.
constexpr double box_reach = 2;
constexpr double box_edge = 1 - 1e-12;
constexpr double thinnest_cell = 1e-12;

double into_box(double z) {
  return 2 * z / (box_reach + std::hypot(box_reach, 2 * z));
}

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
      bumps_(mixture_.components().size()) {
  for (std::size_t component = 0; component < bumps_.size(); ++component) {
    cells_.push_back({.component = component});
    cells_.back().half_width.fill(1);
  }
  if (target.dimension() <= efforts.size()) {
    subdivide();
  } else {
    refine_lattices();
  }
}

void Cubature::subdivide() {
  const Effort& effort = efforts[target_.dimension() - 1];
  rule_ = product_rule(target_.dimension(), lobatto_order);
  for (std::size_t box = 0; box < bumps_.size(); ++box) {
    for (std::size_t peak = 0; peak < bumps_.size(); ++peak) {
      bumps_[box].push_back(bump_of(peak, box));
    }
  }
  for (std::size_t halving = 0; halving < first_halvings; ++halving) {
    for (std::size_t i = cells_.size(); i-- > 0;) {
      cells_.push_back(halve(cells_[i], halving % target_.dimension()));
    }
  }
  measure(cells_);
  const Monitor& monitor = target_.task().monitor;
  const std::size_t budget = evaluations_ + effort.most_evaluations;
  while (log_evidence().error > effort.tolerance && evaluations_ < budget && !monitor.interrupted() &&
         split_worst()) {
    monitor.report([&] {
      return Progress{"integrating", static_cast<double>(evaluations_) / static_cast<double>(budget)};
    });
  }
}

void Cubature::refine_lattices() {
  const Task& task = target_.task();
  for (const auto& [prime, tolerance] : lattice_primes_and_tolerances) {
    rule_ = lattice_rule(target_.dimension(), prime, stream(task.options.seed, "lattice", prime));
    measure(cells_);
    if (log_evidence().error < tolerance || evaluations_ > most_lattice_evaluations ||
        task.monitor.interrupted()) {
      return;
    }
  }
}

double Cubature::place(const Cell& cell, Out point) const {
  double stretch = 1;
  for (std::size_t axis = 0; axis < point.size(); ++axis) {
    const double v = std::clamp(cell.centre[axis] + cell.half_width[axis] * point[axis], -box_edge, box_edge);
    const double inverse = 1 / ((1 - v) * (1 + v));
    point[axis] = box_reach * v * inverse;
    stretch *= 2 * cell.half_width[axis] * box_reach * (1 + v * v) * inverse * inverse;
  }
  mixture_.components()[cell.component].whitening.colour(point, point);
  return stretch;
}

double Cubature::height(const Cell& cell, Out point) const {
  target_.task().monitor.throw_if_interrupted();
  const double stretch = place(cell, point);
  const Whitening& whitening = mixture_.components()[cell.component].whitening;
  double log_height = target_.log_density(point) + whitening.log_determinant() - log_unit_;
  if (mixture_.components().size() > 1 && log_height > log_zero) {
    log_height += mixture_.log_part(cell.component, point) - mixture_.log_density(point);
  }
  return stretch * std::exp(log_height);
}

Cubature::Bump Cubature::bump_of(std::size_t peak, std::size_t box) const {
  constexpr double reach = 3;  // In the peak's own scale.
  const Whitening& own = mixture_.components()[peak].whitening;
  const Whitening& whitening = mixture_.components()[box].whitening;
  const std::size_t dimension = own.dimension();
  std::vector<double> centre(dimension);
  std::vector<double> step(dimension);
  std::vector<double> variances(dimension);
  whitening.whiten(own.centre(), centre);
  for (std::size_t k = 0; k < dimension; ++k) {
    own.axis(k, step);
    whitening.whiten(along(whitening.centre(), 1, step), step);
    std::ranges::transform(variances, step, variances.begin(),
                           [](double sum, double part) { return sum + part * part; });
  }
  Bump bump;
  for (std::size_t axis = 0; axis < dimension; ++axis) {
    const double low = into_box(centre[axis] - reach * std::sqrt(variances[axis]));
    const double high = into_box(centre[axis] + reach * std::sqrt(variances[axis]));
    bump.extent.centre[axis] = (low + high) / 2;
    bump.extent.half_width[axis] = (high - low) / 2;
  }
  const double log_volume = own.log_determinant() + static_cast<double>(dimension) * std::log(2 * reach);
  bump.mass = peak == box ? 0
                          : std::min(std::exp(mixture_.log_part(box, own.centre()) + log_volume),
                                     mixture_.components()[peak].share);
  return bump;
}

// A bump that could fall between a cell's nodes counts as error, until the cell is small enough to see it.
void Cubature::allow_for_bumps(Cell& cell) const {
  for (const auto& [extent, mass] : bumps_[cell.component]) {
    bool touches = true;
    std::pair<double, std::size_t> coarsest;
    for (std::size_t axis = 0; axis < target_.dimension(); ++axis) {
      const double reach = cell.half_width[axis] + extent.half_width[axis];
      touches = touches && std::abs(cell.centre[axis] - extent.centre[axis]) < reach;
      coarsest = std::max(coarsest, {cell.half_width[axis] / extent.half_width[axis], axis});
    }
    if (touches && coarsest.first > 3) {
      cell.mass.roughest_axis = mass > cell.mass.error ? coarsest.second : cell.mass.roughest_axis;
      cell.mass.error += mass;
    }
  }
}

void Cubature::measure(std::span<Cell> cells) {
  constexpr std::size_t chunk = 1024;
  const std::size_t size = rule_->size();
  const std::size_t chunks = (size + chunk - 1) / chunk;
  for (Cell& cell : cells) {
    cell.heights.resize(size);
  }
  target_.task().workers.for_each(cells.size() * chunks, [&](std::size_t part) {
    const std::size_t index = part / chunks;
    const std::size_t first = part % chunks * chunk;
    std::vector<double> point(target_.dimension());
    for (std::size_t node = first; node < std::min(first + chunk, size); ++node) {
      rule_->node(node, point);
      cells[index].heights[node] = height(cells[index], point);
    }
  });
  for (Cell& cell : cells) {
    cell.mass = rule_->apply(cell.heights);
    allow_for_bumps(cell);
  }
  evaluations_ += cells.size() * size;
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
  return {log_unit_ + std::log(sum.mean), sum.error / sum.mean + 1e-14 * (1 + std::abs(log_unit_))};
}

}  // namespace reckon::direct
