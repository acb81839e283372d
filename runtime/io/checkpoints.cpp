#include "runtime/io/checkpoints.h"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <utility>

#include "runtime/io/files.h"
#include "runtime/io/saved_run.h"
#include "runtime/io/stan_csv.h"
#include "runtime/processes.h"

namespace reckon {
namespace {

// The file is this, the format version, a newline, a checksum of the rest, and the contents.
constexpr std::string_view checkpoint_mark = "reckon checkpoint ";

struct CheckpointContents {
  std::string identity;
  std::vector<ChainRecord> chains;
  std::string state;

  void transfer(Archive& archive) {
    std::size_t count = chains.size();
    archive(identity, count);
    chains.resize(count);
    for (ChainRecord& chain : chains) {
      archive(chain.draws, chain.checksum);
    }
    archive(state);
  }
};

void write_checkpoint(const std::filesystem::path& path, CheckpointContents contents) {
  Archive body;
  body(contents);
  std::uint64_t sum = checksum(body.bytes(), body.bytes().size());
  Archive seal;
  seal(sum);
  replace_file(path, fmt::format("{}{}\n", checkpoint_mark, run_format) + seal.bytes() + body.bytes());
}

CheckpointContents read_checkpoint(const std::filesystem::path& path) {
  const std::string bytes = read_saved_file(path);
  const std::size_t line_end = bytes.find('\n');
  std::uint64_t sum = 0;
  if (!bytes.starts_with(checkpoint_mark) || line_end == std::string::npos ||
      bytes.size() < line_end + 1 + sizeof sum) {
    throw damaged_file(path.string(), "it does not start as a checkpoint does");
  }
  std::int64_t format = 0;
  std::from_chars(bytes.data() + checkpoint_mark.size(), bytes.data() + line_end, format);
  if (format > run_format) {
    throw newer_file(path.string(), format);
  }
  const std::string_view sealed = std::string_view(bytes).substr(line_end + 1);
  const std::string_view body = sealed.substr(sizeof sum);
  Archive archive(sealed);
  archive(sum);
  if (format < 1 || sum != checksum(body, body.size())) {
    throw damaged_file(path.string(), "its checksum is wrong");
  }
  CheckpointContents contents;
  archive(contents);
  return contents;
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
  if (options.accept || options.max_depth != RunOptions().max_depth) {
    text += fmt::format(" {} {}", options.accept.value_or(0), options.max_depth);
  }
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
  if (storage_.folder.empty() && process_count() == 1) {
    return;
  }
  identity_ = run_identity(blank);
  if (std::ranges::count(exchange_with_processes(identity_), identity_) !=
      static_cast<std::ptrdiff_t>(process_count())) {
    throw RunError(
        "the processes were given different models, data or options; start separate runs separately");
  }
  unfinished_ = std::move(blank);
  unfinished_.summaries = named_summaries(unfinished_.variables);
  unfinished_.interrupted = true;
  if (!storage_.resume) {
    write([&] {
      std::error_code error;
      std::filesystem::remove(storage_.folder / "checkpoint", error);
      save_run(unfinished_, storage_.folder);
    });
  }
}

// So that a run that is killed can be summarised as far as it got.
void Checkpoints::save_unfinished(const Result* growing, const std::vector<ChainRecord>& chains) {
  if (growing != nullptr) {
    unfinished_.method = growing->method;
    unfinished_.statistic_names = growing->statistic_names;
    unfinished_.warmup = growing->warmup;
    unfinished_.thin = growing->thin;
  }
  replace_file(storage_.folder / "run.json", to_json(unfinished_, chains));
}

void Checkpoints::finish(const Result& result) const {
  write([&] { save_run(result, storage_.folder); });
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
    CheckpointContents contents{.identity = identity_, .state = archive.bytes()};
    if (growing != nullptr) {
      stream_rows(*growing);
      for (const Chain& chain : growing->chains) {
        contents.chains.push_back(chain_record(chain));
      }
    }
    save_unfinished(growing, contents.chains);
    write_checkpoint(storage_.folder / "checkpoint", std::move(contents));
  });
  since_saved_ = {};
}

bool Checkpoints::restore(const State& state, Result* growing) {
  const std::filesystem::path path = storage_.folder / "checkpoint";
  if (!storage_.resume || !std::filesystem::exists(path)) {
    return false;
  }
  const CheckpointContents contents = read_checkpoint(path);
  if (contents.identity != identity_ || !restores_whole(state, contents.state)) {
    throw RunError(fmt::format(
        "{} belongs to another model, other data or other options; delete it to start the run again",
        path.string()));
  }
  for (std::size_t chain = 0; growing != nullptr && chain < contents.chains.size(); ++chain) {
    growing->chains[chain] = load_chain(*growing, chain_path(storage_.folder, chain), contents.chains[chain]);
  }
  return true;
}

}  // namespace reckon
