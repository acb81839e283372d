#include "engine/engine.h"

#include <fmt/core.h>

#include "engine/checking/solver_review.h"
#include "engine/core/kept_names.h"
#include "engine/storage/run_folder.h"
#include "runtime/io/checkpoint_file.h"
#include "runtime/io/files.h"
#include "runtime/io/saved_run.h"
#include "runtime/run.h"

namespace reckon {
namespace {

double preparation_seconds(const CompiledModel& compiled) {
  return compiled.compile_seconds() + compiled.bind_seconds();
}

Result monitored_run(const CompiledProblem& compiled, const Plan& plan, const RunOptions& options,
                     const Storage& storage, const Callbacks& callbacks) {
  const std::shared_ptr<const Monitor> monitor = callbacks.monitor();
  const double seconds_before = preparation_seconds(compiled.compiled());
  const std::vector<SolverRecord> solvers = compiled.compiled().solvers();
  Result result = run(compiled.model(), plan, options, *monitor, storage,
                      [&](Result& whole) { review_solvers(compiled.compiled(), solvers, whole); });
  result.seconds.compile = preparation_seconds(compiled.compiled());
  // Kernels are compiled on first use, so take that time off warm-up, or off sampling if there is no warm-up.
  double& phase = result.seconds.warmup > 0 ? result.seconds.warmup : result.seconds.sample;
  phase = std::max(0.0, phase - (result.seconds.compile - seconds_before));
  result.seconds.total += seconds_before;
  const std::vector<Warning> earlier = as_warnings(compiled.diagnostics());
  result.warnings.insert(result.warnings.begin(), earlier.begin(), earlier.end());
  return result;
}

Result saved_run(const CompiledProblem& compiled, const Plan& plan, const RunOptions& options,
                 const RunFolder& folder, const Storage& storage, const Callbacks& callbacks) {
  Result result;
  try {
    result = monitored_run(compiled, plan, options, storage, callbacks);
  } catch (const WriteError&) {
    throw;  // It can be resumed once there is room.
  } catch (...) {
    folder.abandon();
    throw;
  }
  folder.conclude(result);
  return result;
}

void announce_resume_mode(ResumeMode mode, const Result& saved, bool had_checkpoint,
                          const Callbacks& callbacks) {
  const char* cause =
      had_checkpoint ? "the checkpoint is from another version of reckon" : "the run has no checkpoint";
  if (mode == ResumeMode::tuned_again) {
    callbacks.note(
        fmt::format("{}, so the draws are kept and the sampler is tuned again from the last of them", cause));
  } else if (mode == ResumeMode::from_seed) {
    const bool never_extends = !had_checkpoint && saved.independent && saved.method != "nested";
    callbacks.note(
        fmt::format("{}, so it runs again from its seed",
                    never_extends ? fmt::format("a run by {} cannot be extended", saved.method) : cause));
  }
}

RunOptions resumed_options(RunOptions options, const ResumeOptions& changes) {
  options.threads = changes.threads;
  options.ess = changes.ess.value_or(options.ess);
  if (changes.draws || changes.ess) {
    options.draws = changes.draws;
  }
  return options;
}

}  // namespace

Result fit(const CompiledProblem& compiled, const FitOptions& options, const Callbacks& callbacks) {
  check_kept_names(compiled.model(), options.run.keep);
  RunOptions started = options.run;
  const GivenStarts starts(options.starts, started.chains);
  const SourceMap* map = map_of(compiled.problem().source);
  started.starts = starts.values(compiled.model(), map);
  for (const std::string& name : map != nullptr ? starts.unknown_names(*map) : std::vector<std::string>()) {
    callbacks.note(fmt::format("--init: the model has no node {}, so that value is not used", name));
  }
  const Plan plan = compiled.plan(started.method);
  check_options(compiled.model(), started);
  if (options.out.empty()) {
    return monitored_run(compiled, plan, started, {}, callbacks);
  }
  RunFolder folder(options.out);
  folder.begin(compiled, started, options.force);
  return saved_run(compiled, plan, started, folder,
                   {folder.working_path(), options.checkpoint_seconds, false}, callbacks);
}

Result resume(const std::string& path, const ResumeOptions& options, const Callbacks& callbacks) {
  if (std::error_code absent; !std::filesystem::is_directory(path, absent)) {
    throw not_a_saved_run(path);
  }
  RunFolder folder(path);
  Result saved = load_run(folder.working_path());
  const RunOptions goal = resumed_options(saved.options, options);
  const std::size_t kept = saved.draw_count() / saved.options.chains;
  const bool same_goal = goal.draws == saved.options.draws && goal.ess == saved.options.ess;
  if (!saved.interrupted && (same_goal || goal.draws == kept)) {
    return saved;
  }
  if (options.draws.value_or(kept) < kept) {
    throw Error({},
                fmt::format("the run already has {} draws for each chain, more than --draws asks for", kept),
                {"--draws counts the old draws with the new"});
  }
  if (folder.working_path() != folder.path()) {
    callbacks.note(
        fmt::format("carrying on the run in {}; delete that folder to keep the earlier run instead",
                    folder.working_path().string()));
  }
  const CompiledProblem compiled(read_saved_problem(folder.working_path()));
  callbacks.compiled(compiled.diagnostics());
  const Model& model = compiled.model();
  const Plan plan = compiled.plan(goal.method);
  check_options(model, goal);
  const CheckpointKind checkpoint = checkpoint_kind(folder.working_path());
  if (checkpoint != CheckpointKind::this_build && has_markov_draws(saved)) {
    require_same_posterior(saved, {.variables = model.variables, .observations = model.observations},
                           folder.working_path());
  }
  announce_resume_mode(folder.reopen(saved, goal), saved, checkpoint != CheckpointKind::absent, callbacks);
  return saved_run(compiled, plan, goal, folder, {folder.working_path(), options.checkpoint_seconds, true},
                   callbacks);
}

void save_results(const CompiledProblem& compiled, const Result& result, const std::string& path,
                  bool force) {
  RunFolder folder(path);
  folder.begin(compiled, result.options, force);
  save_run(result, folder.working_path());
  folder.conclude(result);
}

Result load_results(const std::string& folder) {
  Result result = load_run(folder);
  if (result.interrupted && result.draw_count() == 0) {
    throw Error({}, fmt::format("the run in {} has no results yet", folder),
                {fmt::format("if it was stopped, finish it with: reckon resume {}", folder)});
  }
  return result;
}

std::string current_error_message() {
  try {
    throw;
  } catch (const Error& error) {
    return error.what();
  } catch (const RunError& error) {
    const std::string_view message = error.what();
    return fmt::format("error: {}{}", message, message.ends_with('\n') ? "" : "\n");
  } catch (const std::filesystem::filesystem_error& error) {
    return fmt::format("error: cannot use {}: {}\n", error.path1().string(), error.code().message());
  } catch (const std::bad_alloc&) {
    return "error: out of memory\nnote: keep fewer draws (--draws, --thin), or make large outputs into "
           "lets\n";
  } catch (const std::exception& error) {
    return fmt::format("error: {}\nnote: this is a fault in Reckon, not in your model; please report it\n",
                       error.what());
  }
}

}  // namespace reckon
