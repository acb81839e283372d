#include "runtime/io/polychord.h"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <numbers>

#include "runtime/io/files.h"
#include "runtime/support/log_sums.h"

namespace reckon {
namespace {

constexpr const char* dead_birth_file = "nested_dead-birth.txt";

// Readers drop a point whose likelihood is not above its birth's, and its prior volume with it. So a
// likelihood of zero is written as this or a little less, which is above their mark for a draw from the
// prior.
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

// Readers work out volumes from the number of points alive at each death. When the trace holds only some of
// the draws of zero likelihood, they are repeated in stages, each born where the last died, that leave the
// same volume.
std::string forbidden_rows(const NestedTrace& trace, std::size_t held) {
  const auto births = std::ranges::count(trace.birth_log_likelihood, log_zero);
  const double survivors = static_cast<double>(births) - static_cast<double>(held) + 0.5;
  const double shrinkage = -trace.log_volume[held - 1];
  const bool holds_all = survivors * std::expm1(shrinkage) < static_cast<double>(held + 2);
  const auto stages = static_cast<std::size_t>(holds_all ? 1 : std::ceil(shrinkage / std::numbers::ln2));
  double remaining = shrinkage;
  std::string rows;
  double birth = log_zero;
  for (std::size_t stage = 0; stage < stages; ++stage) {
    const double level = zero_likelihood * (2 - static_cast<double>(stage + 1) / static_cast<double>(stages));
    // Each stage makes up for the rounding of those before.
    const double size = std::round(survivors * std::expm1(remaining / static_cast<double>(stages - stage)));
    remaining -= std::log1p(size / survivors);
    for (std::size_t i = 0; i < static_cast<std::size_t>(size); ++i) {
      rows += fmt::format("{} {} {}\n", fmt::join(trace.points.row(i % held), " "), level, birth);
    }
    birth = level;
  }
  return rows;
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
  const std::size_t forbidden = std::ranges::count(trace.log_likelihood, log_zero);
  std::string rows = forbidden > 0 ? forbidden_rows(trace, forbidden) : "";
  for (std::size_t i = forbidden; i < trace.log_likelihood.size(); ++i) {
    rows += fmt::format("{} {} {}\n", fmt::join(trace.points.row(i), " "), trace.log_likelihood[i],
                        trace.birth_log_likelihood[i]);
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
  const auto forbidden = [](double level) { return level <= zero_likelihood; };
  std::ranges::replace_if(trace.log_likelihood, forbidden, log_zero);
  std::ranges::replace_if(trace.birth_log_likelihood, forbidden, log_zero);
  return trace;
}

}  // namespace reckon
