// The options of `reckon run`.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace reckon {

struct RunOptions {
  std::string method = "auto";
  std::uint64_t seed = 1;
  std::size_t chains = 4;
  std::size_t threads = 0;            // 0 takes every core. Results never depend on it.
  std::optional<std::size_t> warmup;  // Iterations per chain; the method chooses when it is absent.
  std::optional<std::size_t> thin;    // Likewise.
  std::optional<std::size_t> draws;   // Per chain. When it is absent, a run goes on until it reaches `ess`.
  double ess = 400;
  double level = 0.95;   // Mass of the credible intervals.
  std::string proposal;  // One of Method::proposals; empty takes the first.
  bool anneal = false;
  std::size_t live = 500;
  double tolerance = 0.1;
  bool sobol = false;
  std::optional<std::size_t> grid;
  bool loo = false;
  std::optional<double> accept;   // NUTS' target acceptance; it adapts to divergences when this is absent.
  std::size_t max_depth = 10;     // Of NUTS' trees.
  std::vector<std::string> keep;  // The parameters and outputs to store and summarise; empty for all.
  // Starting values, NaN where they are left to the search: none, one set for all chains, or one for each.
  std::vector<std::vector<double>> starts;
};

// Per chain, where `draws` is absent.
inline constexpr std::size_t initial_draws = 1000;

}  // namespace reckon
