#include "runtime/io/polychord.h"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <limits>

#include "runtime/io/files.h"

namespace reckon {
namespace {

constexpr const char* dead_birth_file = "nested_dead-birth.txt";

// Readers drop a point whose likelihood is not above its birth's, and its prior volume with it. So a
// likelihood of zero is written as this, which is above their mark for a draw from the prior.
constexpr double zero_likelihood = -1e29;

std::size_t parameter_count(const Result& result) {
  std::size_t count = 0;
  for (const Variable& variable : result.variables) {
    count += variable.is_output ? 0 : variable.size;
  }
  return count;
}

// From the number of points alive at each death, which the births tell.
std::vector<double> expected_log_volumes(const NestedTrace& trace) {
  std::vector<double> births = trace.birth_log_likelihood;
  std::ranges::sort(births);
  std::vector<double> volumes;
  double volume = 0;
  for (const double level : trace.log_likelihood) {
    const auto born = std::ranges::lower_bound(births, level) - births.begin();
    volume -= 1 / std::max(1.0, static_cast<double>(born) - static_cast<double>(volumes.size()));
    volumes.push_back(volume);
  }
  return volumes;
}

}  // namespace

void write_trace(const Result& result, const std::filesystem::path& folder) {
  const NestedTrace& trace = *result.trace;
  const std::vector<Summary> summaries = named_summaries(result.variables);
  std::string names;
  for (std::size_t i = 0; i < trace.points.width; ++i) {
    names += fmt::format("{0} {0}\n", summaries[i].name);
  }
  replace_file(folder / "nested.paramnames", names);
  std::string rows;
  for (std::size_t i = 0; i < trace.log_likelihood.size(); ++i) {
    rows += fmt::format("{} {} {}\n", fmt::join(trace.points.row(i), " "),
                        std::max(trace.log_likelihood[i], zero_likelihood), trace.birth_log_likelihood[i]);
  }
  replace_file(folder / dead_birth_file, rows);
}

NestedTrace read_trace(const Result& result, const std::filesystem::path& folder) {
  const std::filesystem::path path = folder / dead_birth_file;
  const std::string text = read_saved_file(path);
  const char* next = text.data();
  const char* end = next + text.size();
  const auto read_cell = [&] {
    double value = 0;
    const auto [after, error] = std::from_chars(next, end, value);
    if (error != std::errc() || after == end) {
      throw damaged_file(path.string(), fmt::format("there is no number at byte {}", next - text.data()));
    }
    next = std::find_if(after, end, [](char letter) { return letter > ' '; });
    return value;
  };
  NestedTrace trace{.points = {.width = parameter_count(result)}};
  while (next != end) {
    std::ranges::generate(trace.points.add_row(), read_cell);
    trace.log_likelihood.push_back(read_cell());
    trace.birth_log_likelihood.push_back(read_cell());
  }
  trace.log_volume = expected_log_volumes(trace);
  std::ranges::replace(trace.log_likelihood, zero_likelihood, -std::numeric_limits<double>::infinity());
  return trace;
}

}  // namespace reckon
