// The file `checkpoint`. Only the build that wrote one reads past its first line.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "runtime/io/json.h"
#include "runtime/io/kept_draws.h"

namespace reckon {

struct CheckpointFile {
  std::string identity;  // Of the run, so that no checkpoint is taken for another's.
  std::vector<ChainRecord> chains;
  KeptDraws kept;
  std::string state;

  void transfer(Archive& archive);
};

enum class CheckpointKind { absent, this_build, another_build };

// All take the run's folder, and throw RunError.
CheckpointKind checkpoint_kind(const std::filesystem::path& folder);
CheckpointFile read_checkpoint(const std::filesystem::path& folder);
void write_checkpoint(const std::filesystem::path& folder, CheckpointFile contents);

inline std::filesystem::path checkpoint_path(const std::filesystem::path& folder) {
  return folder / "checkpoint";
}

}  // namespace reckon
