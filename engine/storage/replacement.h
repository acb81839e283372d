// A saved run is replaced only by a finished one. Until then the new run, its replacement, is in a subfolder.
#pragma once

#include <filesystem>
#include <functional>
#include <vector>

namespace reckon {

// Those files of a folder whose names a saved run uses.
std::vector<std::filesystem::path> files_of_run(const std::filesystem::path& folder);

std::filesystem::path replacement_of(const std::filesystem::path& folder);
bool has_replacement(const std::filesystem::path& folder);

// Makes the replacement's folder, whole or not at all, in place of any earlier one.
void begin_replacement(const std::filesystem::path& folder,
                       const std::function<void(const std::filesystem::path&)>& fill);

// Moves the replacement up into the folder. If that is cut short, `complete_replacement` goes on with it.
void commit_replacement(const std::filesystem::path& folder);
void complete_replacement(const std::filesystem::path& folder);

}  // namespace reckon
