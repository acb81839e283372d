#include "driver/shared/inspect.h"

#include <fmt/core.h>

#include <map>

#include "driver/terminal/terminal.h"
#include "grammar/parse.h"
#include "grammar/print.h"

namespace reckon {

std::string render_stage(Problem problem, const std::string& stage, const std::string& cpu) {
  if (stage == "ast") {
    return syntax::print(syntax::parse(problem.source));
  }
  const std::map<std::string, Stage> stages = {{"ir", Stage::ir},       {"passes", Stage::passes},
                                               {"times", Stage::times}, {"optimized", Stage::optimized},
                                               {"llvm", Stage::llvm},   {"asm", Stage::assembly}};
  problem.options.log_passes = stage == "passes" || stage == "times";
  return CompiledProblem(problem).compiled().emit(stages.at(stage), cpu);
}

std::string render_plan(const CompiledProblem& compiled, const std::string& method) {
  if (compiled.model().value_count == 0) {
    return "The model has no parameters.\n";
  }
  const std::vector<Choice> choices = compiled.plan(method).choices;
  if (choices.empty()) {
    return fmt::format("The method {} treats all parameters alike, and needs no plan.\n", method);
  }
  return render_table(plan_table(choices, compiled.model().variables), Terminal::of(stdout));
}

}  // namespace reckon
