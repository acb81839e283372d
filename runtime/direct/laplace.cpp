// A normal at the mode, on the parameters' natural scale.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "runtime/diagnostics/summary.h"
#include "runtime/direct/direct.h"
#include "runtime/direct/draw_limits.h"
#include "runtime/direct/mode.h"
#include "runtime/direct/prior_probe.h"
#include "runtime/direct/weights.h"
#include "runtime/support/log_sums.h"
#include "runtime/support/numerics/pack.h"
#include "runtime/support/streams.h"

namespace reckon {
namespace direct {
namespace {

constexpr std::size_t largest_hessian = 2000;
// Of the log evidence. Beyond it, much of the posterior lies where the normal has no draws to correct.
constexpr double largest_correction = 0.3;

void require_rounded(const Target& target, const PeakShape& shape) {
  if (shape.kind == PeakShape::Kind::boundary) {
    throw RunError(
        fmt::format("the mode of {} is on the boundary of its range, where a normal does not fit\n"
                    "Use --method auto, or --method importance for the evidence.",
                    target.name(shape.coordinate)));
  }
  if (shape.kind == PeakShape::Kind::irregular) {
    throw RunError(
        "the Hessian at the mode is singular or does not exist: the density has a ridge, a corner or a "
        "boundary there, so a normal does not fit\nUse --method auto.");
  }
}

// values = centre + the sum over k of z[k] axes[k], for standard normals z.
struct NaturalNormal {
  std::vector<double> centre;
  Table axes;
  double log_evidence;

  // The gradient is zero at the mode, so the Hessian changes scale by the transform's first derivative alone.
  NaturalNormal(const Target& target, const search::Basin& basin)
      : centre(target.values_at(basin.peak.position)), axes{.width = centre.size()} {
    constexpr double step = 1e-3;
    const In mode = basin.peak.position;
    std::vector<double> axis(mode.size());
    for (std::size_t k = 0; k < mode.size(); ++k) {
      basin.shape.whitening.axis(k, axis);
      const auto chord =
          along(target.values_at(along(mode, step, axis)), -1, target.values_at(along(mode, -step, axis)));
      std::ranges::transform(chord, axes.add_row().begin(),
                             [](double change) { return change / (2 * step); });
    }
    log_evidence = target.log_density(mode, Scale::unconstrained) + basin.shape.whitening.log_determinant() +
                   static_cast<double>(mode.size()) * std::log(2 * std::numbers::pi) / 2;
  }

  [[nodiscard]] std::vector<double> at(In z) const {
    std::vector<double> values = centre;
    for (std::size_t k = 0; k < z.size(); ++k) {
      std::ranges::transform(values, axes.row(k), values.begin(),
                             [&](double value, double step) { return value + z[k] * step; });
    }
    return values;
  }

  [[nodiscard]] double sd(std::size_t element) const {
    const std::vector<double> column = axes.column(element);
    return std::sqrt(dot(column.data(), column.data(), column.size()));
  }
};

// The posterior over the normal at each draw that is kept. Those outside the support are counted, and
// replaced.
struct Ratios {
  std::vector<double> logs;
  std::size_t outside = 0;
};

Ratios draw_chain(const Target& target, const NaturalNormal& normal, double peak, std::size_t chain,
                  Table& draws) {
  const Task& task = target.task();
  Random random = stream(task.options.seed, "laplace", chain);
  std::vector<double> z(target.dimension());
  Ratios ratios;
  while (draws.rows() < first_draw_count(task.options) && !task.monitor.interrupted()) {
    fill_standard_normal(random, z);
    const std::vector<double> position = target.position_of(normal.at(z));
    const double log_density = target.log_density(position, Scale::natural);
    if (log_density > log_zero) {
      target.record(position, random, draws.add_row());
      ratios.logs.push_back(log_density - peak + dot(z.data(), z.data(), z.size()) / 2);
    } else if (++ratios.outside > 1000 + 20 * draws.rows()) {
      throw RunError(
          "the mode is so near a boundary that nearly all of the normal lies outside the parameters' "
          "range\nUse --method auto, or --method importance for the evidence.");
    }
  }
  return ratios;
}

// The error of a mean is how far importance weights would move it, with the noise of that.
void describe(const Target& target, const search::Basin& basin, const NaturalNormal& normal,
              const SmoothedWeights& smoothed, Result& result) {
  Workers& workers = target.task().workers;
  result.weights = smoothed.weights;
  summarize(result, workers);
  const std::vector<Summary> corrected = result.summaries;
  result.weights.clear();
  summarize(result, workers);
  set_modes(target, basin.peak.position, result);
  // Weights of infinite variance usually correct by too little.
  const double shortfall = smoothed.pareto_k > 0.5 ? 2 : 1;
  for (std::size_t i = 0; i < corrected.size(); ++i) {
    Summary& summary = result.summaries[i];
    if (i < normal.centre.size() && normal.sd(i) > 0) {
      summary.mean = normal.centre[i];
      summary.sd = normal.sd(i);
    }
    summary.mcse = shortfall * std::hypot(summary.mean - corrected[i].mean, corrected[i].mcse);
  }
}

void judge(const Task& task, const NaturalNormal& normal, const SmoothedWeights& smoothed, double inside,
           Result& result) {
  const double correction = smoothed.log_mean.value + std::log(inside);
  set_evidence(task, {normal.log_evidence, std::hypot(correction, smoothed.log_mean.error)}, result);
  result.figures.push_back({"pareto_k", smoothed.pareto_k});
  result.notes.emplace_back(
      "A normal at the mode, on the natural scale. Its errors are the corrections that importance weights "
      "would make.");
  if (inside < 0.999) {
    result.notes.push_back(fmt::format(
        "{:.1f}% of it lies outside the parameters' range, and is left out of the draws and intervals.",
        100 * (1 - inside)));
  }
  if (smoothed.unreliable()) {
    result.warnings.push_back(
        {"pareto_k",
         fmt::format("the posterior is far from a normal (Pareto k is {:.2f}, over 0.7); use --method auto",
                     smoothed.pareto_k)});
  } else if (std::hypot(correction, smoothed.log_mean.error) > largest_correction) {
    result.warnings.push_back(
        {"far_from_normal",
         fmt::format("the posterior is far from a normal (importance weights would move the log "
                     "evidence by {:.2f}); use --method auto",
                     correction)});
  }
}

void warn_of_distant_mass(const Target& target, const search::Basin& basin, Result& result) {
  constexpr double least_share = 0.002;
  if (!result.warnings.empty() || !result.log_evidence) {
    return;
  }
  const double distant = 100 + 10 * static_cast<double>(target.dimension());
  const auto is_distant = [&](In position) {
    return basin.shape.whitening.squared_distance(position) > distant;
  };
  if (probe_from_prior(target, is_distant).log_mass > result.log_evidence->value + std::log(least_share)) {
    result.warnings.push_back({"far_from_normal",
                               "draws from the prior show that some of the posterior lies far outside this "
                               "normal; use --method auto"});
  }
}

}  // namespace
}  // namespace direct

Result run_laplace(const Task& task) {
  direct::require_memory(task);
  const Stopwatch stopwatch;
  direct::Target target(task);
  if (target.dimension() > direct::largest_hessian) {
    throw RunError(fmt::format("a Hessian in {} dimensions is too large (the limit is {}); use --method auto",
                               target.dimension(), direct::largest_hessian));
  }
  Result result = direct::start_result(task);
  const search::Basin basin = direct::find_highest_peak(target, direct::largest_hessian, result);
  direct::require_rounded(target, basin.shape);
  const direct::NaturalNormal normal(target, basin);

  std::vector<direct::Ratios> ratios(task.options.chains);
  result.chains.resize(ratios.size(), {.draws = {.width = task.model.draw_size}});
  task.workers.for_each(ratios.size(), [&](std::size_t chain) {
    ratios[chain] = draw_chain(target, normal, basin.peak.log_density, chain, result.chains[chain].draws);
  });
  const auto inside = static_cast<double>(result.draw_count());
  direct::trim_if_interrupted(task, result.chains);
  std::vector<double> logs;
  double outside = 0;
  for (std::size_t chain = 0; chain < ratios.size(); ++chain) {
    const In kept = In(ratios[chain].logs).first(result.chains[chain].draws.rows());
    logs.insert(logs.end(), kept.begin(), kept.end());
    outside += static_cast<double>(ratios[chain].outside);
  }
  if (!logs.empty()) {
    const direct::SmoothedWeights smoothed = direct::weigh(logs);
    describe(target, basin, normal, smoothed, result);
    judge(task, normal, smoothed, 1 / (1 + outside / inside), result);
    direct::warn_of_distant_mass(target, basin, result);
  }
  result.counts = target.counts();
  result.seconds.sample = stopwatch.seconds();
  return result;
}

}  // namespace reckon
