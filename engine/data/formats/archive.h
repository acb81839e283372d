// Compressed files, with a limit on what they expand to.
#pragma once

#include <cstddef>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

namespace reckon {

// Everything here throws an Error that names `path`.
std::string gunzip(std::string_view bytes, const std::string& path, std::size_t max_bytes);

// The bytes must outlive this. `max_bytes` limits the sum of all that is read.
class ZipArchive {
 public:
  ZipArchive(std::string_view bytes, std::string path, std::size_t max_bytes);
  ZipArchive(const ZipArchive&) = delete;
  ZipArchive& operator=(const ZipArchive&) = delete;
  ~ZipArchive();

  // Of the files, in the archive's order.
  [[nodiscard]] const std::vector<std::string>& names() const { return names_; }
  [[nodiscard]] bool contains(const std::string& name) const;
  std::string read(const std::string& name);

 private:
  struct Reader;
  std::unique_ptr<Reader> reader_;
  std::string path_;
  std::size_t max_bytes_;
  std::size_t bytes_read_ = 0;
  std::vector<std::string> names_;
};

[[noreturn]] void refuse_expansion(const std::string& path, std::size_t max_bytes);
[[noreturn]] void refuse_damaged(const std::string& path, std::string_view cause);

}  // namespace reckon
