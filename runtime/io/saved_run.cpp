#include "runtime/io/saved_run.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "runtime/diagnostics/summary.h"
#include "runtime/io/files.h"
#include "runtime/io/polychord.h"
#include "runtime/io/seal.h"
#include "runtime/io/stan_csv.h"
#include "runtime/support/streams.h"

namespace reckon {
namespace {

// Systematic resampling, shuffled so that each chain is a fair sample.
std::vector<std::size_t> resampled_places(In weights, std::size_t count, Random& random) {
  const double spacing = std::accumulate(weights.begin(), weights.end(), 0.0) / static_cast<double>(count);
  const double start = random.uniform();
  std::vector<std::size_t> places;
  double mass = 0;
  for (std::size_t i = 0; i < weights.size(); ++i) {
    mass += weights[i];
    while (places.size() < count && (start + static_cast<double>(places.size())) * spacing < mass) {
      places.push_back(i);
    }
  }
  for (std::size_t i = places.size(); i > 1; --i) {
    std::swap(places[i - 1], places[uniform_index(random, i)]);
  }
  return places;
}

void copy_row(const Result& result, std::size_t place, Chain& target) {
  const Chain* source = result.chains.data();
  for (; place >= source->draws.rows(); ++source) {
    place -= source->draws.rows();
  }
  std::ranges::copy(source->draws.row(place), target.draws.add_row().begin());
  std::ranges::copy(source->statistics.row(place), target.statistics.add_row().begin());
}

Result equally_weighted(const Result& result) {
  const std::size_t chains = result.options.chains;
  Random random = stream(result.options.seed, "resample");
  const std::size_t length = result.options.draws.value_or(initial_draws);
  const std::vector<std::size_t> places = resampled_places(result.weights, chains * length, random);
  Result equal{.options = result.options,
               .method = result.method,
               .variables = result.variables,
               .statistic_names = result.statistic_names,
               .seconds = result.seconds};
  equal.chains.resize(chains, {.draws = {.width = result.chains[0].draws.width},
                               .statistics = {.width = result.statistic_names.size()}});
  for (std::size_t i = 0; i < places.size(); ++i) {
    copy_row(result, places[i], equal.chains[i / length]);
  }
  return equal;
}

std::vector<ChainRecord> save_chains(const Result& result, const std::filesystem::path& folder) {
  std::vector<ChainRecord> records;
  for (std::size_t chain = 0; chain < result.chains.size(); ++chain) {
    write_chain(result, chain, true, folder);
    records.push_back(chain_record(result.chains[chain]));
  }
  return records;
}

Result read_run_json(const std::filesystem::path& folder, std::vector<ChainRecord>& records) {
  const std::filesystem::path path = folder / "run.json";
  std::error_code error;
  if (!std::filesystem::exists(path, error)) {
    throw not_a_saved_run(folder);
  }
  return result_from_json(read_saved_file(path), path.string(), &records);
}

}  // namespace

RunError not_a_saved_run(const std::filesystem::path& folder) {
  if (std::error_code absent; std::filesystem::exists(folder / finished_replacement, absent)) {
    return RunError{fmt::format("the run in {0} was being replaced; finish that with: reckon resume {0}",
                                folder.string())};
  }
  return RunError{fmt::format("{} is not a saved run: it has no run.json; save one with reckon run --out",
                              folder.string())};
}

void write_run_json(const Result& result, const std::vector<ChainRecord>& chains,
                    const std::filesystem::path& folder) {
  replace_file(folder / "run.json", sealed_json(to_json(result, chains)));
}

ChainRecord chain_record(const Chain& chain) {
  std::uint64_t sum = 0;
  for (const double cell : chain.draws.cells) {
    const double written = std::isnan(cell) ? undefined : cell;  // The file does not tell NaNs apart.
    sum = checksum({reinterpret_cast<const char*>(&written), sizeof written}, sum);
  }
  return {chain.draws.rows(), fmt::format("{:016x}", sum)};
}

Chain load_chain(const Result& result, const std::filesystem::path& path, const ChainRecord& record) {
  Chain chain = read_chain(result, path, record.draws);
  if (chain_record(chain).checksum != record.checksum) {
    throw damaged_file(path.string(), "its draws are not those that were saved");
  }
  return chain;
}

// run.json comes last, so it never describes files that are not there yet.
void save_run(const Result& result, const std::filesystem::path& folder) {
  std::error_code error;
  std::filesystem::create_directories(folder, error);
  const std::vector<ChainRecord> records =
      result.weights.empty() ? save_chains(result, folder) : save_chains(equally_weighted(result), folder);
  if (result.trace) {
    write_trace(result, folder);
  }
  write_run_json(result, records, folder);
}

void save_summary(const Result& result, const std::filesystem::path& folder) {
  std::vector<ChainRecord> records;
  read_run_json(folder, records);
  write_run_json(result, records, folder);
}

void save_goal(const RunOptions& options, const std::filesystem::path& folder) {
  std::vector<ChainRecord> records;
  Result result = read_run_json(folder, records);
  result.options = options;
  result.interrupted = true;
  write_run_json(result, records, folder);
}

Result load_summary(const std::filesystem::path& folder) {
  std::vector<ChainRecord> records;
  return read_run_json(folder, records);
}

Result load_run(const std::filesystem::path& folder) {
  std::vector<ChainRecord> records;
  Result result = read_run_json(folder, records);
  for (const ChainRecord& record : records) {
    result.chains.push_back(load_chain(result, chain_path(folder, result.chains.size()), record));
  }
  const auto unsummarised = [](const Summary& summary) { return std::isnan(summary.mean); };
  if (result.draw_count() > 0 && std::ranges::all_of(result.summaries, unsummarised)) {
    Workers workers(0);
    summarize(result, workers);
  }
  if (result.method == "nested" && result.log_evidence && result.left_out.empty()) {
    result.trace = read_trace(result, folder);
  }
  return result;
}

}  // namespace reckon
