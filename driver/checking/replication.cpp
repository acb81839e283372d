#include "driver/checking/replication.h"

#include <algorithm>

#include "compiler/simulate/simulate.h"
#include "runtime/streams.h"

namespace reckon {
namespace {

// Fewer for large data, whose replicates are also more alike.
std::size_t replicate_count(const Replicator& replicator) {
  constexpr std::size_t most_cells = 2'000'000;
  std::size_t cells = 1;
  for (const auto& [name, values] : replicator.observed()) {
    cells += values.size();
  }
  return std::clamp<std::size_t>(most_cells / cells, 20, 200);
}

Replication replicate(const Replicator& replicator, const Table& draws, std::size_t value_count,
                      bool from_prior, Random& random) {
  Replication replication{.refused = replicator.refused()};
  for (const auto& [name, values] : replicator.observed()) {
    if (!values.empty()) {
      replication.checks.push_back({name, from_prior, values, {values.size()}});
    }
  }
  for (std::size_t row = 0; row < std::max<std::size_t>(draws.rows(), value_count == 0 ? 200 : 0); ++row) {
    const NamedValues made =
        replicator.draw(value_count == 0 ? In() : draws.row(row).first(value_count), random);
    for (Predictive& check : replication.checks) {
      std::ranges::copy(made.at(check.name), check.replicates.add_row().begin());
    }
  }
  return replication;
}

}  // namespace

Replication replicate_posterior(const Problem& problem, const Result& result) {
  if (!has_posterior_draws(result)) {
    return replicate_prior(problem, result.options.seed);
  }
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
