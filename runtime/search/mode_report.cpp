#include "runtime/search/mode_report.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "runtime/diagnostics/label_switching.h"
#include "runtime/diagnostics/summary.h"

namespace reckon::search {
namespace {

// A mode with this share of the mass must get at least a tenth as many of the draws.
constexpr double least_missed_share = 0.02;

// The draws that belong to one mode.
struct Visits {
  std::vector<In> draws;
  double weight = 0;
  std::vector<double> sums;
};

std::vector<Visits> sort_draws(const KnownModes& known, const Result& result) {
  constexpr std::size_t most_sorted = 20'000;
  const std::size_t stride = 1 + result.draw_count() / most_sorted;
  const std::size_t value_count = known.target().task().model.value_count;
  std::vector<Visits> visits(known.size(), {.sums = std::vector<double>(result.summaries.size())});
  std::size_t number = 0;
  for (const Chain& chain : result.chains) {
    for (std::size_t row = 0; row < chain.draws.rows(); ++row, ++number) {
      if (number % stride != 0) {
        continue;
      }
      const In draw = chain.draws.row(row);
      const double weight = result.weights.empty() ? 1 : result.weights[number];
      Visits& home = visits[known.likeliest_mode(known.target().position_of(draw.first(value_count)))];
      home.draws.push_back(draw);
      home.weight += weight;
      std::ranges::transform(home.sums, draw, home.sums.begin(),
                             [&](double sum, double value) { return sum + weight * value; });
    }
  }
  return visits;
}

double total_weight(const std::vector<Visits>& visits) {
  double total = 0;
  for (const Visits& mode : visits) {
    total += mode.weight;
  }
  return total;
}

void list_modes(const std::vector<Visits>& visits, Result& result) {
  const double total = total_weight(visits);
  const double log_evidence = result.log_evidence ? result.log_evidence->value : undefined;
  for (const Visits& mode : visits) {
    if (mode.weight > 0) {
      std::vector<double> mean = mode.sums;
      std::ranges::transform(mean, mean.begin(), [&](double sum) { return sum / mode.weight; });
      result.modes.push_back({mode.weight / total, log_evidence + std::log(mode.weight / total), mean});
    }
  }
  std::ranges::sort(result.modes, std::greater(), &Mode::mass);
}

// The draws of the two most visited modes are compared as if they were two chains.
std::optional<Warning> find_swapped_modes(const KnownModes& known, std::vector<Visits> visits,
                                          const Result& result) {
  constexpr std::size_t fewest_compared = 100;
  const Target& target = known.target();
  const auto height = [&](std::size_t k) { return target.log_density(known.modes()[k].whitening.centre()); };
  // A swap leaves the density as it is. Components that only resemble each other are told apart by the data.
  const bool is_symmetric = std::abs(height(0) - height(1)) < 1e-3;
  std::ranges::sort(visits, std::greater(), &Visits::weight);
  const std::size_t rows = visits[1].draws.size();
  if (!is_symmetric || rows < fewest_compared || 2 * rows < visits[0].draws.size()) {
    return std::nullopt;
  }
  Result pair{.options = result.options, .variables = result.variables, .statistic_names = {"lp__"}};
  for (const Visits& mode : std::span(visits).first(2)) {
    Chain chain{.draws = {.width = result.summaries.size()}, .statistics = {.width = 1}};
    for (const In draw : std::span(mode.draws).first(rows)) {
      std::ranges::copy(draw, chain.draws.add_row().begin());
      chain.statistics.add_row()[0] =
          target.log_density(target.position_of(draw.first(target.task().model.value_count)), Scale::natural);
    }
    pair.chains.push_back(std::move(chain));
  }
  summarize(pair, target.task().workers);
  return find_label_switching(pair);
}

void warn_of_missed_modes(const KnownModes& known, const std::vector<Visits>& visits, Result& result) {
  const double total = total_weight(visits);
  const std::string remedy = result.method == "nested"      ? "Raise --live, or use --method importance."
                             : result.method == "tempering" ? "Try --method nested."
                                                            : "Use --method tempering or --method nested.";
  for (std::size_t k = 0; k < known.size(); ++k) {
    const double share = known.mixture().components()[k].share;
    const KnownMode& mode = known.modes()[k];
    // The points of a ridge have masses that mean little.
    const bool is_credible = mode.is_rounded || mode.is_weighed;
    if (is_credible && share > least_missed_share && visits[k].weight < share * total / 10) {
      result.warnings.push_back(
          {"several_modes",
           fmt::format("the draws miss a mode near {}, which may hold {:.0f}% of the posterior.\n{}",
                       describe_place(result, known.target().values_at(mode.whitening.centre())), 100 * share,
                       remedy)});
      return;
    }
  }
  const auto is_visited = [](const Visits& mode) { return mode.weight > 0; };
  const bool crosses = result.method == "nested" || result.method == "tempering" ||
                       std::cmp_greater(std::ranges::count_if(visits, is_visited), result.chains.size());
  if (!known.is_complete() && !crosses) {
    result.warnings.push_back(many_modes_warning(remedy));
  }
}

// Only a start that the user gave can put a chain there.
bool warn_of_negligible_start(const KnownModes& known, Result& result) {
  const Target& target = known.target();
  const Whitening& heaviest = known.modes()[0].whitening;
  const auto is_stranded = [&](const Chain& chain) {
    const In last = chain.draws.row(chain.draws.rows() - 1).first(target.task().model.value_count);
    const std::vector<double> position = target.position_of(last);
    const double nearest = known.modes()[known.likeliest_mode(position)].whitening.squared_distance(position);
    const double height = target.log_density(position);
    return std::ranges::any_of(known.left_out().positions, [&](In centre) {
      return 10 * heaviest.moved(centre, 1).squared_distance(position) < nearest &&
             height < target.log_density(centre) + 1;
    });
  };
  if (target.task().options.starts.empty() || std::ranges::none_of(result.chains, is_stranded)) {
    return false;
  }
  result.warnings.push_back(
      {"several_modes",
       fmt::format("the chains have stayed near their starts, in a mode that holds next to none of the "
                   "posterior; most of it is near {}.\nLeave out --init, or start there.",
                   describe_place(result, target.values_at(heaviest.centre())))});
  return true;
}

// An importance sampling estimate is over e^k times its true value at most once in e^k, whatever the
// proposal.
void warn_of_missed_evidence(const KnownModes& known, Result& result) {
  const KnownMode& heaviest = known.modes()[0];
  const bool has_constants = !known.target().is_swapped() && !known.target().sums_out();
  if (result.log_evidence && has_constants && heaviest.is_weighed &&
      heaviest.log_mass > result.log_evidence->value + 4 * result.log_evidence->error + 1) {
    result.warnings.push_back(
        {"several_modes",
         fmt::format(
             "the run has missed a peak near {}, which alone has a log evidence of about {:.1f}.\nUse "
             "--method importance.",
             describe_place(result, known.target().values_at(heaviest.whitening.centre())),
             heaviest.log_mass)});
  }
}

void note_left_out(const KnownModes::LeftOut& left_out, Result& result) {
  if (std::isfinite(left_out.log_share)) {
    result.notes.push_back(fmt::format(
        "Left out as negligible: a mode near {}, with {} of the mass{}.",
        describe_place(result, left_out.values), describe_share(left_out.log_share),
        left_out.positions.size() > 1 ? fmt::format(", and {} lighter", left_out.positions.size() - 1) : ""));
  }
}

}  // namespace

std::string describe_place(const Result& result, In values) {
  constexpr std::size_t most_named = 3;
  std::vector<std::size_t> elements;
  for (const bool discrete : {false, true}) {
    const bool is_needed = elements.empty();
    for (const Variable& variable : result.variables) {
      const bool is_named = is_needed && !variable.is_output && variable.discrete == discrete;
      for (std::size_t i = 0; is_named && i < variable.size; ++i) {
        elements.push_back(variable.offset + i);
      }
    }
  }
  const auto gap = [&](std::size_t i) { return std::abs(values[i] - result.summaries[i].mean); };
  std::ranges::sort(elements, std::greater(),
                    [&](std::size_t i) { return std::fmax(gap(i) / result.summaries[i].sd, 0); });
  elements.resize(std::min(elements.size(), most_named));
  std::ranges::sort(elements);
  std::vector<std::string> parts;
  for (const std::size_t i : elements) {
    const double spread = std::fmax(gap(i), result.summaries[i].sd);
    const double shared_digits = std::fmin(std::fmax(std::log10(std::abs(values[i]) / spread), 0), 12);
    parts.push_back(fmt::format("{} = {:.{}g}", result.summaries[i].label, values[i],
                                3 + static_cast<int>(shared_digits)));
  }
  return fmt::format("{}", fmt::join(parts, ", "));
}

std::string describe_share(double log_share) {
  return log_share < std::log(1e-300) ? "under 1e-300" : fmt::format("about {:.0e}", std::exp(log_share));
}

void report_modes(const KnownModes& known, Result& result) {
  if (known.size() == 0 || warn_of_negligible_start(known, result)) {
    return;
  }
  note_left_out(known.left_out(), result);
  const std::size_t earlier_warnings = result.warnings.size();
  warn_of_missed_evidence(known, result);
  const auto is_about_labels = [](const Warning& warning) { return warning.code == "label_switching"; };
  if ((known.size() == 1 && known.is_complete()) || result.warnings.size() > earlier_warnings ||
      std::ranges::any_of(result.warnings, is_about_labels)) {
    return;
  }
  const std::vector<Visits> visits = sort_draws(known, result);
  if (!result.independent && known.size() > 1) {
    if (const std::optional<Warning> swapped = find_swapped_modes(known, visits, result)) {
      result.warnings.push_back(*swapped);
      return;
    }
    if (known.allow_jumps() && std::ranges::all_of(known.modes(), &KnownMode::is_rounded)) {
      list_modes(visits, result);
    }
  }
  warn_of_missed_modes(known, visits, result);
}

}  // namespace reckon::search
