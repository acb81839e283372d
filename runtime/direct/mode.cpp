#include "runtime/direct/mode.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "runtime/direct/direct.h"
#include "runtime/search/broad_bases.h"
#include "runtime/search/modes.h"
#include "runtime/support/streams.h"

namespace reckon {
namespace direct {
namespace {

// Above this dimension, `optimize` does without the Hessian, which would only polish its answer.
constexpr std::size_t polished_dimension = 300;

void require_maximum(const Target& target, const PeakShape& shape) {
  const std::string& name = target.name(shape.coordinate);
  if (shape.kind == PeakShape::Kind::unbounded) {
    throw RunError(
        fmt::format("the posterior has no mode: its density rises without limit as {} goes to the edge of "
                    "its range\nUse --method auto, which samples the posterior.",
                    name));
  }
  if (shape.kind == PeakShape::Kind::level) {
    throw RunError(fmt::format(
        "the posterior has no single mode: its density does not fall along {0}, so the Hessian is singular\n"
        "Give {0} a proper prior, and use --method auto.",
        name));
  }
}

// A lower peak matters if it is nearly as high, or wide enough to hold some of the mass.
void warn_of_rival(const Target& target, const std::vector<search::Basin>& basins, Result& result) {
  constexpr double log_negligible = 7;
  const search::Basin& highest = basins[0];
  const auto rival = std::find_if(basins.begin() + 1, basins.end(), [&](const search::Basin& basin) {
    const bool is_rounded = basin.shape.is_measured() && basin.shape.kind == PeakShape::Kind::rounded;
    return basin.peak.converged && highest.shape.whitening.squared_distance(basin.peak.position) > 4 &&
           (basin.peak.log_density > highest.peak.log_density - log_negligible ||
            (is_rounded && basin.log_mass > highest.log_mass - log_negligible));
  });
  if (rival == basins.end() || highest.shape.kind != PeakShape::Kind::rounded) {
    return;
  }
  const std::string found =
      fmt::format("there is another peak, whose log density is lower by {:.2g}{}",
                  std::max(0.0, highest.peak.log_density - rival->peak.log_density),
                  rival->log_mass > highest.log_mass + 0.5 ? ", though it holds more of the posterior" : "");
  if (target.task().options.anneal && target.task().options.method == "optimize") {
    result.notes.push_back("This is the highest peak found; " + found + ".");
  } else {
    result.warnings.push_back(
        {"several_modes",
         found + "\nUse --anneal to search for the highest, or --method nested to weigh them all."});
  }
}

void warn_of_base(const Target& target, const search::Basin& highest, Result& result) {
  const auto is_weighty = [&](const search::Basin& base) { return base.log_mass > highest.log_mass - 4; };
  if (result.warnings.empty() && highest.shape.kind == PeakShape::Kind::rounded &&
      highest.shape.detail == PeakShape::Detail::hessian &&
      std::ranges::any_of(search::find_broad_bases(target, highest), is_weighty)) {
    result.warnings.push_back({"several_modes",
                               "this peak stands on a much broader base, which holds some of the posterior\n"
                               "Use --method auto, or --method nested for the evidence."});
  }
}

double commonest(std::vector<double> values) {
  std::ranges::sort(values);
  return std::ranges::max(values, {},
                          [&](double value) { return std::ranges::equal_range(values, value).size(); });
}

}  // namespace

search::Basin find_highest_peak(Target& target, std::size_t hessian_limit, Result& result) {
  search::Effort effort = search::Effort::for_dimension(target.dimension());
  effort.scale = Scale::natural;
  effort.largest_hessian = hessian_limit;
  effort.measures_lone_peak = true;
  effort.anneals = target.task().options.anneal;
  effort.climbs = effort.anneals ? 96 : effort.climbs;
  const std::vector<search::Basin> basins = search::require_modes(target, effort).basins;
  require_maximum(target, basins[0].shape);
  warn_of_rival(target, basins, result);
  warn_of_base(target, basins[0], result);
  result.figures.push_back({"log_density", basins[0].peak.log_density});
  return basins[0];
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
  using Kind = direct::PeakShape::Kind;
  const Stopwatch stopwatch;
  direct::Target target(task);
  Result result = direct::start_result(task);
  const search::Basin basin = direct::find_highest_peak(target, direct::polished_dimension, result);
  const search::Peak& peak = basin.peak;
  const search::PeakShape& shape = basin.shape;
  result.summaries = named_summaries(result.variables);
  direct::set_modes(target, peak.position, result);
  if (shape.kind == Kind::boundary) {
    result.notes.push_back(
        fmt::format("The mode of {} is at the edge of its range.", target.name(shape.coordinate)));
  }
  if (!peak.converged) {
    result.warnings.push_back({"not_converged",
                               "the density was still rising when the search ended; put the "
                               "parameters on like scales, or use --method auto"});
  } else if (shape.kind == Kind::irregular) {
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
