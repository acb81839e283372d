#include "runtime/comparison/compare.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "runtime/diagnostics/moments.h"
#include "runtime/support/error.h"

namespace reckon {
namespace {

constexpr double lacking = -std::numeric_limits<double>::infinity();

void compare_evidences(std::span<const Result> runs, std::vector<Standing>& standings) {
  const auto value = [](const Result& run) { return run.log_evidence ? run.log_evidence->value : lacking; };
  const Result& best = *std::ranges::max_element(runs, {}, value);
  std::vector<double> odds(runs.size());
  double all = 0;
  for (std::size_t i = 0; i < runs.size(); ++i) {
    odds[i] = std::exp(value(runs[i]) - value(best));
    all += odds[i];
  }
  for (std::size_t i = 0; i < runs.size(); ++i) {
    if (!runs[i].log_evidence) {
      continue;
    }
    const double error =
        &runs[i] == &best ? 0 : std::hypot(runs[i].log_evidence->error, best.log_evidence->error);
    standings[i].log_bayes_factor = {value(runs[i]) - value(best), error};
    // The slope of log p[i] in log Z[j] is 1 - p[j] if they are the same, and -p[j] if not.
    double relative_error = 0;
    for (std::size_t j = 0; j < runs.size(); ++j) {
      const double slope = (i == j ? 1 : 0) - odds[j] / all;
      relative_error =
          std::hypot(relative_error, runs[j].log_evidence ? slope * runs[j].log_evidence->error : 0);
    }
    standings[i].probability = {odds[i] / all, odds[i] / all * relative_error};
  }
}

void compare_predictions(std::span<const Result> runs, std::span<const std::string> names,
                         std::vector<Standing>& standings) {
  const auto value = [](const Result& run) { return run.loo ? run.loo->elpd.value : lacking; };
  const std::size_t best = std::ranges::max_element(runs, {}, value) - runs.begin();
  for (std::size_t i = 0; i < runs.size() && runs[best].loo; ++i) {
    if (!runs[i].loo) {
      continue;
    }
    const std::vector<double>& own = runs[i].loo->pointwise;
    const std::vector<double>& others = runs[best].loo->pointwise;
    if (own.size() != others.size()) {
      throw RunError(
          fmt::format("{} leaves out {} observations one by one, but {} leaves out {}; observe the data in "
                      "the same pieces in both",
                      names[i], own.size(), names[best], others.size()));
    }
    RunningMoments differences;
    for (std::size_t k = 0; k < own.size(); ++k) {
      differences.add(own[k] - others[k]);
    }
    standings[i].elpd_difference = {differences.count * differences.mean,
                                    i == best ? 0 : std::sqrt(differences.count * differences.variance())};
  }
}

}  // namespace

std::vector<Standing> compare_runs(std::span<const Result> runs, std::span<const std::string> names) {
  for (std::size_t i = 0; i < runs.size(); ++i) {
    if (runs[i].observations != runs[0].observations) {
      throw RunError(
          fmt::format("{} and {} were fitted to different observations; models can be compared only on the "
                      "same data, on the same scale",
                      names[0], names[i]));
    }
    if (!runs[i].log_evidence && !runs[i].loo) {
      throw RunError(
          fmt::format("{} has no evidence and no cross-validation to compare; run it with --method nested, "
                      "--method tempering or --loo",
                      names[i]));
    }
  }
  std::vector<Standing> standings(runs.size());
  if (!runs.empty()) {
    compare_evidences(runs, standings);
    compare_predictions(runs, names, standings);
  }
  return standings;
}

}  // namespace reckon
