#include "runtime/diagnostics/walls.h"

#include <fmt/core.h>

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <numeric>
#include <tuple>

namespace reckon {
namespace {

struct WallSettings {
  std::size_t most_draws = 512;
  std::size_t fewest_draws = 32;
  std::size_t most_stored_coordinates = 4'000'000;
  std::size_t most_extremes = 48;  // Of coordinates, each in one direction.
  Eigen::Index oblique_probes = 64;
  int bisections = 30;
  int most_edges_explained = 24;  // Each takes a pass of the interpreter over the data.
  // The log density may fall this far on the way to an edge; beyond that it fades out by itself.
  double most_fall = 3;
  // This share of the draws lies within half a probe of a wall that cuts a normal at three sd.
  double least_share_near = 0.005;
};
constexpr WallSettings wall_settings;

// Evenly spaced in the order of the draws, or in their cumulative weight.
std::vector<In> evenly_spaced_draws(const Result& result, std::size_t most) {
  const auto weight_of = [&](std::size_t draw) { return result.weights.empty() ? 1 : result.weights[draw]; };
  const double total = result.weights.empty()
                           ? static_cast<double>(result.draw_count())
                           : std::accumulate(result.weights.begin(), result.weights.end(), 0.0);
  const std::size_t count = std::min(most, result.draw_count());
  std::vector<In> chosen;
  double so_far = 0;
  std::size_t draw = 0;
  for (const Chain& chain : result.chains) {
    for (std::size_t row = 0; row < chain.draws.rows(); ++row) {
      so_far += weight_of(draw++) / total * static_cast<double>(count);
      while (chosen.size() < count && static_cast<double>(chosen.size()) + 0.5 < so_far) {
        chosen.push_back(chain.draws.row(row));
      }
    }
  }
  return chosen;
}

// The block that the method moved, whose kernels are compiled already, if it holds every continuous
// parameter.
const Block& block_to_probe(const Model& model, const Plan& plan) {
  for (const Step& step : plan.steps) {
    const auto* moved = std::get_if<BlockStep>(&step);
    if (moved != nullptr && moved->block.dimension == model.continuous.dimension) {
      return moved->block;
    }
  }
  return model.continuous;
}

class WallSearch {
 public:
  WallSearch(const Model& model, const Block& block, const Result& result)
      : model_(model),
        block_(block),
        by_gradient_(std::ranges::count(result.statistic_names, "divergent__") > 0),
        slopes_(block.dimension) {
    const std::size_t count = std::clamp(wall_settings.most_stored_coordinates / block.dimension,
                                         wall_settings.fewest_draws, wall_settings.most_draws);
    const std::vector<In> draws = evenly_spaced_draws(result, count);
    positions_.resize(static_cast<Eigen::Index>(block.dimension), std::ssize(draws));
    for (const In draw : draws) {
      auto position = positions_.col(std::ssize(values_));
      block.unconstrain(draw.first(model.value_count), {position.data(), block.dimension});
      // The absent elements of an array whose size is a parameter.
      position = position.array().isNaN().select(0, position);
      if (position.allFinite()) {
        values_.push_back(draw.first(model.value_count));
      }
    }
    positions_.conservativeResize(Eigen::NoChange, std::ssize(values_));
  }

  std::optional<Warning> run() {
    if (values_.size() < wall_settings.fewest_draws) {
      return std::nullopt;
    }
    std::optional<Warning> found = probe_from_extremes();
    // Differences of draws have the posterior's shape, and meet the walls that no coordinate faces.
    const Eigen::Index count = positions_.cols();
    const double scale = std::min(1.0, 3 / std::sqrt(static_cast<double>(block_.dimension)));
    for (Eigen::Index k = 0; !found && k < wall_settings.oblique_probes; ++k) {
      const Eigen::VectorXd difference =
          positions_.col((37 * k + 11) % count) - positions_.col(101 * k % count);
      found = probe(59 * k % count, scale * std::sqrt(0.5) * difference);
    }
    return found;
  }

 private:
  struct Extreme {
    double reach = 0;  // From the mean, in sd.
    Eigen::Index coordinate = 0;
    Eigen::Index draw = 0;
    double step = 0;  // One sd, outwards.
  };

  // A tail that is cut off ends soon, so the shortest come first. The other coordinates follow by their
  // regression on the one that moves, which keeps the probe on the posterior's ridge.
  std::optional<Warning> probe_from_extremes() {
    const Eigen::MatrixXd centred = positions_.colwise() - positions_.rowwise().mean();
    const auto count = static_cast<double>(centred.cols());
    std::vector<Extreme> extremes;
    for (Eigen::Index coordinate = 0; coordinate < centred.rows(); ++coordinate) {
      const double sd = std::sqrt(centred.row(coordinate).squaredNorm() / count);
      for (const double step : {-sd, sd}) {
        Extreme extreme{.coordinate = coordinate, .step = step};
        if (std::isnormal(step)) {
          extreme.reach = (centred.row(coordinate) / step).maxCoeff(&extreme.draw);
          extremes.push_back(extreme);
        }
      }
    }
    std::ranges::sort(extremes, {},
                      [](const Extreme& each) { return std::tuple(each.reach, each.coordinate, each.step); });
    extremes.resize(std::min(extremes.size(), wall_settings.most_extremes));
    for (const Extreme& extreme : extremes) {
      const Eigen::VectorXd weights = centred.row(extreme.coordinate).transpose() / (count * extreme.step);
      if (std::optional<Warning> found = probe(extreme.draw, centred * weights)) {
        return found;
      }
    }
    return std::nullopt;
  }

  double log_density(Eigen::Index draw, const Eigen::VectorXd& shift) {
    const Eigen::VectorXd moved = positions_.col(draw) + shift;
    const In position(moved.data(), block_.dimension);
    const LogDensity parts = by_gradient_ ? block_.gradient(position, values_[draw], {}, slopes_)
                                          : block_.density(position, values_[draw]);
    // NUTS cannot pass a slope that overflows, either.
    if (!std::ranges::all_of(slopes_, [](double slope) { return std::isfinite(slope); })) {
      return undefined;
    }
    return parts.prior + parts.likelihood + parts.jacobian;
  }

  double share_near(const Eigen::VectorXd& step) {
    double near = 0;
    for (Eigen::Index draw = 0; draw < positions_.cols(); ++draw) {
      near += std::isfinite(log_density(draw, 0.5 * step)) ? 0 : 1;
    }
    return near / static_cast<double>(positions_.cols());
  }

  std::optional<Warning> probe(Eigen::Index draw, const Eigen::VectorXd& step) {
    if (edges_explained_ >= wall_settings.most_edges_explained || std::isfinite(log_density(draw, step))) {
      return std::nullopt;
    }
    const double at_start = log_density(draw, 0 * step);
    double at_edge = at_start;
    double inside = 0;
    double outside = 1;
    for (int k = 0; k < wall_settings.bisections; ++k) {
      const double middle = (inside + outside) / 2;
      const double height = log_density(draw, middle * step);
      (std::isfinite(height) ? inside : outside) = middle;
      at_edge = std::isfinite(height) ? height : at_edge;
    }
    if (!std::isfinite(at_start) || at_edge < at_start - wall_settings.most_fall) {
      return std::nullopt;
    }
    ++edges_explained_;
    // A little further, so that rounding cannot put the interpreter on the other side of the edge.
    const Eigen::VectorXd beyond = positions_.col(draw) + (outside + 1e-6) * step;
    std::vector<double> values(values_[draw].begin(), values_[draw].end());
    block_.constrain({beyond.data(), block_.dimension}, values);
    const std::string cause = model_.undeclared_wall(values);
    if (cause.empty() || share_near(step) < wall_settings.least_share_near) {
      return std::nullopt;
    }
    return Warning{"wall",
                   fmt::format("the posterior presses against a wall that the model does not declare, and "
                               "whatever lies beyond it is left out.\nJust past the wall:\n{}",
                               cause)};
  }

  const Model& model_;
  const Block& block_;
  bool by_gradient_;  // NUTS has compiled that kernel, and not the plain density.
  std::vector<double> slopes_;
  std::vector<In> values_;
  Eigen::MatrixXd positions_;  // A column for each of the values.
  int edges_explained_ = 0;
};

}  // namespace

void check_walls(const Model& model, const Plan& plan, Result& result) {
  // The prior's draws ignore the likelihood, and a closed form has been proved to hold everywhere.
  const bool ignores_walls = result.method == "prior" || result.method == "exact";
  if (!model.undeclared_wall || model.continuous.dimension == 0 || ignores_walls ||
      result.draw_count() < wall_settings.fewest_draws) {
    return;
  }
  if (std::optional<Warning> wall = WallSearch(model, block_to_probe(model, plan), result).run()) {
    result.warnings.push_back(std::move(*wall));
  }
}

}  // namespace reckon
