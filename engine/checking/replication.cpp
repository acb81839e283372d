#include "engine/checking/replication.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "engine/core/draws.h"
#include "engine/core/kept_names.h"
#include "runtime/support/streams.h"

namespace reckon {
namespace {

// Large data get fewer replicates, to bound memory; theirs also vary less.
std::size_t replicate_count(const Replicator& replicator) {
  constexpr std::size_t most_cells = 2'000'000;
  std::size_t cells = 1;
  for (const auto& [name, values] : replicator.observed()) {
    cells += values.size();
  }
  return std::clamp<std::size_t>(most_cells / cells, 20, 200);
}

// A stratified sample of rows, since a fixed stride could coincide with a period in the data.
std::vector<std::size_t> sampled_places(std::size_t count, Random& random) {
  constexpr std::size_t most_places = 5000;
  std::vector<std::size_t> places(std::min(count, most_places));
  for (std::size_t part = 0; part < places.size(); ++part) {
    const std::size_t first = part * count / places.size();
    const std::size_t length = (part + 1) * count / places.size() - first;
    places[part] = first + (length > 1 ? uniform_index(random, length) : 0);
  }
  return places;
}

Replication replicate(const Replicator& replicator, const Table& draws, std::size_t value_count,
                      bool from_prior, Random& random) {
  Replication replication{.refused = replicator.refused()};
  for (const auto& [name, values] : replicator.observed()) {
    if (!values.empty()) {
      PredictiveCheck& check =
          replication.checks.emplace_back(name, from_prior, values, sampled_places(values.size(), random));
      check.covariates = from_prior ? std::vector<Covariate>() : replicator.covariates(name, check.places);
    }
  }
  const std::size_t count = value_count == 0 ? replicate_count(replicator) : draws.rows();
  for (std::size_t row = 0; row < count; ++row) {
    const NamedValues made =
        replicator.draw(value_count == 0 ? In() : draws.row(row).first(value_count), random);
    for (PredictiveCheck& check : replication.checks) {
      check.add_replicate(made.at(check.name));
    }
  }
  return replication;
}

PredictiveCheck::Statistics statistics_of(In values) {
  const double mean = std::reduce(values.begin(), values.end()) / static_cast<double>(values.size());
  double squares = 0;
  for (const double value : values) {
    squares += (value - mean) * (value - mean);
  }
  return {mean, std::sqrt(squares / static_cast<double>(values.size() - 1)), std::ranges::min(values),
          std::ranges::max(values)};
}

}  // namespace

PredictiveCheck::PredictiveCheck(std::string its_name, bool is_from_prior, In values,
                                 std::vector<std::size_t> its_places)
    : name(std::move(its_name)),
      from_prior(is_from_prior),
      count(values.size()),
      places(std::move(its_places)),
      observed(places.size()),
      replicates{places.size()},
      observed_statistics(statistics_of(values)) {
  std::ranges::transform(places, observed.begin(), [&](std::size_t place) { return values[place]; });
}

void PredictiveCheck::add_replicate(In values) {
  std::ranges::transform(places, replicates.add_row().begin(),
                         [&](std::size_t place) { return values[place]; });
  replicated_statistics.push_back(statistics_of(values));
}

Replication replicate_posterior(const Problem& problem, const Result& result) {
  if (!has_posterior_draws(result)) {
    return replicate_prior(problem, result.options.seed);
  }
  require_all_parameters(result, "a predictive check");
  std::size_t value_count = 0;
  for (const Variable& variable : result.variables) {
    value_count += variable.is_output ? 0 : variable.size;
  }
  const Replicator replicator(problem.source, *problem.inputs());
  Random random = stream(result.options.seed, "posterior replicates");
  return replicate(replicator, thinned_draws(result, replicate_count(replicator), random), value_count, false,
                   random);
}

Replication replicate_prior(const Problem& problem, std::uint64_t seed) {
  const CompiledProblem compiled(problem);
  const Model& model = compiled.model();
  model.require_prior_draws();
  const Replicator replicator(problem.source, compiled.inputs());
  Random random = stream(seed, "prior replicates");
  Table draws{model.value_count};
  for (std::size_t row = replicate_count(replicator); row > 0; --row) {
    model.draw_prior(random, draws.add_row());
  }
  return replicate(replicator, draws, model.value_count, true, random);
}

}  // namespace reckon
