#include "runtime/io/checkpoints.h"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "runtime/io/files.h"
#include "runtime/io/saved_run.h"
#include "runtime/io/stan_csv.h"
#include "runtime/support/processes.h"

namespace reckon {
namespace {

RunError foreign_checkpoint(const std::filesystem::path& folder) {
  return RunError{
      fmt::format("{} belongs to another model, other data or other options; delete it to resume without it",
                  checkpoint_path(folder).string())};
}

bool restores_whole(const Checkpoints::State& state, std::string_view bytes) {
  Archive archive(bytes);
  try {
    state(archive);
  } catch (const RunError&) {
    return false;
  }
  return archive.exhausted();
}

// All that decides the draws, but for how many there are to be.
std::string run_identity(const Result& blank) {
  const RunOptions& options = blank.options;
  std::string text =
      fmt::format("{} {} {} {} {} {} {} {} {} {}", options.method, options.seed, options.chains,
                  options.warmup.value_or(0), options.thin.value_or(0), options.proposal, options.anneal,
                  options.live, options.tolerance, blank.observations);
  text += fmt::format(" {} {}", options.accept.value_or(0), options.max_depth);
  for (const std::vector<double>& start : options.starts) {
    text += fmt::format(" {}", fmt::join(start, ","));
  }
  for (const Variable& variable : blank.variables) {
    text += fmt::format(" {} {}", variable.name, variable.size);
  }
  for (const Choice& choice : blank.plan) {
    text += ' ' + choice.update;
  }
  return std::to_string(checksum(text));
}

}  // namespace

Checkpoints::Checkpoints(Storage storage, Workers& workers)
    : storage_(std::move(storage)), workers_(workers) {}

// Only the first process writes, and every process hears if it fails.
void Checkpoints::write(const std::function<void()>& writing) const {
  if (!storage_.folder.empty()) {
    workers_.share(
        1, [&](std::size_t /*task*/) { writing(); }, [](std::size_t /*task*/, Archive& /*archive*/) {});
  }
}

void Checkpoints::begin(Result blank) {
  unfinished_ = std::move(blank);
  unfinished_.interrupted = true;
  if (storage_.folder.empty() && process_count() == 1) {
    return;
  }
  identity_ = run_identity(unfinished_);
  if (std::ranges::count(exchange_with_processes(identity_), identity_) !=
      static_cast<std::ptrdiff_t>(process_count())) {
    throw RunError(
        "the processes were given different models, data or options; start separate runs separately");
  }
  unfinished_.summaries = named_summaries(unfinished_.variables);
  const bool goes_on = storage_.resume && read_saved_run();
  exchange_with_processes({});  // None writes until all have read.
  write([&] {
    if (goes_on) {
      save_goal(unfinished_.options, storage_.folder);
      return;
    }
    std::error_code error;
    std::filesystem::remove(checkpoint_path(storage_.folder), error);
    save_run(unfinished_, storage_.folder);
  });
}

// False if the folder has nothing to go on from.
bool Checkpoints::read_saved_run() {
  if (checkpoint_kind(storage_.folder) == CheckpointKind::this_build) {
    checkpoint_ = read_checkpoint(storage_.folder);
    if (checkpoint_->identity != identity_) {
      throw foreign_checkpoint(storage_.folder);
    }
    kept_ = checkpoint_->kept;
    return true;
  }
  Result saved = std::filesystem::exists(storage_.folder / "run.json") ? load_run(storage_.folder) : Result();
  if (!has_markov_draws(saved)) {
    return false;
  }
  require_same_posterior(saved, unfinished_, storage_.folder);
  kept_ = KeptDraws::of(saved);
  kept_run_ = std::move(saved);
  return true;
}

// So that a run that is killed can be summarised as far as it got.
void Checkpoints::save_unfinished(const Result* growing, const std::vector<ChainRecord>& chains) {
  if (growing != nullptr) {
    unfinished_.method = growing->method;
    unfinished_.statistic_names = growing->statistic_names;
    unfinished_.warmup = growing->warmup;
    unfinished_.thin = growing->thin;
  }
  write_run_json(unfinished_, chains, storage_.folder);
}

void Checkpoints::finish(const Result& result) const {
  write([&] {
    // The sampler could not go on from draws that lack some variables.
    if (std::error_code absent; result.variables.size() < unfinished_.variables.size()) {
      std::filesystem::remove(checkpoint_path(storage_.folder), absent);
    }
    save_run(result, storage_.folder);
  });
}

Result Checkpoints::leave_as_begun() const {
  write([] {});  // Other processes may have got as far as `finish`.
  Result result = storage_.resume ? load_run(storage_.folder) : unfinished_;
  if (result.summaries.empty()) {
    result.summaries = named_summaries(result.variables);
  }
  return result;
}

bool Checkpoints::due() const {
  return !storage_.folder.empty() && workers_.agree(since_saved_.seconds()) >= storage_.checkpoint_seconds;
}

// The first rows replace the file, which drops whatever a killed run wrote after its last checkpoint.
void Checkpoints::stream_rows(const Result& growing) {
  const std::size_t rows = growing.chains[0].draws.rows();
  for (std::size_t chain = 0; rows > streamed_rows_ && chain < growing.chains.size(); ++chain) {
    if (streamed_rows_ == 0) {
      write_chain(growing, chain, false, storage_.folder);
    } else {
      append_to_chain(growing, chain, streamed_rows_, storage_.folder);
    }
  }
  streamed_rows_ = rows;
}

void Checkpoints::save(const State& state, const Result* growing) {
  write([&] {
    Archive archive;
    state(archive);
    CheckpointFile contents{.identity = identity_, .kept = kept_, .state = archive.bytes()};
    if (growing != nullptr) {
      stream_rows(*growing);
      for (const Chain& chain : growing->chains) {
        contents.chains.push_back(chain_record(chain));
      }
    }
    // Draws without a checkpoint would be resumed by tuning again, so the first checkpoint precedes run.json.
    const std::vector<ChainRecord> chains = contents.chains;
    const bool is_first = !std::filesystem::exists(checkpoint_path(storage_.folder));
    if (!is_first) {
      save_unfinished(growing, chains);
    }
    write_checkpoint(storage_.folder, std::move(contents));
    if (is_first) {
      save_unfinished(growing, chains);
    }
  });
  since_saved_ = {};
}

bool Checkpoints::restore(const State& state, Result* growing) {
  if (growing != nullptr && kept_.rows > 0) {
    growing->options = unfinished_.options;
  }
  if (growing != nullptr && kept_run_) {
    growing->chains = with_statistics(std::move(*kept_run_), growing->statistic_names);
    kept_run_.reset();
  }
  const std::optional<CheckpointFile> contents = std::exchange(checkpoint_, std::nullopt);
  if (!contents) {
    return false;
  }
  if (!restores_whole(state, contents->state)) {
    throw foreign_checkpoint(storage_.folder);
  }
  for (std::size_t chain = 0; growing != nullptr && chain < contents->chains.size(); ++chain) {
    growing->chains[chain] =
        load_chain(*growing, chain_path(storage_.folder, chain), contents->chains[chain]);
  }
  return true;
}

}  // namespace reckon
