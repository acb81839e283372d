#include "runtime/diagnostics/convergence.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "runtime/diagnostics/label_switching.h"
#include "runtime/diagnostics/moments.h"

namespace reckon {
namespace {

// As does one that leaves its usual value in about one draw in a hundred.
bool hardly_varies(const Variable& variable, const Summary& summary) {
  return variable.discrete && summary.sd < 0.1;
}

bool stands_still(const Table& draws, std::size_t element) {
  constexpr std::size_t shortest_stand = 50;
  const std::size_t rows = draws.rows();
  const double value = draws.at(rows / 2, element);
  std::size_t first = rows / 2;
  std::size_t end = rows / 2;
  while (first > 0 && draws.at(first - 1, element) == value) {
    --first;
  }
  while (end < rows && draws.at(end, element) == value) {
    ++end;
  }
  return end - first >= std::max(rows / 2, shortest_stand);
}

// A constant element of a parameter that has others is so by construction, like a correlation of 1. So is one
// at the smallest double, which stands for any value below it.
std::optional<Convergence::Frozen> find_frozen(const Result& result, const Variable& variable) {
  const auto summaries = std::span(result.summaries).subspan(variable.offset, variable.size);
  const bool varies =
      std::ranges::any_of(summaries, [](const Summary& summary) { return summary.mcse != 0; });
  for (std::size_t i = 0; i < variable.size; ++i) {
    const std::size_t element = variable.offset + i;
    for (std::size_t chain = 0; chain < result.chains.size() && (summaries[i].mcse != 0 || !varies);
         ++chain) {
      const Table& draws = result.chains[chain].draws;
      const double value = draws.at(draws.rows() / 2, element);
      const bool at_limit = (value != 0 && std::abs(value) < 1e-300) || std::abs(1 - value) < 1e-15;
      if (!at_limit && stands_still(draws, element)) {
        return Convergence::Frozen{chain, element};
      }
    }
  }
  return std::nullopt;
}

void take_worst(const Summary& summary, std::size_t element, Convergence& worst) {
  if (summary.rhat > worst.rhat) {
    worst.rhat = summary.rhat;
    worst.rhat_element = element;
  }
  if (const double ess = std::fmin(summary.ess_bulk, summary.ess_tail); ess < worst.ess) {
    worst.ess = ess;
    worst.ess_element = element;
  }
}

// Says where each chain is, if they are far apart beside their own spreads.
std::optional<std::string> separate_places(const Result& result, std::size_t element) {
  RunningMoments between;
  double within = 0;
  std::vector<double> means;
  for (const Chain& chain : result.chains) {
    RunningMoments moments;
    for (const double draw : chain.draws.column(element)) {
      moments.add(draw);
    }
    between.add(moments.mean);
    within += moments.variance() / static_cast<double>(result.chains.size());
    means.push_back(moments.mean);
  }
  if (!(between.variance() > 2 * within)) {
    return std::nullopt;
  }
  return fmt::format("{:.4g}", fmt::join(means, ", "));
}

std::string advice_on_length(const Result& result, std::size_t gave_up_at) {
  if (gave_up_at > 0) {
    return fmt::format(
        "The run gave up at {} draws per chain, as doubling them had stopped helping. Check that the\n"
        "data and priors pin every parameter down, or try another --method.",
        gave_up_at);
  }
  return result.options.draws ? "Ask for more --draws, or leave that out to run until the chains converge."
                              : "The run was stopped early; let it go on.";
}

void warn_of_rhat(Result& result, const Convergence& convergence, std::size_t gave_up_at) {
  const std::string& label = result.summaries[convergence.rhat_element].label;
  std::string message =
      fmt::format("the chains disagree: R-hat is {:.3f} for {}, and should be at most {}.\n",
                  convergence.rhat, label, rhat_limit);
  const std::optional<std::string> places = separate_places(result, convergence.rhat_element);
  if (places && result.method != "tempering") {
    message += fmt::format(
        "They have settled in different places (means {}), so the summary is not the posterior's.\n"
        "{}To move between modes and weigh them, use --method tempering or --method nested.",
        *places, gave_up_at > 0 ? "More draws did not help, so the run gave up.\n" : "");
  } else {
    message += advice_on_length(result, gave_up_at);
  }
  result.warnings.push_back({"rhat", message});
}

}  // namespace

double Convergence::shortfall(double target_ess) const {
  return std::max({target_ess / ess, (rhat - 1) / (rhat_limit - 1), frozen ? 100.0 : 0.0});
}

Convergence assess_convergence(const Result& result) {
  Convergence worst;
  for (const Variable& variable : result.variables) {
    for (std::size_t element = variable.offset; element < variable.offset + variable.size; ++element) {
      if (!hardly_varies(variable, result.summaries[element])) {
        take_worst(result.summaries[element], element, worst);
      }
    }
    if (!worst.frozen && !variable.discrete && !variable.is_output && result.draw_count() > 0) {
      worst.frozen = find_frozen(result, variable);
    }
  }
  return worst;
}

void warn_of_convergence(Result& result, std::size_t gave_up_at) {
  constexpr std::size_t fewest_to_judge = 6;
  const Convergence convergence = assess_convergence(result);
  if (const auto frozen = convergence.frozen) {
    result.warnings.push_back(
        {"stuck_chain",
         fmt::format("chain {} is stuck: {} kept one value for at least half of its draws.\nCheck that the "
                     "posterior is proper, give wide priors less room, centre predictors that lie far from "
                     "zero, or try another --method.",
                     frozen->chain + 1, result.summaries[frozen->element].label)});
  }
  if (const std::optional<Warning> swapped = find_label_switching(result)) {
    result.warnings.push_back(*swapped);
    return;
  }
  if (convergence.rhat > rhat_limit) {
    warn_of_rhat(result, convergence, gave_up_at);
  }
  if (result.chains[0].draws.rows() < fewest_to_judge) {
    result.warnings.push_back(
        {"low_ess", "there are too few draws to judge the chains.\n" + advice_on_length(result, gave_up_at)});
  } else if (convergence.ess < result.options.ess) {
    result.warnings.push_back(
        {"low_ess",
         fmt::format("the draws of {} are worth only {:.0f} independent ones, short of {:.0f}.\n{}",
                     result.summaries[convergence.ess_element].label, std::floor(convergence.ess),
                     result.options.ess, advice_on_length(result, gave_up_at))});
  }
}

}  // namespace reckon
