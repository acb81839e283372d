#include "engine/storage/replacement.h"

#include <algorithm>
#include <array>
#include <string>

#include "runtime/io/files.h"
#include "runtime/io/saved_run.h"

namespace reckon {
namespace {

namespace fs = std::filesystem;

bool belongs_to_run(const std::string& name) {
  constexpr std::array names = {"run.json",   "model.model", "data.json",         "origin.txt",
                                "checkpoint", "report.html", "nested.paramnames", "nested_dead-birth.txt"};
  const std::string ending = name.substr(std::min(name.find_first_not_of("0123456789", 6), name.size()));
  const bool is_chain = name.starts_with("chain_") && (ending == ".csv" || ending == "_config.json");
  return is_chain || std::ranges::count(names, name) > 0;
}

// The old run.json is renamed first and deleted last, so after a crash it shows that old files may remain.
void remove_replaced_run(const fs::path& folder, const fs::path& incoming) {
  const fs::path mark = incoming / "replaced";
  if (fs::exists(folder / "run.json")) {
    fs::rename(folder / "run.json", mark);
    sync_folder(incoming);
  }
  if (fs::exists(mark)) {
    for (const fs::path& file : files_of_run(folder)) {
      fs::remove(file);
    }
    sync_folder(folder);
    fs::remove(mark);
    sync_folder(incoming);
  }
}

}  // namespace

std::vector<fs::path> files_of_run(const fs::path& folder) {
  std::vector<fs::path> files;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder)) {
    if (belongs_to_run(entry.path().filename())) {
      files.push_back(entry.path());
    }
  }
  return files;
}

fs::path replacement_of(const fs::path& folder) {
  return folder / "unfinished-replacement";
}

bool has_replacement(const fs::path& folder) {
  std::error_code absent;
  return fs::exists(replacement_of(folder) / "run.json", absent);
}

void begin_replacement(const fs::path& folder, const std::function<void(const fs::path&)>& fill) {
  const fs::path draft = replacement_of(folder).string() + ".new";
  fs::remove_all(draft);
  fs::create_directory(draft);
  try {
    fill(draft);
  } catch (const WriteError& error) {
    fs::remove_all(draft);
    throw RunError(error.fault + "; the saved run is left as it was");
  }
  fs::remove_all(replacement_of(folder));
  fs::rename(draft, replacement_of(folder));
  sync_folder(folder);
}

void commit_replacement(const fs::path& folder) {
  fs::rename(replacement_of(folder), folder / finished_replacement);
  sync_folder(folder);
  complete_replacement(folder);
}

// run.json moves last, so that no reader sees a mixture of the two runs.
void complete_replacement(const fs::path& folder) {
  const fs::path incoming = folder / finished_replacement;
  if (!fs::exists(incoming)) {
    return;
  }
  if (fs::exists(incoming / "run.json")) {
    remove_replaced_run(folder, incoming);
    for (const fs::path& file : files_of_run(incoming)) {
      if (file.filename() != "run.json") {
        fs::rename(file, folder / file.filename());
      }
    }
    sync_folder(folder);
    fs::rename(incoming / "run.json", folder / "run.json");
    sync_folder(folder);
  }
  fs::remove_all(incoming);
}

}  // namespace reckon
