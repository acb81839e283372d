// A run's folder: run.json and the chain files. The model and its data are the caller's to copy.
#pragma once

#include <filesystem>

#include "runtime/result.h"

namespace reckon {

// Both throw RunError.
void save_run(const Result& result, const std::filesystem::path& folder);

// Weighted draws come back resampled to equal weight; the summaries are those that were saved.
Result load_run(const std::filesystem::path& folder);

}  // namespace reckon
