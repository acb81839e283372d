#include "engine/storage/folder_lock.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>

#include "grammar/diagnostic.h"

namespace reckon {
namespace {

// Another user's lock file may be open only to reading, which will do on a local disk.
int open_lock_file(const std::filesystem::path& path) {
  const int descriptor = open(path.c_str(), O_RDWR | O_CREAT | O_NOFOLLOW | O_CLOEXEC, 0666);
  return descriptor >= 0 ? descriptor : open(path.c_str(), O_RDONLY | O_NOFOLLOW | O_CLOEXEC);
}

bool is_still_at(int descriptor, const std::filesystem::path& path) {
  struct stat opened{};
  struct stat named{};
  return fstat(descriptor, &opened) == 0 && stat(path.c_str(), &named) == 0 && opened.st_ino == named.st_ino;
}

}  // namespace

// A folder that cannot be written, or a file system without locks, is no reason to refuse.
FolderLock::FolderLock(const std::filesystem::path& folder) : path_(folder / ".reckon-lock") {
  constexpr int attempts = 5;
  for (int attempt = 0; attempt < attempts; ++attempt) {
    close(descriptor_);
    descriptor_ = open_lock_file(path_);
    if (descriptor_ >= 0 && flock(descriptor_, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
      close(descriptor_);
      throw Error({}, fmt::format("another run is writing to {}", folder.string()),
                  {"wait for it, or choose another folder"});
    }
    // The last holder may have removed the file since it was opened.
    if (descriptor_ < 0 || is_still_at(descriptor_, path_)) {
      return;
    }
  }
}

FolderLock::~FolderLock() {
  if (descriptor_ >= 0) {
    unlink(path_.c_str());
    close(descriptor_);
  }
}

}  // namespace reckon
