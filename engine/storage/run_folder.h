// The folder of a saved run. The runtime writes the results; this keeps what it takes to repeat them.
#pragma once

#include <filesystem>
#include <optional>

#include "engine/core/problem.h"
#include "engine/storage/folder_lock.h"

namespace reckon {

// How a saved run goes on.
enum class ResumeMode {
  exactly,      // From its checkpoint.
  tuned_again,  // From the last draws of its Markov chains.
  from_seed,
};

// While it lives, no other process can write a run into the folder. Under mpirun every process calls every
// function, and the first acts for all.
class RunFolder {
 public:
  explicit RunFolder(const std::filesystem::path& path);  // Makes the folder if need be.

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }
  // Where the run that is to go on lies: the folder itself, or the replacement within it.
  [[nodiscard]] const std::filesystem::path& working_path() const { return working_path_; }

  // Saves the model, its data and the options, as an interrupted run. It replaces draws only if forced.
  void begin(const CompiledProblem& compiled, const RunOptions& options, bool force);

  // Readies the run at the working path, which is `saved`, to go on with these options.
  ResumeMode reopen(const Result& saved, const RunOptions& options);

  // After the runtime's last write. A finished replacement now takes the old run's place.
  void conclude(const Result& result) const;

  // After an error. A replacement that has nothing of its own yet is dropped.
  void abandon() const;

 private:
  void start_run(const CompiledProblem& compiled, const RunOptions& options, bool force) const;
  void copy_to_replacement(const RunOptions& options, bool with_draws) const;
  void agree_on_working_path();

  std::filesystem::path path_;
  std::filesystem::path working_path_;
  std::optional<FolderLock> lock_;
};

// The run's own folder, even if `path` names the replacement within it.
std::filesystem::path outer_folder(const std::filesystem::path& path);

// Throws if the model or the data have changed since the run.
Problem read_saved_problem(const std::filesystem::path& folder);

}  // namespace reckon
