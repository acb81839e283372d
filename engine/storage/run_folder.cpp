#include "engine/storage/run_folder.h"

#include <fmt/core.h>

#include <algorithm>
#include <sstream>

#include "engine/data/json_text.h"
#include "engine/storage/replacement.h"
#include "grammar/bugs/program.h"
#include "runtime/io/checkpoint_file.h"
#include "runtime/io/files.h"
#include "runtime/io/saved_run.h"
#include "runtime/support/processes.h"

namespace reckon {
namespace {

namespace fs = std::filesystem;

constexpr const char* result_file = "run.json";
constexpr const char* report_file = "report.html";
constexpr const char* model_file = "model.model";
constexpr const char* data_file = "data.json";
// A line with the checksum of each of those two, then one with the compiler's options, which affect rounding.
constexpr const char* origin_file = "origin.txt";

// A run that failed at its start has nothing to lose.
bool holds_results(const fs::path& folder) {
  try {
    const Result saved = load_summary(folder);
    return !saved.interrupted || fs::exists(checkpoint_path(folder)) || fs::exists(folder / "chain_1.csv");
  } catch (const RunError&) {
    return true;
  }
}

// A damaged run.json is left for its reader to name.
bool holds_finished_run(const fs::path& folder) {
  try {
    return !load_summary(folder).interrupted;
  } catch (const RunError&) {
    return false;
  }
}

void save_unstarted_run(const RunOptions& options, const fs::path& folder) {
  save_run({.options = options, .method = options.method, .interrupted = true}, folder);
}

std::string checksum_line(const char* name, std::string_view text) {
  return fmt::format("{} {:016x}\n", name, checksum(text, text.size()));
}

std::string compiler_words(const CompileOptions& options) {
  std::string words = options.vector_width > 0 ? fmt::format("--vector-width {} ", options.vector_width) : "";
  for (const std::string& pass : options.disabled_passes) {
    words += fmt::format("--no-pass {} ", pass);
  }
  return words;
}

// The inverse of compiler_words.
CompileOptions read_compiler_words(const std::string& line, const fs::path& file) {
  CompileOptions options;
  std::istringstream words(line);
  for (std::string name, value; words >> name; value.clear()) {
    words >> value;
    if (name == "--vector-width" && (value == "1" || value == "2" || value == "4" || value == "8")) {
      options.vector_width = std::stoi(value);
    } else if (name == "--no-pass" && std::ranges::count(optional_passes(), value) > 0) {
      options.disabled_passes.insert(value);
    } else {
      throw damaged_file(file, "its last line is not a list of the compiler's options");
    }
  }
  return options;
}

}  // namespace

fs::path outer_folder(const fs::path& path) {
  const fs::path named = path.has_filename() ? path : path.parent_path();
  return named.has_parent_path() && named == replacement_of(named.parent_path()) ? named.parent_path() : path;
}

RunFolder::RunFolder(const fs::path& path) : path_(outer_folder(path)) {
  if (process_rank() == 0) {
    std::error_code failure;
    if (fs::create_directories(path_, failure)) {
      sync_folder(path_ / "..");
    } else if (failure) {
      throw Error({}, fmt::format("cannot make the folder {}: {}", path_.string(), failure.message()));
    }
    lock_.emplace(path_);
    complete_replacement(path_);
    if (has_replacement(path_) && holds_finished_run(replacement_of(path_))) {
      commit_replacement(path_);
    }
  }
  agree_on_working_path();
}

// It also holds the other processes back until the first has written.
void RunFolder::agree_on_working_path() {
  const fs::path own = process_rank() == 0 && has_replacement(path_) ? replacement_of(path_) : path_;
  working_path_ = exchange_with_processes(own.string()).front();
}

void RunFolder::begin(const CompiledProblem& compiled, const RunOptions& options, bool force) {
  if (process_rank() == 0) {
    start_run(compiled, options, force);
  }
  agree_on_working_path();
}

void RunFolder::start_run(const CompiledProblem& compiled, const RunOptions& options, bool force) const {
  const std::vector<fs::path> files = files_of_run(path_);
  const bool holds_run = fs::exists(path_ / result_file);
  const bool has_results = holds_run && holds_results(path_);
  if ((has_results || has_replacement(path_)) && !force) {
    throw Error(
        {}, fmt::format("{} already holds a run", path_.string()),
        {fmt::format("add --force to replace it, or carry it on with: reckon resume {}", path_.string())});
  }
  if (!holds_run && !files.empty()) {
    throw Error(
        {}, fmt::format("saving would replace {}, which is not part of a saved run", files.front().string()),
        {"choose another folder, or move that file"});
  }
  const std::string model_text = standalone_text(compiled.problem().source);
  const std::string data_text = json_document(json_members(compiled.inputs().found_inputs()));
  const auto fill = [&](const fs::path& folder) {
    save_unstarted_run(options, folder);
    replace_file(folder / model_file, model_text);
    replace_file(folder / data_file, data_text);
    replace_file(folder / origin_file, checksum_line(model_file, model_text) +
                                           checksum_line(data_file, data_text) +
                                           compiler_words(compiled.problem().options));
  };
  if (has_results) {
    begin_replacement(path_, fill);
    return;
  }
  fs::remove_all(replacement_of(path_));
  for (const fs::path& file : files) {
    fs::remove(file);
  }
  fill(path_);
}

ResumeMode RunFolder::reopen(const Result& saved, const RunOptions& options) {
  ResumeMode mode = ResumeMode::exactly;
  if (checkpoint_kind(working_path_) != CheckpointKind::this_build) {
    mode = has_markov_draws(saved) ? ResumeMode::tuned_again : ResumeMode::from_seed;
  }
  exchange_with_processes({});  // None writes until all have read.
  if (process_rank() == 0 && working_path_ == path_) {
    if (mode != ResumeMode::exactly && holds_results(path_)) {
      copy_to_replacement(options, mode == ResumeMode::tuned_again);
    } else {
      fs::remove(path_ / report_file);
    }
  }
  agree_on_working_path();
  return mode;
}

void RunFolder::copy_to_replacement(const RunOptions& options, bool with_draws) const {
  begin_replacement(path_, [&](const fs::path& replacement) {
    for (const fs::path& file : files_of_run(path_)) {
      const std::string name = file.filename();
      const bool is_problem = name == model_file || name == data_file || name == origin_file;
      if (is_problem || (with_draws && (name == result_file || name.ends_with(".csv")))) {
        replace_file(replacement / name, read_saved_file(file));
      }
    }
    if (with_draws) {
      save_goal(options, replacement);
    } else {
      save_unstarted_run(options, replacement);
    }
  });
}

void RunFolder::conclude(const Result& result) const {
  if (process_rank() > 0) {
    return;
  }
  save_summary(result, working_path_);
  fs::remove(working_path_ / report_file);  // One that was written while the run went on.
  if (working_path_ != path_ && !result.interrupted) {
    commit_replacement(path_);
  }
}

void RunFolder::abandon() const {
  std::error_code ignored;
  if (process_rank() == 0 && working_path_ != path_ && !fs::exists(checkpoint_path(working_path_), ignored)) {
    fs::remove_all(working_path_, ignored);
  }
}

Problem read_saved_problem(const fs::path& folder) {
  const std::string origin = read_saved_file(folder / origin_file);
  for (const char* name : {model_file, data_file}) {
    if (origin.find(checksum_line(name, read_saved_file(folder / name))) == std::string::npos) {
      throw damaged_file(folder / name,
                         fmt::format("it has changed since the run, by the checksum in {}", origin_file));
    }
  }
  Problem problem = Problem::read({folder / model_file, folder / data_file});
  problem.options = read_compiler_words(origin.substr(origin.rfind('\n') + 1), folder / origin_file);
  problem.data.is_saved = true;
  return bugs::is_bugs(*problem.source) ? problem.translated(load_summary(folder).options.keep) : problem;
}

}  // namespace reckon
