// The engine's front door. The command, the prompt and other languages' bindings are all its clients:
//
//   Problem problem = Problem::read({"radon.model"});
//   problem.data.add_table("frame", columns);    // Or data.load(path).
//   const CompiledProblem compiled(problem);     // Its model() has the log density and its gradient.
//   const Result result = fit(compiled, {});     // Each chain's draws are one row-major array.
//
// It prints nothing and handles no signals. Checks are in checking/, and prediction is in predict/.
#pragma once

#include "engine/core/problem.h"
#include "engine/core/starts.h"
#include "runtime/support/monitor.h"

namespace reckon {

struct FitOptions {
  RunOptions run;
  StartSources starts;
  std::string out;     // Unless it is empty, the run is saved in this folder as it goes.
  bool force = false;  // Replace a run that is there.
  double checkpoint_seconds = 30;
};

// What may change when a saved run goes on. Without `draws` or `ess`, it keeps its old goal.
struct ResumeOptions {
  std::optional<std::size_t> draws;
  std::optional<double> ess;
  std::size_t threads = 0;
  double checkpoint_seconds = 30;
};

struct Callbacks {
  // Called as the method starts. The monitor gets progress, can stop the run, and is released at its end.
  std::function<std::shared_ptr<const Monitor>()> monitor = [] { return std::make_shared<Monitor>(); };
  std::function<void(const std::string&)> note = [](const std::string&) {};
  // The warnings of a model that `resume` has compiled, before it runs. They also lead Result::warnings.
  std::function<void(const std::vector<Diagnostic>&)> compiled = [](const std::vector<Diagnostic>&) {};
};

// To keep a `let`, compile the problem that with_lets_as_outputs, in core/kept_names.h, gives.
Result fit(const CompiledProblem& compiled, const FitOptions& options, const Callbacks& callbacks = {});

// Finishes or extends a saved run, with a note unless it goes on exactly where it stopped.
Result resume(const std::string& path, const ResumeOptions& options, const Callbacks& callbacks = {});

// Saves a run that was fitted without `out`. It has no checkpoint, so `resume` cannot go on exactly.
void save_results(const CompiledProblem& compiled, const Result& result, const std::string& path, bool force);
// read_saved_problem, in storage/run_folder.h, gives the model and the data of the same folder.
Result load_results(const std::string& folder);

// Within a catch block: the user's message for any std::exception that the engine throws.
std::string current_error_message();

}  // namespace reckon
