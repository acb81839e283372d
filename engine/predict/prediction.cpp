#include "engine/predict/prediction.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "engine/core/draws.h"
#include "engine/core/kept_names.h"
#include "engine/data/fields/cells.h"
#include "grammar/wording.h"
#include "runtime/diagnostics/summary.h"
#include "runtime/support/monitor.h"
#include "runtime/support/streams.h"

namespace reckon {
namespace {

using DrawsByChain = std::vector<std::vector<In>>;

// Every draw is held until it is summarised, so a long table gets fewer of them.
std::size_t affordable_draws(std::size_t width) {
  constexpr std::size_t most_cells = 50'000'000;
  constexpr std::size_t fewest_draws = 200;
  return std::max(most_cells / width, fewest_draws);
}

DrawsByChain evenly_thinned(const Result& run, std::size_t most) {
  const std::size_t stride = 1 + (run.draw_count() - 1) / most;
  DrawsByChain draws;
  for (const Chain& chain : run.chains) {
    draws.emplace_back();
    for (std::size_t row = 0; row < chain.draws.rows(); row += stride) {
      draws.back().push_back(chain.draws.row(row));
    }
  }
  return draws;
}

bool has_unknowns(const Result& run) {
  return std::ranges::any_of(run.variables,
                             [](const Variable& each) { return !each.is_output && each.size > 0; });
}

// Weighted draws are resampled into `storage`.
DrawsByChain draws_to_use(const Result& run, std::size_t most, std::uint64_t seed, Table& storage) {
  const std::size_t usual = std::min(most, 4 * initial_draws);
  if (run.draw_count() == 0) {
    return {std::vector<In>(usual)};
  }
  if (run.weights.empty()) {
    return evenly_thinned(run, most);
  }
  Random random = stream(seed, "resample");
  storage = thinned_draws(run, usual, random);
  DrawsByChain draws(1);
  for (std::size_t row = 0; row < storage.rows(); ++row) {
    draws[0].push_back(storage.row(row));
  }
  return draws;
}

// Lists the result's variables, and returns the width of a draw.
std::size_t lay_out(Prediction& prediction) {
  std::vector<Variable>& variables = prediction.result.variables;
  std::size_t width = 0;
  for (const PredictedVariable& predicted : prediction.predicted) {
    variables.push_back(predicted.variable);
    width += predicted.variable.size;
  }
  for (const PredictedVariable& predicted : prediction.predicted) {
    if (!predicted.levels.empty()) {
      Variable& shares = variables.emplace_back(predicted.variable);
      shares.name = probabilities_name(shares.name);
      shares.shape.push_back(std::ssize(predicted.levels));
      shares.labels.push_back(predicted.levels);
      shares.offset = width;
      shares.size *= predicted.levels.size();
      width += shares.size;
    }
  }
  return width;
}

// Writes a 0/1 indicator for each level, whose mean over the draws is that level's probability.
void mark_levels(const Prediction& prediction, Out draw) {
  auto shares = prediction.result.variables.begin() + std::ssize(prediction.predicted);
  for (const PredictedVariable& predicted : prediction.predicted) {
    const std::size_t levels = predicted.levels.size();
    for (std::size_t k = 0; levels > 0 && k < shares->size; ++k) {
      const double label = draw[predicted.variable.offset + k / levels];
      draw[shares->offset + k] =
          std::isnan(label) ? label : static_cast<double>(label == static_cast<double>(k % levels + 1));
    }
    shares += levels > 0 ? 1 : 0;
  }
}

void keep_probabilities_alone(Prediction& prediction) {
  Result& result = prediction.result;
  for (const Variable& shares : std::span(result.variables).subspan(prediction.predicted.size())) {
    for (Summary& each : std::span(result.summaries).subspan(shares.offset, shares.size)) {
      each = {.name = each.name,
              .label = each.label,
              .mean = each.mean,
              .mcse = each.mcse,
              .presence = each.presence};
    }
  }
}

// The fit's warnings are repeated, since they apply to its predictions too.
void add_remarks(Result& result, const Result& run, const Predictor& predictor, const ModelData& added) {
  result.notes = predictor.notes();
  if (run.method == "prior") {
    result.notes.emplace_back(
        "The run drew from the prior, so these predictions owe nothing to the fitted outcomes.");
  }
  if (run.weights.empty() && result.draw_count() < run.draw_count()) {
    result.notes.push_back(fmt::format("So many rows get {} of the run's {}; a shorter table gets them all.",
                                       format_count(result.draw_count()), counted(run.draw_count(), "draw")));
  }
  for (const Warning& warning : run.warnings) {
    result.warnings.push_back({warning.code, "in the fit: " + warning.message});
  }
  if (run.interrupted) {
    result.warnings.push_back(
        {"prediction", "the fit was interrupted, so its draws may be too few to trust"});
  }
  for (const std::string& message : added.warnings()) {
    result.warnings.push_back({"data", message});
  }
  for (const std::string& message : predictor.warnings()) {
    result.warnings.push_back({"prediction", message});
  }
}

}  // namespace

Prediction predict_rows(const Problem& fitted, const Result& run, const Problem& rows,
                        const RunOptions& options) {
  const Stopwatch stopwatch;
  require_own_language(fitted, "prediction");
  require_all_parameters(run, "prediction");
  if (run.draw_count() == 0 && has_unknowns(run)) {
    throw Error({}, fmt::format("this run of {} has no draws to predict from", run.method),
                {"fit the model again with a method that draws, such as the default one"});
  }
  const std::shared_ptr<const ModelData> added = rows.inputs();
  const Predictor predictor(fitted.source, *fitted.inputs(), *added, run.variables);
  rows.refuse_unused_settings(*added);
  Prediction prediction{{.options = options, .method = "predict"}, predictor.variables()};
  Result& result = prediction.result;
  const std::size_t width = lay_out(prediction);
  Table resampled;
  const DrawsByChain draws = draws_to_use(run, affordable_draws(width), options.seed, resampled);
  result.independent = run.draw_count() == 0 || !has_markov_chains(run);

  Workers workers(options.threads);
  for (const std::vector<In>& chain : draws) {
    const std::size_t number = result.chains.size();
    if (Random random = stream(options.seed, "verification", number); number < 2 && !chain.empty()) {
      predictor.verify(chain[chain.size() / 2], random);
    }
    std::vector<double> cells(width * chain.size());
    workers.for_each(chain.size(), [&](std::size_t row) {
      Random random = stream(options.seed, "prediction", number, row);
      const Out predicted = Out(cells).subspan(row * width, width);
      predictor.predict(chain[row], random, predicted);
      mark_levels(prediction, predicted);
    });
    result.chains.push_back({.draws = {width, std::move(cells)}});
  }
  summarize(result, workers);
  keep_probabilities_alone(prediction);
  add_remarks(result, run, predictor, *added);
  result.seconds.total = stopwatch.seconds();
  return prediction;
}

}  // namespace reckon
