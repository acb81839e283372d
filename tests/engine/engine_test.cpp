#include "engine/engine.h"

#include <gtest/gtest.h>

#include "engine/storage/run_folder.h"
#include "tests/engine/scratch.h"

namespace reckon {
namespace {

TEST(Engine, FitsSavesAndExtendsFromATableInMemory) {
  Problem problem{std::make_shared<Source>(
      Source{"counts.model", "data y: int[n]\nparam rate ~ gamma(2, 1)\ny ~ poisson(rate)\n"})};
  problem.data.add_table("frame", {{"Y", {.shape = {3}, .numbers = {1, 4, 5}}}});
  const CompiledProblem compiled(problem);
  const Result result = fit(compiled, {.run = {.method = "nuts", .draws = 500}});
  // The posterior is gamma(12, 4).
  EXPECT_NEAR(result.summaries[0].mean, 3, 4 * result.summaries[0].mcse);

  const Scratch scratch;
  save_results(compiled, result, scratch.path("run"), false);
  EXPECT_EQ(load_results(scratch.path("run")).chains[0].draws.cells, result.chains[0].draws.cells);
  EXPECT_EQ(fit(CompiledProblem(read_saved_problem(scratch.path("run"))), {result.options}).element(0),
            result.element(0));
  int notes = 0;
  EXPECT_EQ(resume(scratch.path("run"), {.draws = 600}, {.note = [&](const std::string&) { ++notes; }})
                .draw_count(),
            2400);
  EXPECT_EQ(notes, 1);
}

}  // namespace
}  // namespace reckon
