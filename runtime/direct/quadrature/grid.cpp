#include "runtime/direct/quadrature/grid.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "runtime/diagnostics/summary.h"
#include "runtime/support/log_sums.h"
#include "runtime/support/streams.h"

namespace reckon::direct {
namespace {

constexpr double most_nodes = 2e7;
constexpr double negligible_node = 1e-14;  // Of the mass.

// A box in the whitening of the posterior's covariance.
struct Box {
  Whitening whitening;
  std::vector<double> lowest;
  std::vector<double> highest;
};

// It reaches a little beyond the farthest pilot draws of any weight.
Box box_around(const Pilot& pilot) {
  Scatter scatter(pilot.points.row(std::ranges::max_element(pilot.weights) - pilot.weights.begin()));
  for (std::size_t i = 0; i < pilot.weights.size(); ++i) {
    scatter.add(pilot.points.row(i), pilot.weights[i]);
  }
  const std::size_t dimension = pilot.points.width;
  Box box{Whitening::from_covariance(scatter.mean(), scatter.covariance())
              .value_or(Whitening::from_variances(scatter.mean(), scatter.variances())),
          std::vector(dimension, -4.0), std::vector(dimension, 4.0)};
  std::vector<double> z(dimension);
  for (std::size_t i = 0; i < pilot.weights.size(); ++i) {
    box.whitening.whiten(pilot.points.row(i), z);
    for (std::size_t axis = 0; axis < dimension && pilot.weights[i] > 1e-7; ++axis) {
      box.lowest[axis] = std::min(box.lowest[axis], 1.15 * z[axis]);
      box.highest[axis] = std::max(box.highest[axis], 1.15 * z[axis]);
    }
  }
  return box;
}

struct Grid {
  const Box& box;
  std::size_t side;
  double offset;  // Of a node within its cell, from 0 to 1.

  // Whether the node lies in the outer twentieth of an axis.
  [[nodiscard]] bool place(std::size_t node, Out position) const {
    bool outer = false;
    for (std::size_t axis = 0; axis < position.size(); ++axis) {
      const std::size_t step = node % side;
      const double share = (static_cast<double>(step) + offset) / static_cast<double>(side);
      position[axis] = std::lerp(box.lowest[axis], box.highest[axis], share);
      outer = outer || 20 * std::min(step, side - 1 - step) < side;
      node /= side;
    }
    box.whitening.colour(position, position);
    return outer;
  }
};

struct GridSum {
  double log_evidence = 0;
  std::vector<double> outer_weights;  // For each draw, its weight if it is near a face.
};

GridSum sum_over(const Target& target, const Grid& grid, Result& result) {
  const Task& task = target.task();
  const std::size_t dimension = target.dimension();
  std::vector<double> weights(std::llround(std::pow(grid.side, dimension)), log_zero);
  constexpr std::size_t parts = 64;
  task.workers.for_each(parts, [&](std::size_t part) {
    std::vector<double> position(dimension);
    for (std::size_t node = weights.size() * part / parts; node < weights.size() * (part + 1) / parts;
         ++node) {
      task.monitor.throw_if_interrupted();
      std::ignore = grid.place(node, position);
      weights[node] = target.log_density(position);
    }
  });
  if (std::ranges::max(weights) == log_zero) {
    throw RunError("the density is zero at every node of the grid; leave out --grid, or make it finer");
  }
  GridSum sum{normalize_log_weights(weights) + grid.box.whitening.log_determinant()};
  for (std::size_t axis = 0; axis < dimension; ++axis) {
    sum.log_evidence +=
        std::log((grid.box.highest[axis] - grid.box.lowest[axis]) / static_cast<double>(grid.side));
  }
  result.chains = {{.draws = {.width = task.model.draw_size}}};
  result.weights.clear();
  Random random = stream(task.options.seed, "outputs", grid.offset == 0 ? 0 : 1);
  std::vector<double> position(dimension);
  for (std::size_t node = 0; node < weights.size(); ++node) {
    task.monitor.throw_if_interrupted();
    if (weights[node] > negligible_node) {
      sum.outer_weights.push_back(grid.place(node, position) ? weights[node] : 0);
      target.record(position, random, result.chains[0].draws.add_row());
      result.weights.push_back(weights[node]);
    }
  }
  summarize(result, task.workers);
  return sum;
}

}  // namespace

void require_grid_fits(const Target& target) {
  const std::size_t side = *target.task().options.grid;
  const auto dimension = static_cast<double>(target.dimension());
  if (side < 3) {
    throw RunError(fmt::format("--grid is {}, but a grid needs at least 3 nodes along each axis", side));
  }
  if (std::pow(side, dimension) > most_nodes) {
    throw RunError(
        fmt::format("--grid {} in {} dimensions has {:.2g} nodes, over the limit of {:.0g}; use --grid "
                    "{:.0f} or less, or leave it out",
                    side, dimension, std::pow(side, dimension), most_nodes,
                    std::floor(std::pow(most_nodes, 1 / dimension))));
  }
}

// The errors are the change when the grid is shifted by half a cell, and the part played by the nodes near
// its faces.
Estimate integrate_on_grid(const Target& target, const Pilot& pilot, Result& result) {
  const Box box = box_around(pilot);
  const std::size_t side = *target.task().options.grid;
  const double shifted_evidence = sum_over(target, {box, side, 0}, result).log_evidence;
  const std::vector<Summary> shifted = result.summaries;
  const GridSum sum = sum_over(target, {box, side, 0.5}, result);

  const std::vector<bool> random = target.random_elements(box.whitening.centre());
  const double unbiased_to_plain = std::sqrt(1 - 1 / weight_ess(result.weights));
  for (std::size_t element = 0; element < shifted.size(); ++element) {
    Summary& summary = result.summaries[element];
    double error = std::abs(summary.mean - shifted[element].mean);
    for (std::size_t row = 0; row < sum.outer_weights.size(); ++row) {
      error += sum.outer_weights[row] * std::abs(result.chains[0].draws.at(row, element) - summary.mean);
    }
    summary.mcse = random[element] ? std::hypot(error, summary.mcse) : error;
    summary.sd *= unbiased_to_plain;
  }
  double outer_mass = 0;
  for (const double weight : sum.outer_weights) {
    outer_mass += weight;
  }
  return {sum.log_evidence, std::abs(sum.log_evidence - shifted_evidence) + outer_mass};
}

}  // namespace reckon::direct
