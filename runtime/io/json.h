// A result as JSON: all but its draws, weights and trace.
#pragma once

#include <string>
#include <string_view>

#include "runtime/result.h"

namespace reckon {

inline constexpr int run_format = 1;

// What run.json says of a chain file.
struct ChainRecord {
  std::size_t draws = 0;
  std::string checksum;  // Of the draws; empty where they are not saved.
};

// Ends in a newline. The records are by default the lengths of the result's chains.
std::string to_json(const Result& result, std::vector<ChainRecord> chains = {});

// Of a saved run. Throws RunError, naming `file`, for damaged or edited text or a newer format.
Result result_from_json(std::string_view text, const std::string& file,
                        std::vector<ChainRecord>* chains = nullptr);

// For other writers: the shortest digits that read back exactly, null, "inf" or "-inf"; a quoted string.
std::string json_number(double value);
std::string json_string(std::string_view text);

}  // namespace reckon
