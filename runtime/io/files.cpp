#include "runtime/io/files.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <bit>
#include <cerrno>
#include <cstring>
#include <fstream>
#include <system_error>
#include <utility>

#include "runtime/io/json.h"

namespace reckon {

std::string read_saved_file(const std::filesystem::path& path) {
  std::error_code error;
  const std::uintmax_t size = std::filesystem::file_size(path, error);
  if (error) {
    throw RunError(fmt::format("cannot read {}: {}", path.string(), error.message()));
  }
  std::string bytes(size, '\0');
  if (!std::ifstream(path, std::ios::binary).read(bytes.data(), static_cast<std::streamsize>(size))) {
    throw unreadable_file(path);
  }
  return bytes;
}

OutputFile::OutputFile(std::filesystem::path path, Start start) : path_(std::move(path)) {
  if (start == Start::replace) {
    temporary_ = path_.string() + ".new";
    descriptor_ = open(temporary_.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
  } else {
    descriptor_ = open(path_.c_str(), O_WRONLY | O_APPEND | O_CLOEXEC);
  }
  if (descriptor_ < 0) {
    throw failure();
  }
}

OutputFile::~OutputFile() {
  close(descriptor_);
  if (!temporary_.empty()) {
    unlink(temporary_.c_str());
  }
}

void OutputFile::write(std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t written = ::write(descriptor_, bytes.data(), bytes.size());
    if (written < 0 && errno != EINTR) {
      throw failure();
    }
    bytes.remove_prefix(std::max<ssize_t>(written, 0));
  }
}

void OutputFile::commit() {
  if (fdatasync(descriptor_) != 0 && errno != EINVAL) {
    throw failure();
  }
  if (temporary_.empty()) {
    return;
  }
  if (rename(temporary_.c_str(), path_.c_str()) != 0) {
    throw failure();
  }
  temporary_.clear();
  sync_folder(path_.has_parent_path() ? path_.parent_path() : ".");
}

WriteError OutputFile::failure() const {
  const int code = errno;
  const bool full = code == ENOSPC || code == EDQUOT || code == EFBIG;
  const std::string remedy = full ? "make room, then go on with reckon resume " + path_.parent_path().string()
                                  : "choose another folder with --out";
  return {fmt::format("cannot write {}: {}", path_.string(), std::generic_category().message(code)), remedy};
}

void replace_file(const std::filesystem::path& path, std::string_view bytes) {
  OutputFile file(path, OutputFile::Start::replace);
  file.write(bytes);
  file.commit();
}

void sync_folder(const std::filesystem::path& folder) {
  if (const int descriptor = open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC); descriptor >= 0) {
    fsync(descriptor);
    close(descriptor);
  }
}

RunError unreadable_file(const std::filesystem::path& path) {
  return RunError{fmt::format("cannot read {}: {}", path.string(), std::generic_category().message(errno))};
}

RunError damaged_file(const std::string& file, std::string_view why) {
  return RunError{
      fmt::format("{} is damaged: {}; restore it from a copy, or run the model again", file, why)};
}

RunError newer_file(const std::string& file, std::int64_t format) {
  return RunError{
      fmt::format("{} has format version {}, but this release reads up to version {}; use a newer reckon",
                  file, format, run_format)};
}

// Each step is one-to-one in the sum and in the word, so no single changed word goes unnoticed.
std::uint64_t checksum(std::string_view bytes, std::uint64_t sum) {
  for (std::size_t first = 0; first < bytes.size(); first += sizeof sum) {
    std::uint64_t word = 0;
    std::memcpy(&word, bytes.data() + first, std::min(sizeof word, bytes.size() - first));
    sum = std::rotl((sum ^ word) * 0x9e3779b97f4a7c15, 29) + 1;
  }
  return sum;
}

}  // namespace reckon
