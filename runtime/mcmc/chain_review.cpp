#include "runtime/mcmc/chain_review.h"

#include <fmt/core.h>

#include <algorithm>

#include "runtime/search/mode_report.h"

namespace reckon {

void Restarts::report(Result& result) const {
  if (!values.empty()) {
    result.notes.push_back(fmt::format(
        "A chain was restarted in warm-up. It had settled near {}, which holds {} of the mass or less.",
        search::describe_place(result, values), search::describe_share(log_share)));
  }
}

void restart_negligible(std::vector<Sweep>& sweeps, std::vector<Region>& regions, Restarts& restarts) {
  const std::vector<double> log_shares = most_log_shares(regions);
  std::vector<std::size_t> sound;
  std::vector<std::size_t> stranded;
  for (std::size_t chain = 0; chain < sweeps.size(); ++chain) {
    (log_shares[chain] < log_negligible_region ? stranded : sound).push_back(chain);
  }
  for (const std::size_t chain : stranded) {
    if (!regions[chain].is_rising() && log_shares[chain] > restarts.log_share) {
      restarts.values = sweeps[chain].state.values;
      restarts.log_share = log_shares[chain];
    }
    const std::size_t leader = sound[restarts.count++ % sound.size()];
    sweeps[chain].imitate(sweeps[leader]);
    regions[chain] = regions[leader];
  }
}

bool adopt_regions(std::vector<Sweep>& sweeps, const std::vector<Region>& regions, search::KnownModes& known,
                   Restarts& restarts) {
  const bool are_apart =
      std::ranges::any_of(regions, [&](const Region& region) { return region.is_apart_from(regions[0]); });
  if (!are_apart || !known.has_target() || !known.is_complete()) {
    return false;
  }
  std::vector<search::KnownMode> found;
  for (const Region& region : regions) {
    const bool is_new = !region.lies_in(known.modes()) && !region.lies_in(found);
    if (const auto mode = is_new ? region.as_mode() : std::nullopt) {
      found.push_back(*mode);
    }
  }
  if (found.empty()) {
    return false;
  }
  known.add(found);
  const auto is_known = [&](const Region& region) { return region.lies_in(known.modes()); };
  const auto leader = std::ranges::find_if(regions, is_known);
  for (std::size_t chain = 0; chain < sweeps.size() && leader != regions.end(); ++chain) {
    if (!is_known(regions[chain]) && regions[chain].lies_in(found)) {
      sweeps[chain].state.values = sweeps[leader - regions.begin()].state.values;
      ++restarts.count;
    }
  }
  return true;
}

}  // namespace reckon
