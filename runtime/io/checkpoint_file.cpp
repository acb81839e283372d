#include "runtime/io/checkpoint_file.h"

#include <fmt/core.h>

#include <array>
#include <fstream>

#include "runtime/io/files.h"
#include "runtime/io/fingerprint.h"

namespace reckon {
namespace {

constexpr std::string_view checkpoint_mark = "reckon checkpoint ";

// A checksum of the contents follows this line. The 2 makes the first release, which wrote a 1, refuse the
// file.
std::string checkpoint_heading() {
  return fmt::format("{}2 {}\n", checkpoint_mark, build_fingerprint());
}

RunError damaged_checkpoint(const std::filesystem::path& folder, std::string_view why) {
  return RunError{fmt::format("{} is damaged: {}; restore it from a copy, or delete it and resume without it",
                              checkpoint_path(folder).string(), why)};
}

}  // namespace

void CheckpointFile::transfer(Archive& archive) {
  std::size_t count = chains.size();
  archive(identity, count);
  chains.resize(count);
  for (ChainRecord& chain : chains) {
    archive(chain.draws, chain.checksum);
  }
  archive(kept, state);
}

CheckpointKind checkpoint_kind(const std::filesystem::path& folder) {
  if (!std::filesystem::exists(checkpoint_path(folder))) {
    return CheckpointKind::absent;
  }
  std::array<char, 256> start{};
  std::ifstream file(checkpoint_path(folder), std::ios::binary);
  if (!file) {
    throw unreadable_file(checkpoint_path(folder));
  }
  file.read(start.data(), start.size());
  const std::string_view bytes(start.data(), file.gcount());
  if (!bytes.starts_with(checkpoint_mark) || bytes.find('\n') == std::string_view::npos) {
    throw damaged_checkpoint(folder, "it does not start as a checkpoint does");
  }
  return bytes.starts_with(checkpoint_heading()) ? CheckpointKind::this_build : CheckpointKind::another_build;
}

CheckpointFile read_checkpoint(const std::filesystem::path& folder) {
  const std::string bytes = read_saved_file(checkpoint_path(folder));
  const std::string heading = checkpoint_heading();
  std::uint64_t sum = 0;
  if (!bytes.starts_with(heading) || bytes.size() < heading.size() + sizeof sum) {
    throw damaged_checkpoint(folder, "it does not start as a checkpoint does");
  }
  const std::string_view sealed = std::string_view(bytes).substr(heading.size());
  const std::string_view body = sealed.substr(sizeof sum);
  Archive archive(sealed);
  archive(sum);
  if (sum != checksum(body, body.size())) {
    throw damaged_checkpoint(folder, "its checksum is wrong");
  }
  CheckpointFile contents;
  archive(contents);
  return contents;
}

void write_checkpoint(const std::filesystem::path& folder, CheckpointFile contents) {
  Archive body;
  body(contents);
  std::uint64_t sum = checksum(body.bytes(), body.bytes().size());
  Archive seal;
  seal(sum);
  replace_file(checkpoint_path(folder), checkpoint_heading() + seal.bytes() + body.bytes());
}

}  // namespace reckon
