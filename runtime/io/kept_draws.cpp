#include "runtime/io/kept_draws.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "runtime/support/streams.h"

namespace reckon {
namespace {

bool have_same_layout(const Variable& first, const Variable& second) {
  for (std::size_t axis = 0; axis < std::min(first.labels.size(), second.labels.size()); ++axis) {
    const bool both_labelled = !first.labels[axis].empty() && !second.labels[axis].empty();
    if (both_labelled && first.labels[axis] != second.labels[axis]) {
      return false;
    }
  }
  return first.name == second.name && first.shape == second.shape && first.size == second.size &&
         first.cells == second.cells && first.shifts == second.shifts && first.is_output == second.is_output;
}

// The two parts are independent, and each counts as much as it has draws.
Estimate pooled_estimate(Estimate kept, Estimate added, double kept_share) {
  return {std::lerp(added.value, kept.value, kept_share),
          std::hypot(kept_share * kept.error, (1 - kept_share) * added.error)};
}

}  // namespace

KeptDraws KeptDraws::of(const Result& saved) {
  KeptDraws kept{.rows = saved.chains.front().draws.rows(),
                 .thin = saved.thin,
                 .warmup = saved.warmup,
                 .counts = saved.counts,
                 .seconds = saved.seconds,
                 .log_evidence = saved.log_evidence};
  std::size_t value_count = 0;
  for (const Variable& variable : saved.variables) {
    value_count += variable.is_output ? 0 : variable.size;
  }
  for (const Chain& chain : saved.chains) {
    const In values = chain.draws.row(kept.rows - 1).first(value_count);
    kept.last_values.emplace_back(values.begin(), values.end());
  }
  kept.divergent = std::ranges::count(saved.statistic("divergent__"), 1.0);
  if (const auto trips = std::ranges::find(saved.figures, "round_trips", &Figure::name);
      trips != saved.figures.end()) {
    kept.round_trips = trips->value;
    kept.had_enough_round_trips = std::ranges::count(saved.warnings, "few_round_trips", &Warning::code) == 0;
  }
  return kept;
}

RunOptions KeptDraws::sampler_options(RunOptions options) const {
  if (rows > 0) {
    // Chains that are fed the same random numbers merge, so the old seed could repeat the old draws.
    options.seed = stream(options.seed, "after kept draws", rows)();
    options.thin = thin;
    options.starts = last_values;
    options.anneal = false;
  }
  return options;
}

void KeptDraws::add_to(Result& result) const {
  if (rows == 0) {
    return;
  }
  result.warmup += warmup;
  result.counts.density += counts.density;
  result.counts.gradient += counts.gradient;
  result.seconds.warmup += seconds.warmup;
  result.seconds.sample += seconds.sample;
  if (log_evidence) {
    const double share = static_cast<double>(rows) / static_cast<double>(result.chains.front().draws.rows());
    const std::optional<Estimate> added = result.log_evidence;
    const bool adds = added && share < 1 && std::isfinite(added->value + added->error);
    result.log_evidence = adds ? pooled_estimate(*log_evidence, *added, share) : *log_evidence;
  }
  for (Figure& figure : result.figures) {
    figure.value += figure.name == "round_trips" ? round_trips : 0;
  }
  if (had_enough_round_trips) {
    std::erase_if(result.warnings, [](const Warning& warning) { return warning.code == "few_round_trips"; });
  }
  if (divergent > 0) {
    result.warnings.push_back(
        {"divergences",
         fmt::format(
             "{} of the draws that were kept followed a divergence, so they may miss a narrow part of "
             "the posterior.\nRun the model again from the start.",
             divergent)});
  }
  result.notes.push_back(
      fmt::format("The first {} draws of each chain were kept from an earlier run; the sampler was tuned "
                  "again after them.",
                  rows));
}

void KeptDraws::transfer(Archive& archive) {
  archive(rows, thin, last_values, divergent, warmup, counts, seconds, log_evidence, round_trips,
          had_enough_round_trips);
}

bool has_markov_draws(const Result& saved) {
  const auto is_as_long = [&](const Chain& chain) {
    return chain.draws.rows() == saved.chains.front().draws.rows();
  };
  return !saved.independent && saved.options.keep.empty() && !saved.statistic_names.empty() &&
         saved.draw_count() > 0 && saved.chains.size() == saved.options.chains &&
         std::ranges::all_of(saved.chains, is_as_long);
}

void require_same_posterior(const Result& saved, const Result& blank, const std::string& folder) {
  const bool same_variables = std::ranges::equal(saved.variables, blank.variables, have_same_layout);
  if (!same_variables || saved.observations != blank.observations) {
    throw RunError(fmt::format(
        "this version of reckon reads {0} of the saved model differently, so it cannot add to the old draws\n"
        "They are left as they were. Fit it anew with: reckon run {1}/model.model {1}/data.json --out NEW",
        same_variables ? "the observations" : "the variables", folder));
  }
}

std::vector<Chain> with_statistics(Result saved, const std::vector<std::string>& names) {
  for (Chain& chain : saved.chains) {
    const Table old = std::exchange(chain.statistics, {.width = names.size()});
    chain.statistics.cells.assign(old.rows() * names.size(), undefined);
    for (std::size_t column = 0; column < names.size(); ++column) {
      const std::size_t source =
          std::ranges::find(saved.statistic_names, names[column]) - saved.statistic_names.begin();
      for (std::size_t row = 0; source < old.width && row < old.rows(); ++row) {
        chain.statistics.cells[row * names.size() + column] = old.at(row, source);
      }
    }
  }
  return std::move(saved.chains);
}

}  // namespace reckon
