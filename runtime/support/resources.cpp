#include "runtime/support/resources.h"

#include <fmt/core.h>
#include <sched.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <fstream>
#include <string>
#include <thread>

#include "runtime/support/error.h"

namespace reckon {
namespace {

constexpr double unlimited = std::numeric_limits<double>::infinity();

// The first number in a file, over the second if it has one. "max", -1 and a missing file all mean no limit.
double limit_in(const std::filesystem::path& path) {
  std::ifstream file(path);
  double limit = 0;
  double period = 0;
  if (!(file >> limit) || limit <= 0) {
    return unlimited;
  }
  return file >> period && period > 0 ? limit / period : limit;
}

// A group is bound by those above it too. In a container, only the top of its path may exist.
void tighten_quota(const std::filesystem::path& mount, std::filesystem::path group,
                   const std::string& controllers, Quota& quota) {
  for (;; group = group.parent_path()) {
    if (controllers == ",,") {
      quota.cores = std::min(quota.cores, limit_in(mount / group / "cpu.max"));
      quota.bytes = std::min(quota.bytes, limit_in(mount / group / "memory.max"));
    }
    if (controllers.find(",cpu,") != std::string::npos) {
      const double time = limit_in(mount / "cpu" / group / "cpu.cfs_quota_us");
      const double period =
          time < unlimited ? limit_in(mount / "cpu" / group / "cpu.cfs_period_us") : unlimited;
      quota.cores = period < unlimited ? std::min(quota.cores, time / period) : quota.cores;
    }
    if (controllers.find(",memory,") != std::string::npos) {
      quota.bytes = std::min(quota.bytes, limit_in(mount / "memory" / group / "memory.limit_in_bytes"));
    }
    if (group.empty()) {
      return;
    }
  }
}

const Quota& own_quota() {
  static const Quota quota = read_quota();
  return quota;
}

double usable_bytes() {
  const double physical =
      static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  return std::min(physical, own_quota().bytes);
}

double bytes_for_draws(double rows, std::size_t width, const RunOptions& options) {
  constexpr std::size_t beside_each = 7;  // NUTS' statistics, or a weight and its copies.
  constexpr std::size_t to_summarize =
      12;  // A thread's copies of one column: sorted, ranked and transformed.
  const std::size_t threads = std::min(width, options.threads == 0 ? usable_cores() : options.threads);
  const std::size_t numbers = width + beside_each + to_summarize * threads;
  return rows * static_cast<double>(options.chains * numbers * sizeof(double));
}

}  // namespace

Quota read_quota(const std::filesystem::path& root) {
  Quota quota;
  std::ifstream groups(root / "proc/self/cgroup");
  std::string hierarchy;
  std::string controllers;
  std::string group;
  while (std::getline(groups, hierarchy, ':') && std::getline(groups, controllers, ':') &&
         std::getline(groups, group)) {
    tighten_quota(root / "sys/fs/cgroup", std::filesystem::path(group).relative_path(),
                  ',' + controllers + ',', quota);
  }
  return quota;
}

// Under taskset or a batch scheduler, these are fewer than the machine has.
std::size_t usable_cores() {
  cpu_set_t cores;
  const double allowed = sched_getaffinity(0, sizeof cores, &cores) == 0
                             ? CPU_COUNT(&cores)
                             : static_cast<double>(std::thread::hardware_concurrency());
  return static_cast<std::size_t>(std::max(1.0, std::min(allowed, std::ceil(own_quota().cores))));
}

bool draws_fit_memory(double rows, std::size_t width, const RunOptions& options) {
  return bytes_for_draws(rows, width, options) <= usable_bytes();
}

void require_memory_for_draws(double rows, std::size_t width, const RunOptions& options) {
  if (!draws_fit_memory(rows, width, options)) {
    throw RunError(
        fmt::format("{:.10g} draws per chain would take {:.4g} GB of memory, and there are {:.3g} GB; {}",
                    rows, bytes_for_draws(rows, width, options) / 1e9, usable_bytes() / 1e9,
                    options.draws ? "ask for fewer with --draws, and space out a Markov chain's with --thin"
                                  : "ask for a smaller --ess"));
  }
}

}  // namespace reckon
