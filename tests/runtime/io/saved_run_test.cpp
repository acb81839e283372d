#include "runtime/io/saved_run.h"

#include <gmock/gmock.h>
#include <sys/resource.h>
#include <unistd.h>

#include <csignal>
#include <limits>

#include "runtime/io/files.h"
#include "runtime/io/fingerprint.h"
#include "tests/runtime/hand_model.h"

namespace reckon::testing {
namespace {

class SavedRun : public ::testing::Test {
 protected:
  void TearDown() override { std::filesystem::remove_all(folder); }

  // `at_call` is told the number of each evaluation of the likelihood.
  static Model watched_model(const std::function<void(int)>& at_call = [](int /*call*/) {}) {
    const auto calls = std::make_shared<int>(0);
    return hand_model(3, 5, [=, target = normal_target({1, 2, 3}, {1, 0.1, 2})](In x, Out gradient) {
      at_call(++*calls);
      return target(x, gradient);
    });
  }

  static RunOptions short_run(const std::string& method, std::size_t draws = 300) {
    return {.method = method, .chains = 2, .threads = 1, .warmup = 100, .draws = draws};
  }

  Result resume(const RunOptions& options) const {
    return run_block(watched_model(), options, {}, {folder, 30, true});
  }

  void expect_unbroken_after_resuming(const RunOptions& options) const {
    Result unbroken = run_block(watched_model(), options);
    Result resumed = resume(options);
    EXPECT_EQ(load_run(folder).chains[1].draws.cells, unbroken.chains[1].draws.cells);
    unbroken.seconds = {};
    resumed.seconds = {};
    EXPECT_EQ(to_json(resumed), to_json(unbroken));
  }

  void edit(const std::string& name, const std::string& from, const std::string& to) const {
    std::string text = read_saved_file(folder / name);
    replace_file(folder / name, text.replace(text.rfind(from), from.size(), to));
  }

  static auto refusal(const std::string& text) {
    return ::testing::ThrowsMessage<RunError>(::testing::HasSubstr(text));
  }

  std::filesystem::path folder =
      std::filesystem::temp_directory_path() / ("reckon-run-" + std::to_string(getpid()));
};

TEST_F(SavedRun, ReadsBackExactly) {
  constexpr double infinity = std::numeric_limits<double>::infinity();
  Result result{.options = {.seed = ~0ULL, .draws = 1},
                .method = "gibbs",
                .variables = {{.name = "X", .shape = {2, 2}, .size = 4, .labels = {{"a\"\\\n", "σ"}, {}}}},
                .chains = {{.draws = {4, {0.1 + 0.2, -infinity, 5e-324, undefined}}}},
                .plan = {{"X", "slice", "why"}},
                .log_evidence = Estimate{-infinity, 1e-300},
                .modes = {{1, 2, {1, 2, 3, 4}}},
                .loo = Loo{.pointwise = {1.5}},
                .figures = {{"efficiency", 0.5}},
                .warnings = {{"rhat", "two\nlines"}}};
  Workers workers(1);
  summarize(result, workers);
  save_run(result, folder);
  EXPECT_EQ(to_json(load_run(folder)), to_json(result));
  EXPECT_THAT(
      read_saved_file(folder / "chain_1.csv"),
      ::testing::HasSubstr("\nlp__,X.1.1,X.2.1,X.1.2,X.2.2\n0,0.30000000000000004,5e-324,-inf,NaN\n"));
}

TEST_F(SavedRun, WeightedDrawsAreResampled) {
  Result result{.variables = {{.name = "x"}}, .chains = {{.draws = {1, {1, 2, 3}}}}, .weights = {1, 0, 3}};
  result.summaries = named_summaries(result.variables);
  save_run(result, folder);
  const std::vector<double> draws = load_run(folder).element(0);
  EXPECT_EQ(std::ranges::count(draws, 1), 1000);
  EXPECT_EQ(std::ranges::count(draws, 3), 3000);
}

TEST_F(SavedRun, ResumesExactlyAfterAnInterruptAtAnyStage) {
  for (const char* method : {"nuts", "mh", "tempering"}) {
    const Counts counts = run_block(watched_model(), short_run(method)).counts;
    for (const double share : {0.0, 0.03, 0.1, 0.2, 0.4}) {
      SCOPED_TRACE(method + std::to_string(share));
      std::atomic<bool> stop = false;
      const Model model = watched_model(
          [&](int call) { stop = call > share * static_cast<double>(counts.density + counts.gradient); });
      EXPECT_TRUE(run_block(model, short_run(method), {nullptr, &stop}, {folder}).interrupted);
      expect_unbroken_after_resuming(short_run(method));
    }
  }
}

TEST_F(SavedRun, ResumesExactlyAfterAKill) {
  const Model model = watched_model([](int call) {
    if (call == 3000) {
      raise(SIGKILL);
    }
  });
  EXPECT_EXIT(run_block(model, short_run("nuts", 1000), {}, {folder, 0}), ::testing::KilledBySignal(SIGKILL),
              "");
  EXPECT_TRUE(load_run(folder).interrupted);
  EXPECT_NEAR(load_run(folder).summaries[1].mean, 2, 0.1);
  expect_unbroken_after_resuming(short_run("nuts", 1000));
}

TEST_F(SavedRun, ResumesExactlyAfterTheDiskFills) {
  rlimit usual{};
  getrlimit(RLIMIT_FSIZE, &usual);
  const rlimit small{60000, usual.rlim_max};
  std::signal(SIGXFSZ, SIG_IGN);
  setrlimit(RLIMIT_FSIZE, &small);
  EXPECT_THAT([&] { run_block(watched_model(), short_run("nuts", 1000), {}, {folder, 0}); },
              refusal("reckon resume"));
  setrlimit(RLIMIT_FSIZE, &usual);
  expect_unbroken_after_resuming(short_run("nuts", 1000));
}

TEST_F(SavedRun, AFinishedRunCanBeExtendedButNotShortened) {
  run_block(watched_model(), short_run("nuts"), {}, {folder});
  expect_unbroken_after_resuming(short_run("nuts", 450));
  EXPECT_THAT([&] { resume(short_run("nuts")); }, refusal("already has 450 draws"));
}

TEST_F(SavedRun, AnotherBuildsStateIsNeverRead) {
  const Result old = run_block(watched_model(), short_run("nuts"), {}, {folder});
  replace_file(folder / "checkpoint",
               "reckon checkpoint 2 " + std::string(build_fingerprint()) + "0\nstate of any layout");
  const Result result = resume(short_run("nuts", 1300));
  const std::vector<double>& kept = old.chains[1].draws.cells;
  EXPECT_TRUE(std::equal(kept.begin(), kept.end(), result.chains[1].draws.cells.begin()));
  EXPECT_EQ(result.draw_count(), 2600);
  EXPECT_EQ(result.warmup, 200);
  expect_moments(result, 1, 2, 0.1);
}

TEST_F(SavedRun, KeptDivergencesAreStillReported) {
  Result old = run_block(watched_model(), short_run("nuts"));
  old.chains[0].statistics.cells[5] = 1;
  ASSERT_EQ(old.statistic("divergent__")[0], 1);
  save_run(old, folder);
  EXPECT_TRUE(has_warning(resume(short_run("nuts", 310)), "divergences", "1 of the draws that were kept"));
}

TEST_F(SavedRun, CirclesAndStartsReadBack) {
  Result result{.options = {.accept = 0.9, .max_depth = 12, .starts = {{1.5, undefined}}},
                .variables = {{.name = "angle", .shape = {2}, .size = 2, .circles = {{0, 360}, {-1, 1}}}}};
  result.summaries = named_summaries(result.variables);
  save_run(result, folder);
  const Result loaded = load_run(folder);
  EXPECT_EQ(to_json(loaded), to_json(result));
  EXPECT_EQ(loaded.variables[0].circles[0].upper, 360);
  EXPECT_THAT(loaded.options.starts[0], ::testing::ElementsAre(1.5, ::testing::IsNan()));
}

TEST_F(SavedRun, DamagedNewerAndForeignFilesAreRefusedByName) {
  const std::vector<std::array<std::string, 4>> edits = {
      {"checkpoint", "reckon checkpoint", "something else", "checkpoint is damaged"},
      {"checkpoint", std::string(4, '\0'), "oops", "checkpoint is damaged"},
      {"chain_2.csv", ",1.", ",7.", "chain_2.csv is damaged: its draws"},
      {"chain_2.csv", ",1.", ",x", "chain_2.csv is damaged: line"},
      {"run.json", "\"format\": 1", "\"format\": 2", "run.json has format version 2"},
      {"run.json", "\"seed\": 1", "\"seed\": 2", "run.json is damaged: it has changed"},
      {"run.json", "}", "", "run.json is damaged"},
      {"run.json", "\"size\": 3", "\"size\": 4", "run.json is damaged"}};
  for (const auto& [name, from, to, message] : edits) {
    run_block(watched_model(), short_run("nuts"), {}, {folder});
    edit(name, from, to);
    EXPECT_THAT([&] { resume(load_run(folder).options); }, refusal(message));
  }
  run_block(watched_model(), short_run("nuts"), {}, {folder});
  EXPECT_THAT([&] { resume(short_run("mh")); }, refusal("checkpoint belongs to another"));
}

}  // namespace
}  // namespace reckon::testing
