#include "runtime/comparison/loo.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "runtime/diagnostics/mixing.h"
#include "runtime/diagnostics/moments.h"
#include "runtime/diagnostics/pareto.h"
#include "runtime/support/error.h"
#include "runtime/support/log_sums.h"

namespace reckon {
namespace {

struct PointwiseLoo {
  double elpd = 0;
  double in_sample = 0;
  double pareto_k = 0;
};

// The draws that have weight.
struct LooDraws {
  std::vector<In> values;
  std::vector<double> log_weights;
  std::size_t chains = 0;  // None if the draws are independent.
  bool is_weighted = false;
};

LooDraws loo_draws(const Result& result, std::size_t value_count) {
  LooDraws draws{.chains = result.independent || !result.weights.empty() ? 0 : result.chains.size(),
                 .is_weighted = !result.weights.empty()};
  std::size_t place = 0;
  for (const Chain& chain : result.chains) {
    for (std::size_t row = 0; row < chain.draws.rows(); ++row, ++place) {
      if (const double weight = result.weights.empty() ? 1 : result.weights[place]; weight > 0) {
        draws.values.push_back(chain.draws.row(row).first(value_count));
        draws.log_weights.push_back(std::log(weight));
      }
    }
  }
  return draws;
}

// It changes the likelihoods.
double relative_efficiency(Out likelihoods, std::size_t chains) {
  const double efficiency =
      chains == 0 ? 1 : Mixing(likelihoods, chains).ess() / static_cast<double>(likelihoods.size());
  return std::isnan(efficiency) ? 1 : efficiency;
}

double log_weighted_mean(In log_values, In log_weights, Out scratch) {
  std::ranges::copy(log_weights, scratch.begin());
  const double log_total = normalize_log_weights(scratch);
  std::ranges::transform(log_values, log_weights, scratch.begin(), std::plus());
  return normalize_log_weights(scratch) - log_total;
}

// For draws of equal weight, from the likelihoods over the greatest. A ratio that was not smoothed is the
// reciprocal of its likelihood, so it needs no exponential.
PointwiseLoo from_likelihoods(In log_likelihoods, double greatest, In likelihoods, In log_ratios) {
  double sum = 0;
  double ratios = 0;
  double products = 0;
  for (std::size_t i = 0; i < likelihoods.size(); ++i) {
    const double ratio =
        log_ratios[i] == -log_likelihoods[i] ? 1 / likelihoods[i] : std::exp(log_ratios[i] + greatest);
    sum += likelihoods[i];
    ratios += ratio;
    products += ratio * likelihoods[i];
  }
  return {greatest + std::log(products / ratios),
          greatest + std::log(sum / static_cast<double>(likelihoods.size()))};
}

PointwiseLoo leave_out(In log_likelihoods, const LooDraws& draws) {
  constexpr double widest_without_logs = 600;
  const auto [least, greatest] = std::ranges::minmax(log_likelihoods);
  // An observation that no parameter touches has no tail to fit, and needs none.
  if (least == greatest) {
    return {least, least, 0};
  }
  std::vector<double> likelihoods(log_likelihoods.size());
  std::ranges::transform(log_likelihoods, likelihoods.begin(),
                         [top = greatest](double value) { return std::exp(value - top); });
  std::vector<double> scratch = likelihoods;
  std::vector<double> log_ratios(log_likelihoods.size());
  std::ranges::transform(draws.log_weights, log_likelihoods, log_ratios.begin(), std::minus());
  const double k = pareto_smooth(log_ratios, relative_efficiency(scratch, draws.chains));
  PointwiseLoo point = !draws.is_weighted && greatest - least < widest_without_logs
                           ? from_likelihoods(log_likelihoods, greatest, likelihoods, log_ratios)
                           : PointwiseLoo{log_weighted_mean(log_likelihoods, log_ratios, scratch),
                                          log_weighted_mean(log_likelihoods, draws.log_weights, scratch)};
  point.pareto_k = k;
  return point;
}

// Many observations are taken a part at a time, so that memory stays bounded.
std::vector<PointwiseLoo> leave_each_out(const Model& model, const LooDraws& draws, Workers& workers,
                                         const Monitor& monitor) {
  const std::size_t count = draws.values.size();
  const std::size_t part = std::clamp<std::size_t>((1U << 25) / count, 1, model.observation_count);
  std::vector<double> table(part * count);
  std::vector<PointwiseLoo> points(model.observation_count);
  for (std::size_t first = 0; first < points.size(); first += part) {
    const std::size_t width = std::min(part, points.size() - first);
    workers.for_each(workers.size(), [&](std::size_t worker) {
      std::vector<double> row(points.size());
      for (std::size_t draw = count * worker / workers.size(); draw < count * (worker + 1) / workers.size();
           ++draw) {
        monitor.throw_if_interrupted();
        model.pointwise(draws.values[draw], row);
        for (std::size_t i = 0; i < width; ++i) {
          table[i * count + draw] = row[first + i];
        }
      }
    });
    workers.for_each(width, [&](std::size_t i) {
      monitor.throw_if_interrupted();
      points[first + i] = leave_out(In(table).subspan(i * count, count), draws);
      monitor.report([&] {
        return Progress{"cross-validating",
                        static_cast<double>(first + i) / static_cast<double>(points.size())};
      });
    });
  }
  return points;
}

void warn_of_high_k(const Model& model, In shapes, std::vector<Warning>& warnings) {
  constexpr std::size_t most_named = 5;
  std::vector<std::size_t> high(shapes.size());
  std::iota(high.begin(), high.end(), 0);
  std::erase_if(high, [&](std::size_t i) { return shapes[i] <= pareto_k_limit; });
  if (high.empty()) {
    return;
  }
  std::ranges::sort(high, {}, [&](std::size_t i) { return std::isnan(shapes[i]) ? 0 : -shapes[i]; });
  std::vector<std::string> names;
  for (const std::size_t i : std::span(high).first(std::min(high.size(), most_named))) {
    names.push_back(fmt::format("{} (k = {:.2f})", model.observation_name(i), shapes[i]));
  }
  warnings.push_back(
      {"pareto_k",
       fmt::format("leave-one-out is unreliable for {} of {} observations, whose Pareto k is over {}: {}{}.\n"
                   "Each sways the fit by itself: check it, or use a likelihood with heavier tails.",
                   high.size(), shapes.size(), pareto_k_limit, fmt::join(names, ", "),
                   high.size() > most_named ? ", ..." : "")});
}

}  // namespace

void require_loo(const Model& model, const RunOptions& options) {
  if (model.observation_count == 0) {
    throw RunError("--loo needs observations to leave out, and the model has none; a factor is not one");
  }
  if (options.method == "prior" || options.method == "optimize") {
    throw RunError(fmt::format(
        "--loo needs posterior draws, which --method {} does not make; leave out one or the other",
        options.method));
  }
}

void add_loo(const Model& model, Workers& workers, Result& result, const Monitor& monitor) {
  const LooDraws draws = loo_draws(result, model.value_count);
  if (draws.values.empty()) {
    return;
  }
  std::vector<PointwiseLoo> points;
  try {
    points = leave_each_out(model, draws, workers, monitor);
  } catch (const Interrupted&) {
    result.interrupted = true;
    return;
  }
  Loo loo;
  RunningMoments moments;
  for (const PointwiseLoo& point : points) {
    moments.add(point.elpd);
    loo.effective_parameters += point.in_sample - point.elpd;
    loo.pointwise.push_back(point.elpd);
    loo.pareto_k.push_back(point.pareto_k);
  }
  loo.elpd = {moments.count * moments.mean, std::sqrt(moments.count * moments.variance())};
  loo.max_pareto_k = std::ranges::max(loo.pareto_k);
  warn_of_high_k(model, loo.pareto_k, result.warnings);
  for (const std::string& name : model.shared_labels()) {
    result.warnings.push_back(
        {"loo_given_labels", fmt::format("each observation is left out with {0} as it was drawn, so the elpd "
                                         "is too high if one observation "
                                         "can rule out a value of {0}\nTo leave out a whole group, sum {0} "
                                         "out in a distribution of your own.",
                                         name)});
  }
  result.loo = std::move(loo);
}

}  // namespace reckon
