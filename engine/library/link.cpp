#include "engine/library/link.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <filesystem>
#include <optional>

#include "engine/storage/files.h"
#include "runtime/io/files.h"
#include "runtime/support/error.h"

// The build puts the standard library's own archive here, so that no file need be installed beside the
// program.
__asm__(
    ".pushsection .rodata\nnatives_begin:\n"
    ".incbin \"" RECKON_NATIVES
    "\"\n"
    "natives_end:\n.popsection");
extern "C" const char natives_begin[];
extern "C" const char natives_end[];

namespace reckon {
namespace {

class TemporaryFolder {
 public:
  TemporaryFolder() {
    std::error_code absent;
    std::string name = std::filesystem::temp_directory_path(absent) / "reckon-XXXXXX";
    if (mkdtemp(name.data()) == nullptr) {
      throw RunError(fmt::format("cannot make the folder {}: {}\nset TMPDIR to a folder that can be written",
                                 name, std::strerror(errno)));
    }
    path = name;
  }
  TemporaryFolder(const TemporaryFolder&) = delete;
  TemporaryFolder& operator=(const TemporaryFolder&) = delete;
  ~TemporaryFolder() {
    std::error_code ignored;
    remove_all(path, ignored);
  }

  std::filesystem::path path;
};

// Whether the command succeeded; nothing if there is no such program. What it prints goes to folder/log.
std::optional<bool> run_in_folder(const std::filesystem::path& folder, std::vector<std::string> words) {
  std::vector<char*> arguments;
  for (std::string& word : words) {
    arguments.push_back(word.data());
  }
  arguments.push_back(nullptr);
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_addchdir_np(&actions, folder.c_str());
  posix_spawn_file_actions_addopen(&actions, STDERR_FILENO, "log", O_WRONLY | O_CREAT | O_TRUNC, 0600);
  posix_spawn_file_actions_adddup2(&actions, STDERR_FILENO, STDOUT_FILENO);
  pid_t child = 0;
  const int failure = posix_spawnp(&child, arguments[0], &actions, nullptr, arguments.data(), environ);
  posix_spawn_file_actions_destroy(&actions);
  if (failure != 0) {
    return std::nullopt;
  }
  int status = 0;
  return waitpid(child, &status, 0) == child && status == 0;
}

std::vector<std::string> compilers() {
  if (const char* chosen = std::getenv("CXX"); chosen != nullptr && *chosen != 0) {
    return {chosen};
  }
  return {"c++", "g++", "clang++", "clang++-19"};
}

}  // namespace

std::string link_library(const LibraryParts& parts) {
  const TemporaryFolder folder;
  std::vector<std::string> words = {"",           "-shared", "-fPIC", "-O1",       "-pthread", "-o",
                                    "library.so", "-x",      "c",     "library.c", "-x",       "none"};
  for (const auto& [name, bytes] : parts.files) {
    write_file(folder.path / name, bytes);
    if (name.ends_with(".o")) {
      words.push_back(name);
    }
  }
  write_file(folder.path / "natives.a", {natives_begin, natives_end});
  words.insert(words.end(),
               {"natives.a", "-Wl,--version-script=exports.map,--as-needed,--no-undefined,--gc-sections,-s"});
  for (const std::string& compiler : compilers()) {
    words[0] = compiler;
    if (const std::optional<bool> linked = run_in_folder(folder.path, words)) {
      if (!*linked) {
        throw RunError(fmt::format("{} could not link the library; set CXX to another compiler\n{}", compiler,
                                   read_saved_file(folder.path / "log")));
      }
      return read_saved_file(folder.path / "library.so");
    }
  }
  throw RunError(fmt::format("linking needs a C++ compiler, and {} was not found\ninstall g++, or set CXX",
                             compilers().front()));
}

}  // namespace reckon
