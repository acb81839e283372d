// All that the prompt remembers.
#pragma once

#include <deque>
#include <optional>
#include <string>
#include <vector>

#include "driver/prompt/draft.h"
#include "engine/core/problem.h"

namespace reckon {

struct Snapshot {
  Draft draft;
  DataSet data;
  std::size_t data_version = 0;  // Changes whenever the data may have changed.
  bool fits_data = true;         // False after loading a model whose own data are yet to come.

  [[nodiscard]] Problem problem() const { return {draft.source(), data}; }
};

// Holds no compiled code, so that the prompt's memory does not grow.
struct LastRun {
  Snapshot snapshot;  // With the run's own `--set`.
  Result result;
};

// Each change either throws and changes nothing, or can be undone.
class Workspace {
 public:
  void add(const std::shared_ptr<const Source>& statements);
  void load(const std::string& model, const std::vector<std::string>& data_files);
  void load_data(const std::vector<std::string>& files);
  void set(const std::vector<Assignment>& assignments);
  void drop(const std::vector<std::string>& names);
  void reset();
  void undo();

  [[nodiscard]] const Snapshot& current() const { return current_; }
  // Throws if there is no model.
  [[nodiscard]] Problem problem() const;

  void remember(LastRun run) { last_run_ = std::move(run); }
  // Throws if there is none, and says so if the model has changed since.
  [[nodiscard]] const LastRun& last_run() const;
  [[nodiscard]] const Result* last_result() const { return last_run_ ? &last_run_->result : nullptr; }

 private:
  void add_files(Snapshot& snapshot, const std::vector<std::string>& files,
                 std::vector<std::string>& replaced);
  void commit(Snapshot snapshot, bool may_lack_data);
  void advance(Snapshot snapshot);

  Snapshot current_;
  std::deque<Snapshot> earlier_;
  std::size_t data_versions_ = 0;
  std::optional<LastRun> last_run_;
};

}  // namespace reckon
