#include "runtime/direct/mode.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "runtime/direct/direct.h"
#include "runtime/direct/peaks.h"
#include "runtime/streams.h"

namespace reckon {
namespace direct {
namespace {

// Above this dimension, `optimize` does without the Hessian, which would only polish its answer.
constexpr std::size_t polished_dimension = 300;

void require_maximum(const Target& target, const Terrain& terrain) {
  const std::string& name = target.name(terrain.coordinate);
  if (terrain.kind == Terrain::Kind::unbounded) {
    throw RunError(
        fmt::format("the posterior has no mode: its density rises without limit as {} goes to the edge of "
                    "its range\nUse --method auto, which samples the posterior.",
                    name));
  }
  if (terrain.kind == Terrain::Kind::level) {
    throw RunError(fmt::format(
        "the posterior has no single mode: its density does not fall along {0}, so the Hessian is singular\n"
        "Give {0} a proper prior, and use --method auto.",
        name));
  }
}

void warn_of_rival(const Target& target, const Summit& summit, const std::vector<Peak>& peaks,
                   Result& result) {
  const auto rival = std::ranges::find_if(peaks, [&](const Peak& peak) {
    return peak.converged && summit.terrain.frame.squared_distance(peak.position) > 4 &&
           peak.log_density > summit.peak.log_density - 5;
  });
  if (rival == peaks.end() || summit.terrain.kind != Terrain::Kind::rounded) {
    return;
  }
  const std::string found = fmt::format("there is another peak, whose log density is lower by {:.2g}",
                                        std::max(0.0, summit.peak.log_density - rival->log_density));
  if (target.task().options.anneal && target.task().options.method == "optimize") {
    result.notes.push_back("This is the highest peak found; " + found + ".");
  } else {
    result.warnings.push_back(
        {"several_modes",
         found + "\nUse --anneal to search for the highest, or --method nested to weigh them all."});
  }
}

double commonest(std::vector<double> values) {
  std::ranges::sort(values);
  return std::ranges::max(values, {},
                          [&](double value) { return std::ranges::equal_range(values, value).size(); });
}

}  // namespace

Summit find_summit(const Target& target, bool hessian, Result& result) {
  const bool anneal = target.task().options.anneal;
  const std::size_t starts = anneal ? 96 : target.dimension() <= 20 ? 16 : 4;
  const std::vector<Peak> peaks =
      find_peaks(target, {.scale = Scale::natural, .starts = starts, .anneal = anneal});
  Summit summit{.peak = peaks[0]};
  summit.terrain = survey(target, Scale::natural, summit.peak, hessian);
  if (target.task().monitor.interrupted()) {
    return summit;
  }
  require_maximum(target, summit.terrain);
  warn_of_rival(target, summit, peaks, result);
  result.figures.push_back({"log_density", summit.peak.log_density});
  return summit;
}

void set_modes(const Target& target, In position, Result& result) {
  Table draws{.width = target.task().model.draw_size};
  Random random = stream(target.task().options.seed, "outputs at the mode");
  for (int repeat = 0; repeat < 200; ++repeat) {
    target.record(position, random, draws.add_row());
  }
  const std::vector<bool> varies = target.random_elements(position);
  for (const Variable& variable : result.variables) {
    for (std::size_t i = variable.offset; i < variable.offset + variable.size; ++i) {
      if (!varies[i] || (variable.discrete && !variable.is_output)) {
        result.summaries[i].mode = commonest(draws.column(i));
      }
    }
  }
}

}  // namespace direct

Result run_optimize(const Task& task) {
  using Kind = direct::Terrain::Kind;
  const Stopwatch stopwatch;
  const direct::Target target(task);
  Result result = direct::start_result(task);
  const auto [peak, terrain] =
      direct::find_summit(target, target.dimension() <= direct::polished_dimension, result);
  result.summaries = named_summaries(result.variables);
  if (task.monitor.interrupted()) {
    return result;
  }
  direct::set_modes(target, peak.position, result);
  if (terrain.kind == Kind::boundary) {
    result.notes.push_back(
        fmt::format("The mode of {} is at the edge of its range.", target.name(terrain.coordinate)));
  }
  if (!peak.converged) {
    result.warnings.push_back({"not_converged",
                               "the density was still rising when the search ended; put the "
                               "parameters on like scales, or use --method auto"});
  } else if (terrain.kind == Kind::irregular) {
    result.warnings.push_back({"irregular_mode",
                               "the density is not rounded at this point, which may be a corner or "
                               "one of many on a ridge; --method auto shows what the data allow"});
  }
  Random random = stream(task.options.seed, "outputs");
  result.chains = {{.draws = {.width = task.model.draw_size}}};
  target.record(peak.position, random, result.chains[0].draws.add_row());
  result.counts = target.counts();
  result.seconds.sample = stopwatch.seconds();
  return result;
}

}  // namespace reckon
