// A run's folder: run.json and the chain files. The model and its data are the caller's to copy.
#pragma once

#include <filesystem>

#include "runtime/io/json.h"
#include "runtime/result.h"
#include "runtime/support/error.h"

namespace reckon {

// The folder within a run's from which another run's files are moved up to replace it.
inline constexpr const char* finished_replacement = "finished-replacement";

RunError not_a_saved_run(const std::filesystem::path& folder);

// All throw RunError.
void save_run(const Result& result, const std::filesystem::path& folder);

// Rewrites only the result's own part of run.json, as when its seconds have been brought up to date.
void save_summary(const Result& result, const std::filesystem::path& folder);

// Only run.json, given the records of the chain files as they stand.
void write_run_json(const Result& result, const std::vector<ChainRecord>& chains,
                    const std::filesystem::path& folder);

// Marks a saved run as unfinished until it has met these options. Its draws and its summary stay.
void save_goal(const RunOptions& options, const std::filesystem::path& folder);

// Weighted draws come back resampled to equal weight; the summaries are those that were saved.
Result load_run(const std::filesystem::path& folder);

// Without the draws: enough to compare runs, or to find the options with which to resume one.
Result load_summary(const std::filesystem::path& folder);

// A chain file's record, and its draws, which are checked against the record.
ChainRecord chain_record(const Chain& chain);
Chain load_chain(const Result& result, const std::filesystem::path& path, const ChainRecord& record);

}  // namespace reckon
