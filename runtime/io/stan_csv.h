// Chains in the layout of CmdStan's output, which cmdstanpy, ArviZ, cmdstanr and rstan read.
#pragma once

#include <filesystem>
#include <optional>

#include "runtime/result.h"

namespace reckon {

std::filesystem::path chain_path(const std::filesystem::path& folder, std::size_t chain);

// Replaces the file of one of the result's chains. An unfinished file can be appended to.
void write_chain(const Result& result, std::size_t chain, bool finished, const std::filesystem::path& folder);
void append_to_chain(const Result& result, std::size_t chain, std::size_t first_row,
                     const std::filesystem::path& folder);

// The draws and statistics in the first `rows` rows of a file, given the result's variables and statistic
// names.
Chain read_chain(const Result& result, const std::filesystem::path& path, std::size_t rows);

}  // namespace reckon
