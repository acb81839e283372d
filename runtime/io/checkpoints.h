// Keeps a run on disk as it goes. A method that can be resumed does this, where `state` lists all that its
// future depends on (one that does not is simply run again from its seed):
//
//   if (!checkpoints.restore(state)) start();
//   while (unfinished and not interrupted) { advance(); if (checkpoints.due()) checkpoints.save(state); }
//   checkpoints.save(state);
#pragma once

#include <filesystem>
#include <functional>
#include <optional>

#include "runtime/io/checkpoint_file.h"
#include "runtime/result.h"
#include "runtime/support/archive.h"
#include "runtime/support/monitor.h"
#include "runtime/support/workers.h"

namespace reckon {

struct Storage {
  std::filesystem::path folder;  // Empty: nothing is written.
  double checkpoint_seconds = 30;
  bool resume = false;  // Go on from the folder's checkpoint, or else from its Markov chains' last draws.
};

// Without a folder, every function does nothing.
class Checkpoints {
 public:
  using State = std::function<void(Archive&)>;

  Checkpoints(Storage storage, Workers& workers);

  // Called by `run`, before and after the method.
  void begin(Result blank);
  void finish(const Result& result) const;
  [[nodiscard]] Result leave_as_begun() const;  // In place of `finish`, if the method has nothing to show.

  [[nodiscard]] bool has_folder() const { return !storage_.folder.empty(); }
  [[nodiscard]] bool due() const;
  [[nodiscard]] const KeptDraws& kept() const { return kept_; }

  // The chains of `growing` go to the chain files, a few rows at a time, and are not part of the state. A
  // method that discards them must save at once.
  void save(const State& state, const Result* growing = nullptr);
  // False if the method must start. `growing` may even so have been given kept draws, which it must not
  // discard.
  bool restore(const State& state, Result* growing = nullptr);

 private:
  bool read_saved_run();
  void write(const std::function<void()>& writing) const;
  void stream_rows(const Result& growing);
  void save_unfinished(const Result* growing, const std::vector<ChainRecord>& chains);

  Storage storage_;
  Workers& workers_;
  Result unfinished_;
  std::string identity_;
  KeptDraws kept_;
  // What `begin` has read for `restore`: one or neither.
  std::optional<CheckpointFile> checkpoint_;
  std::optional<Result> kept_run_;
  Stopwatch since_saved_;
  std::size_t streamed_rows_ = 0;
};

}  // namespace reckon
