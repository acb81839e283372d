#include "runtime/support/resources.h"

#include <gtest/gtest.h>
#include <unistd.h>

#include <cmath>
#include <fstream>
#include <map>

#include "runtime/comparison/loo.h"
#include "tests/runtime/hand_model.h"

namespace reckon::testing {
namespace {

Quota quota_of(const std::string& groups, const std::map<std::string, std::string>& limits) {
  const std::filesystem::path root = ::testing::TempDir() + "reckon-quota-" + std::to_string(getpid());
  const auto write = [](const std::filesystem::path& path, const std::string& text) {
    std::filesystem::create_directories(path.parent_path());
    std::ofstream(path) << text << '\n';
  };
  write(root / "proc/self/cgroup", groups);
  for (const auto& [name, text] : limits) {
    write(root / "sys/fs/cgroup" / name, text);
  }
  const Quota quota = read_quota(root);
  std::filesystem::remove_all(root);
  return quota;
}

TEST(Quota, IsTheTightestAlongTheGroupsPath) {
  const Quota quota = quota_of("0::/job/step", {{"job/step/cpu.max", "max 100000"},
                                                {"job/cpu.max", "250000 100000"},
                                                {"other/cpu.max", "100000 100000"},
                                                {"job/step/memory.max", "1000000"},
                                                {"job/memory.max", "max"}});
  EXPECT_EQ(quota.cores, 2.5);
  EXPECT_EQ(quota.bytes, 1e6);
}

TEST(Quota, IsReadFromVersion1InsideAContainer) {
  const Quota quota = quota_of("5:cpuset:/\n4:cpu,cpuacct:/docker/1f\n3:memory:/docker/1f",
                               {{"cpu/cpu.cfs_quota_us", "150000"},
                                {"cpu/cpu.cfs_period_us", "50000"},
                                {"memory/memory.limit_in_bytes", "4000000000"}});
  EXPECT_EQ(quota.cores, 3);
  EXPECT_EQ(quota.bytes, 4e9);
}

TEST(Quota, MayBeAbsent) {
  const Quota quota =
      quota_of("1:cpu:/\n0::/", {{"cpu/cpu.cfs_quota_us", "-1"}, {"cpu/cpu.cfs_period_us", "1"}});
  EXPECT_TRUE(std::isinf(quota.cores));
  EXPECT_TRUE(std::isinf(quota.bytes));
}

TEST(Interrupt, StopsCrossValidationAtOnce) {
  std::atomic<bool> stop = false;
  int calls = 0;
  const auto pointwise = [&](In values, Out log_likelihoods) {
    log_likelihoods[0] = values[0];
    stop = ++calls >= 3;
  };
  const Model model{.value_count = 1, .observation_count = 1, .pointwise = pointwise};
  Result result{.chains = {{.draws = {1, std::vector<double>(100)}}}};
  Workers workers(1);
  add_loo(model, workers, result, {nullptr, &stop});
  EXPECT_EQ(calls, 3);
  EXPECT_TRUE(result.interrupted);
  EXPECT_FALSE(result.loo);
}

// Wherever the signal comes, only a bounded number of evaluations may follow it.
TEST(Interrupt, StopsTheDirectMethodsSoon) {
  const std::vector<RunOptions> runs = {{.method = "importance", .threads = 1, .draws = 20'000},
                                        {.method = "rejection", .threads = 1},
                                        {.method = "laplace", .threads = 1, .draws = 20'000},
                                        {.method = "quadrature", .threads = 1},
                                        {.method = "quadrature", .threads = 1, .grid = 40}};
  for (const RunOptions& options : runs) {
    for (const int stop_at : {1, 100, 3000, 15'000, 30'000}) {
      SCOPED_TRACE(options.method + ' ' + std::to_string(stop_at));
      std::atomic<bool> stop = false;
      int calls = 0;
      const Model model =
          hand_model(3, 5, [&, target = normal_target({1, 2, 3}, {1, 0.1, 2})](In x, Out gradient) {
            stop = ++calls >= stop_at;
            return target(x, gradient);
          });
      const Result result = run_block(model, options, {nullptr, &stop});
      EXPECT_EQ(result.interrupted, stop);
      EXPECT_EQ(result.summaries.size(), 3);
      EXPECT_LT(calls, stop_at + 3000);
    }
  }
}

}  // namespace
}  // namespace reckon::testing
