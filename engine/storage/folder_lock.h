#pragma once

#include <filesystem>

namespace reckon {

// While it lives, no other process can lock the folder. It locks a file there that is open for writing, since
// NFS locks nothing else, and removes that file at its end.
class FolderLock {
 public:
  explicit FolderLock(const std::filesystem::path& folder);  // Throws an Error if another process holds it.
  FolderLock(const FolderLock&) = delete;
  FolderLock& operator=(const FolderLock&) = delete;
  ~FolderLock();

 private:
  std::filesystem::path path_;
  int descriptor_ = -1;
};

}  // namespace reckon
