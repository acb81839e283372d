// Reading and writing that reports every failure, by throwing a RunError that names the file.
#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <string_view>

#include "runtime/support/error.h"

namespace reckon {

class WriteError : public RunError {
 public:
  WriteError(const std::string& what_failed, const std::string& remedy)
      : RunError(what_failed + "; " + remedy), fault(what_failed) {}

  std::string fault;  // The message without its remedy.
};

std::string read_saved_file(const std::filesystem::path& path);

// A file that grows piece by piece. Until `commit`, it may lose its latest pieces, and a new one lies under a
// temporary name, so that what was there before stays whole.
class OutputFile {
 public:
  enum class Start { replace, append };

  OutputFile(std::filesystem::path path, Start start);
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  ~OutputFile();

  void write(std::string_view bytes);
  void commit();

 private:
  [[nodiscard]] WriteError failure() const;

  std::filesystem::path path_;
  std::filesystem::path temporary_;
  int descriptor_ = -1;
};

void replace_file(const std::filesystem::path& path, std::string_view bytes);

// Makes the folder's new, renamed and removed files outlast a loss of power, where the file system can.
void sync_folder(const std::filesystem::path& folder);

RunError unreadable_file(const std::filesystem::path& path);  // By errno.
RunError damaged_file(const std::string& file, std::string_view why);
RunError newer_file(const std::string& file, std::int64_t format);

// To notice damage; continues from an earlier sum.
std::uint64_t checksum(std::string_view bytes, std::uint64_t sum = 0);

}  // namespace reckon
