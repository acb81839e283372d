// The share of the machine that this process may use.
#pragma once

#include <cstddef>
#include <filesystem>
#include <limits>

#include "runtime/options.h"

namespace reckon {

// What a container or a batch scheduler allows, through control groups of version 1 or 2.
struct Quota {
  double cores = std::numeric_limits<double>::infinity();
  double bytes = std::numeric_limits<double>::infinity();
};

// From proc/self/cgroup and sys/fs/cgroup below `root`.
Quota read_quota(const std::filesystem::path& root = "/");

std::size_t usable_cores();

// Whether this many draws for each chain, of `width` numbers each, can be held and summarised.
bool draws_fit_memory(double rows, std::size_t width, const RunOptions& options);
void require_memory_for_draws(double rows, std::size_t width, const RunOptions& options);  // Throws RunError.

}  // namespace reckon
