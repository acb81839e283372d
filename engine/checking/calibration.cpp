#include "engine/checking/calibration.h"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <mutex>

#include "engine/checking/simulation.h"
#include "engine/core/draws.h"
#include "runtime/run.h"
#include "runtime/support/error.h"
#include "runtime/support/streams.h"
#include "runtime/support/workers.h"

namespace reckon {
namespace {

// Few enough that draws taken evenly from a chain of the default ESS are all but independent.
constexpr std::size_t ranked_draws = 63;

struct Trial {
  std::vector<double> ranks;  // NaN for an absent element. Empty if the fit failed, or never ran.
  std::string method;
  std::string failure;
  bool warned = false;
};

// In the layout of the fitted model. Cells that the data lack have no true value.
std::vector<double> true_values(const Model& model, const NamedValues& drawn) {
  std::vector<double> truth(model.value_count, undefined);
  for (const Variable& variable : model.variables) {
    if (const auto found = drawn.find(variable.name);
        found != drawn.end() && !variable.is_output && (variable.cells.empty() || variable.is_ragged())) {
      std::ranges::copy(In(found->second).first(std::min(variable.size, found->second.size())),
                        Out(truth).subspan(variable.offset).begin());
    }
  }
  return truth;
}

std::vector<double> ranks_of(In truth, const Model& model, const Result& result, Random& random) {
  const Table draws = thinned_draws(result, ranked_draws, random);
  std::vector<double> ranks;
  for (std::size_t element = 0; element < truth.size(); ++element) {
    ranks.push_back(fractional_rank(truth[element], draws.column(element), random));
  }
  std::vector<double> likelihoods;
  for (std::size_t row = 0; row < draws.rows(); ++row) {
    likelihoods.push_back(model.density(draws.row(row).first(truth.size())).likelihood);
  }
  ranks.push_back(fractional_rank(model.density(truth).likelihood, likelihoods, random));
  return ranks;
}

class TrialRunner {
 public:
  TrialRunner(Problem problem, RunOptions options, Fitter fitter)
      : problem_(std::move(problem)),
        options_(std::move(options)),
        fitter_(std::move(fitter)),
        inputs_(problem_.inputs()),
        simulator_(problem_.source, *inputs_) {
    problem_.refuse_unused_settings(*inputs_);
    problem_.options.specialize = false;
    options_.threads = 1;
  }

  Trial attempt(std::size_t number) {
    Random random = stream(options_.seed, "calibration", number);
    const Simulator::Outcome outcome = simulate(random);
    try {
      return fit(outcome, random);
    } catch (const Error& error) {
      return {.failure = error.diagnostic().message};
    } catch (const RunError& error) {
      return {.failure = error.what()};
    }
  }

  // Known once a data set has been compiled.
  [[nodiscard]] const std::vector<Variable>& parameters() const { return parameters_; }

 private:
  Simulator::Outcome simulate(Random& random) {
    const std::scoped_lock lock(sharing_);
    return simulator_.draw(random);
  }

  Trial fit(const Simulator::Outcome& outcome, Random& random) {
    const CompiledProblem compiled(with_drawn_data(problem_, outcome));
    const Model& model = compiled.model();
    if (const std::scoped_lock lock(sharing_); parameters_.empty()) {
      std::ranges::remove_copy_if(model.variables, std::back_inserter(parameters_), &Variable::is_output);
    }
    RunOptions options = options_;
    options.seed = random();
    const Result result = fitter_(compiled, options);
    if (result.draw_count() == 0 || result.interrupted) {
      return {.failure = result.interrupted ? "" : "the method " + result.method + " makes no draws to rank"};
    }
    return {.ranks = ranks_of(true_values(model, outcome.variables), model, result, random),
            .method = result.method,
            .warned = !result.warnings.empty()};
  }

  Problem problem_;
  RunOptions options_;
  Fitter fitter_;
  std::shared_ptr<const ModelData> inputs_;
  std::mutex sharing_;  // Guards the two members below.
  Simulator simulator_;
  std::vector<Variable> parameters_;
};

void add_trial(Trial trial, Calibration& calibration) {
  if (!trial.ranks.empty() && trial.ranks.size() != calibration.quantities.size()) {
    trial = {.failure = "the number of parameters depends on the data"};
  }
  if (!trial.failure.empty() && calibration.failed_fits++ == 0) {
    calibration.first_failure = trial.failure;
  }
  if (trial.ranks.empty()) {
    return;
  }
  ++calibration.fits;
  calibration.warned_fits += trial.warned ? 1 : 0;
  calibration.method = trial.method;
  for (std::size_t i = 0; i < trial.ranks.size(); ++i) {
    if (!std::isnan(trial.ranks[i])) {
      calibration.quantities[i].ranks.push_back(trial.ranks[i]);
    }
  }
}

}  // namespace

double Calibration::adjusted(const Quantity& quantity) const {
  return std::min(1.0, quantity.test.p_value * static_cast<double>(quantities.size()));
}

double Calibration::p_value() const {
  return adjusted(
      *std::ranges::min_element(quantities, {}, [](const Quantity& each) { return each.test.p_value; }));
}

Fitter standard_fitter(GivenStarts starts, const Monitor& monitor) {
  return [starts = std::move(starts), &monitor](const CompiledProblem& compiled, RunOptions options) {
    options.starts = starts.values(compiled.model());
    return run(compiled.model(), compiled.plan(options.method), options, monitor);
  };
}

Calibration calibrate(const Problem& problem, const RunOptions& options, std::size_t simulations,
                      const Fitter& fitter, const Monitor& monitor) {
  require_own_language(problem, "calibration");
  TrialRunner source(problem, options, fitter);
  std::vector<Trial> trials(simulations);
  std::atomic<std::size_t> finished = 0;
  const auto run_numbered = [&](std::size_t number) {
    if (!monitor.interrupted()) {
      trials[number] = source.attempt(number);
      const double fraction = static_cast<double>(++finished) / static_cast<double>(simulations);
      monitor.report([&] { return Progress{"fitting", fraction}; });
    }
  };
  run_numbered(0);  // The first runs alone, so that the others reuse its compiled code.
  Workers(options.threads).for_each(simulations - 1, [&](std::size_t task) { run_numbered(task + 1); });

  Calibration calibration;
  for (const Summary& element : named_summaries(source.parameters())) {
    calibration.quantities.push_back({element.name, element.label});
  }
  calibration.quantities.push_back({"log likelihood", "log likelihood"});
  for (const Trial& trial : trials) {
    add_trial(trial, calibration);
  }
  if (calibration.fits == 0 && calibration.failed_fits > 0) {
    throw RunError("no simulated data set could be fitted: " + calibration.first_failure);
  }
  for (Calibration::Quantity& quantity : calibration.quantities) {
    quantity.test = test_uniformity(quantity.ranks);
  }
  return calibration;
}

}  // namespace reckon
