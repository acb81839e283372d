#include "driver/fit/run_folder.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/file.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>

#include "driver/request/arguments.h"
#include "driver/view/json_text.h"
#include "runtime/io/files.h"
#include "runtime/io/saved_run.h"
#include "runtime/processes.h"

namespace reckon {
namespace {

namespace fs = std::filesystem;

constexpr const char* result_file = "run.json";
constexpr const char* model_file = "model.model";
constexpr const char* data_file = "data.json";
// A line with the checksum of each of those two, then one with the compiler's options, which affect rounding.
constexpr const char* origin_file = "origin.txt";

bool belongs_to_run(const std::string& name) {
  constexpr std::array names = {result_file,  model_file,    data_file,           origin_file,
                                "checkpoint", "report.html", "nested.paramnames", "nested_dead-birth.txt"};
  const std::string ending = name.substr(std::min(name.find_first_not_of("0123456789", 6), name.size()));
  const bool is_chain = name.starts_with("chain_") && (ending == ".csv" || ending == "_config.json");
  return is_chain || std::ranges::count(names, name) > 0;
}

std::vector<fs::path> files_of_run(const fs::path& folder) {
  std::vector<fs::path> files;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder)) {
    if (belongs_to_run(entry.path().filename())) {
      files.push_back(entry.path());
    }
  }
  return files;
}

// A run that failed at its start has nothing to lose.
bool holds_results(const fs::path& folder) {
  try {
    const Result saved = load_summary(folder);
    return !saved.interrupted || fs::exists(folder / "checkpoint") || fs::exists(folder / "chain_1.csv");
  } catch (const RunError&) {
    return true;
  }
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

}  // namespace

RunFolder::RunFolder(fs::path path) : path_(std::move(path)) {
  if (process_rank() > 0) {
    return;
  }
  std::error_code failure;
  fs::create_directories(path_, failure);
  if (failure) {
    throw Error({}, fmt::format("cannot make the folder {}: {}", path_.string(), failure.message()));
  }
  lock_ = open(path_.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  // Some network file systems have no locks, which is no reason to refuse.
  if (flock(lock_, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
    close(lock_);
    throw Error({}, fmt::format("another run is writing to {}", path_.string()),
                {"wait for it, or choose another folder"});
  }
}

RunFolder::~RunFolder() {
  close(lock_);
}

void RunFolder::begin(const CompiledProblem& compiled, const RunOptions& options, bool force) const {
  const std::vector<fs::path> files = files_of_run(path_);
  const bool holds_run = fs::exists(path_ / result_file);
  if (holds_run && !force && holds_results(path_)) {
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
  for (const fs::path& file : files) {
    fs::remove(file);
  }
  save_run({.options = options, .method = options.method, .interrupted = true}, path_);
  replace_file(path_ / model_file, model_text);
  replace_file(path_ / data_file, data_text);
  replace_file(path_ / origin_file, checksum_line(model_file, model_text) +
                                        checksum_line(data_file, data_text) +
                                        compiler_words(compiled.problem().options));
}

Problem read_saved_problem(const fs::path& folder) {
  const std::string origin = read_saved_file(folder / origin_file);
  for (const char* name : {model_file, data_file}) {
    if (origin.find(checksum_line(name, read_saved_file(folder / name))) == std::string::npos) {
      throw damaged_file(folder / name,
                         fmt::format("it has changed since the run, by the checksum in {}", origin_file));
    }
  }
  const std::vector<std::string> words = split_words(origin.substr(origin.rfind('\n') + 1));
  Request request = read_request({origin_file, "", "", model_options()}, words).value_or(Request());
  request.operands = {folder / model_file, folder / data_file};
  return Problem::read(request);
}

}  // namespace reckon
