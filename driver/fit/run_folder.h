// The folder of a saved run. The runtime writes the results; this keeps what it takes to repeat them.
#pragma once

#include <filesystem>

#include "driver/fit/problem.h"

namespace reckon {

// While it lives, no other process can write a run into the folder. Under mpirun, the first process holds it
// for all.
class RunFolder {
 public:
  explicit RunFolder(std::filesystem::path path);  // Makes the folder if need be.
  RunFolder(const RunFolder&) = delete;
  RunFolder& operator=(const RunFolder&) = delete;
  ~RunFolder();

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }

  // Saves the model, its data and the options, as an interrupted run. It replaces draws only if forced.
  void begin(const CompiledProblem& compiled, const RunOptions& options, bool force) const;

 private:
  std::filesystem::path path_;
  int lock_ = -1;
};

// Throws if the model or the data have changed since the run.
Problem read_saved_problem(const std::filesystem::path& folder);

}  // namespace reckon
