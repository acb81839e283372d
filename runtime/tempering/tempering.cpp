#include "runtime/tempering/tempering.h"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "runtime/diagnostics/moments.h"
#include "runtime/diagnostics/unwrapping.h"
#include "runtime/mcmc/failure_warnings.h"
#include "runtime/mcmc/sampling_loop.h"
#include "runtime/mcmc/starts.h"
#include "runtime/support/streams.h"
#include "runtime/tempering/ladder.h"
#include "runtime/tempering/reference.h"
#include "runtime/tempering/replicas.h"

namespace reckon {
namespace {

constexpr std::size_t shortest_round = 15;
constexpr std::size_t fewest_round_trips = 20;

// Rounds of doubling length that make up `scans`.
std::vector<std::size_t> round_lengths(std::size_t scans) {
  std::vector<std::size_t> lengths;
  while (scans > 0) {
    lengths.insert(lengths.begin(), scans < 3 * shortest_round ? scans : (scans + shortest_round) / 2);
    scans -= lengths.front();
  }
  return lengths;
}

// A state goes down the ladder and comes back, so a draw can resemble one long before it though not those
// between. The usual error stops summing autocorrelations at the first that is not positive, and misses that;
// the scatter of long batches does not.
void widen_errors_by_batches(Result& result) {
  constexpr std::size_t shortest_batch = 100;
  const std::size_t rows = result.chains[0].draws.rows();
  const std::size_t batches =
      std::min(rows / shortest_batch, std::max<std::size_t>(64 / result.chains.size(), 4));
  for (std::size_t element = 0; element < result.summaries.size() && batches * result.chains.size() >= 16;
       ++element) {
    std::vector<double> draws = result.element(element);
    if (const Circle* circle = circle_of(result.variables, element)) {
      unwrap(draws, {}, *circle);
    }
    RunningMoments means;
    for (std::size_t batch = 0; batch < batches * result.chains.size(); ++batch) {
      means.add(mean_of(
          In(draws).subspan(batch / batches * rows + batch % batches * (rows / batches), rows / batches)));
    }
    // The batches' estimate is the noisier, so it stands only where it is clearly the larger.
    const double error = std::sqrt(means.variance() / means.count);
    if (Summary& summary = result.summaries[element]; error > 1.3 * summary.mcse && summary.mcse > 0) {
      summary.mcse = error;
    }
  }
}

class Ladders final : public MarkovSampler {
 public:
  explicit Ladders(const Task& task)
      : task_(task),
        design_(task.model, task.plan, task.options),
        rounds_(round_lengths(task.options.warmup.value_or(warmup::tempering_length))) {
    for (std::size_t chain = 0; chain < task.options.chains; ++chain) {
      ladders_.emplace_back(design_, task.options, chain);
    }
    schedule_.target_accept = task.options.accept.value_or(schedule_.target_accept);
    begin_round();
  }

  [[nodiscard]] std::vector<std::string> statistic_names() const override {
    return design_.statistic_names();
  }

  void start() override {
    starts_ = choose_starts(task_, ladders_.size());
    if (starts_.known->size() == 1) {
      starts_.known->weigh();
    }
    design_.use_modes(*starts_.known);
    const std::vector<double> betas = first_ladder(prior_log_likelihoods(), task_.model.value_count);
    task_.workers.share(
        ladders_.size(), [&](std::size_t chain) { ladders_[chain].start(betas, starts_.values[chain]); },
        [&](std::size_t chain, Archive& archive) { archive(ladders_[chain]); });
  }

  [[nodiscard]] double warmed() const override {
    const double all = std::accumulate(rounds_.begin(), rounds_.end(), 0.0);
    return round_ == rounds_.size() ? 1 : static_cast<double>(warmup_made_) / all;
  }

  // The last round keeps its ladder, so that the updates are tuned to the temperatures that they will sample.
  std::size_t warm_up(std::size_t most) override {
    const std::size_t count = std::min(most, schedule_.warmup - schedule_.iteration);
    scan(count, nullptr);
    schedule_.iteration += count;
    warmup_made_ += count;
    if (!schedule_.tuning()) {
      ++round_;
      end_round();
      begin_round();
    }
    return count;
  }

  void sample(std::size_t count, std::vector<Chain>& chains) override { scan(count * thin(), &chains); }

  bool retune(const Convergence& convergence) override {
    const bool careful = total_failures(coldest_states()).divergences > 0 &&
                         schedule_.target_accept < warmup::most_careful_accept && !task_.options.accept;
    const bool longer = convergence.rhat > warmup::largest_rhat && !task_.options.warmup &&
                        warmup_made_ < 3 * warmup::tempering_length;
    if (rounds_.empty() || !(careful || longer)) {
      return false;
    }
    if (careful) {
      schedule_.target_accept = schedule_.target_accept < warmup::careful_accept
                                    ? warmup::careful_accept
                                    : warmup::most_careful_accept;
      schedule_.diverged = true;
    }
    rounds_.insert(rounds_.end(), longer ? 2 : 1, longer ? warmup::tempering_length : rounds_.back());
    end_round();
    begin_round();
    return true;
  }

  void describe(Result& result) const override {
    std::vector<const ChainState*> states;
    for (std::size_t chain = 0; chain < ladders_.size(); ++chain) {
      ladders_[chain].rungs().back().describe(result.chains[chain]);
      for (const Sweep& rung : ladders_[chain].rungs()) {
        states.push_back(&rung.state);
      }
    }
    result.counts = total_counts(states);
    result.warmup = warmup_made_;
    result.thin = thin();
    result.log_evidence = log_evidence();
    result.ladder = {{betas().begin(), betas().end()}, rejection_rates()};
    std::ranges::for_each(result.ladder->swap_rates, [](double& rate) { rate = 1 - rate; });
    result.figures = {{"round_trips", static_cast<double>(round_trips())},
                      {"temperatures", static_cast<double>(betas().size())}};
  }

  void warn(Result& result) const override {
    widen_errors_by_batches(result);
    warn_of_failures(task_.model, coldest_states(), result);
    if (!task_.model.improper.empty()) {
      result.warnings.push_back(
          {"improper_prior",
           fmt::format("there is no evidence under the improper prior of {}, and modes far from those "
                       "first found may be missed.\nA proper prior would mend both.",
                       fmt::join(task_.model.improper, ", "))});
    }
    if (round_trips() < fewest_round_trips) {
      result.warnings.push_back(
          {"few_round_trips",
           fmt::format("only {} states went from the prior to the posterior and back, so the weights of "
                       "modes and the evidence may be wrong.\nAsk for more --draws, or try --method nested.",
                       round_trips())});
    }
  }

  [[nodiscard]] const search::KnownModes& known_modes() const override { return *starts_.known; }

  [[nodiscard]] Progress progress(Progress plain) const override {
    if (const std::optional<Estimate> evidence = log_evidence()) {
      plain.detail += fmt::format(", log Z = {:.2f} ± {:.2f}", evidence->value, evidence->error);
    }
    return plain;
  }

  void transfer(Archive& archive) override {
    if (archive.restoring()) {
      starts_.known = std::make_unique<search::KnownModes>(task_);
      design_.use_modes(*starts_.known);
    }
    archive(rounds_, round_, schedule_, warmup_made_, *starts_.known);
    for (Replicas& ladder : ladders_) {
      archive(ladder);
    }
  }

 private:
  [[nodiscard]] In betas() const { return ladders_[0].betas(); }
  [[nodiscard]] std::size_t thin() const { return task_.options.thin.value_or(1); }

  [[nodiscard]] std::vector<double> prior_log_likelihoods() const {
    ChainState state{.values = std::vector<double>(task_.model.value_count),
                     .random = stream(task_.options.seed, "ladder")};
    std::vector<double> log_likelihoods(100);
    for (double& log_likelihood : log_likelihoods) {
      task_.model.draw_prior(state.random, state.values);
      log_likelihood = log_likelihood_at(task_.model, state);
    }
    return log_likelihoods;
  }

  void begin_round() {
    schedule_.iteration = 0;
    schedule_.warmup = round_ < rounds_.size() ? rounds_[round_] : 0;
  }

  void end_round() {
    const std::vector<double> balanced = balanced_ladder(betas(), rejection_rates());
    for (Replicas& ladder : ladders_) {
      if (round_ < rounds_.size()) {
        ladder.move_to(balanced);
      }
      ladder.reset_tallies();
    }
  }

  // Whole ladders are shared out when there are enough of them, since workers then need not meet at every
  // scan.
  void scan(std::size_t count, std::vector<Chain>* chains) {
    if (task_.workers.capacity() > ladders_.size()) {
      scan_by_rungs(count, chains);
    } else {
      scan_by_ladders(count, chains);
    }
  }

  void scan_by_ladders(std::size_t count, std::vector<Chain>* chains) {
    const std::size_t rows = chains == nullptr ? 0 : chains->front().draws.rows();
    const std::size_t rungs = betas().size();
    const auto work = [&](std::size_t chain) {
      for (std::size_t scan = 0; scan < count; ++scan) {
        for (std::size_t rung = 0; rung < rungs; ++rung) {
          ladders_[chain].explore(rung, schedule_after(scan));
        }
        end_scan(chain, scan, chains);
      }
    };
    task_.workers.share(ladders_.size(), work, [&](std::size_t chain, Archive& archive) {
      archive(ladders_[chain]);
      if (chains != nullptr) {
        transfer_rows((*chains)[chain], rows, archive);
      }
    });
  }

  void scan_by_rungs(std::size_t count, std::vector<Chain>* chains) {
    const std::size_t rungs = betas().size();
    for (std::size_t scan = 0; scan < count; ++scan) {
      task_.workers.share(
          ladders_.size() * rungs,
          [&](std::size_t i) { ladders_[i / rungs].explore(i % rungs, schedule_after(scan)); },
          [&](std::size_t i, Archive& archive) { ladders_[i / rungs].transfer_rung(i % rungs, archive); });
      for (std::size_t chain = 0; chain < ladders_.size(); ++chain) {
        end_scan(chain, scan, chains);
      }
    }
  }

  [[nodiscard]] Schedule schedule_after(std::size_t scans) const {
    Schedule schedule = schedule_;
    schedule.iteration += scans;
    return schedule;
  }

  void end_scan(std::size_t chain, std::size_t scan, std::vector<Chain>* chains) {
    if (chains != nullptr && (scan + 1) % thin() == 0) {
      ladders_[chain].coldest().record((*chains)[chain]);
    }
    ladders_[chain].swap(chains != nullptr);
  }

  [[nodiscard]] std::vector<double> rejection_rates() const {
    std::vector<double> rates;
    for (std::size_t gap = 0; gap + 1 < betas().size(); ++gap) {
      Replicas::Rejections all;
      for (const Replicas& ladder : ladders_) {
        all.sum += ladder.rejections()[gap].sum;
        all.count += ladder.rejections()[gap].count;
      }
      rates.push_back(all.count > 0 ? all.sum / all.count : 0.5);
    }
    return rates;
  }

  [[nodiscard]] std::optional<Estimate> log_evidence() const {
    std::vector<const SteppingStones*> stones(ladders_.size());
    std::ranges::transform(ladders_, stones.begin(), [](const Replicas& ladder) { return &ladder.stones(); });
    return task_.model.improper.empty() ? SteppingStones::log_evidence(stones) : std::nullopt;
  }

  [[nodiscard]] std::size_t round_trips() const {
    std::size_t count = 0;
    for (const Replicas& ladder : ladders_) {
      count += ladder.round_trips();
    }
    return count;
  }

  [[nodiscard]] std::vector<const ChainState*> coldest_states() const {
    std::vector<const ChainState*> states(ladders_.size());
    std::ranges::transform(ladders_, states.begin(),
                           [](const Replicas& ladder) { return &ladder.rungs().back().state; });
    return states;
  }

  const Task& task_;
  Starts starts_;
  SweepDesign design_;
  std::vector<Replicas> ladders_;
  std::vector<std::size_t> rounds_;
  std::size_t round_ = 0;
  Schedule schedule_;
  std::size_t warmup_made_ = 0;
};

// Draws from gamma(0.001, 0.001) stop at the smallest double half of the time. If the likelihood still
// changes down there, the hottest rungs are not what the evidence takes them for.
std::string underflowing_parameter(const Task& task) {
  const Model& model = task.model;
  ChainState state{.values = std::vector<double>(model.value_count),
                   .random = stream(task.options.seed, "underflow")};
  for (int draw = 0; draw < 200; ++draw) {
    model.draw_prior(state.random, state.values);
    for (const Variable& variable : model.variables) {
      const Out values =
          Out(state.values)
              .subspan(variable.is_output ? 0 : variable.offset, variable.is_output ? 0 : variable.size);
      const auto floored =
          std::ranges::find_if(values, [](double value) { return value > 0 && value < 1e-280; });
      if (floored != values.end()) {
        const double lowest = log_likelihood_at(model, state);
        *floored *= 1e10;
        if (lowest > log_zero && std::abs(log_likelihood_at(model, state) - lowest) > 1e-3) {
          return variable.name;
        }
      }
    }
  }
  return "";
}

Result run_ladders(const Task& task) {
  Ladders ladders(task);
  return sample_until_converged(task, ladders);
}

}  // namespace

Result run_tempering(const Task& task) {
  const Model& model = task.model;
  const auto run_from_reference = [&] {
    const ReferencePath path = fit_reference(task);
    return run_ladders({path.model, path.plan, task.options, task.monitor, task.workers, task.checkpoints});
  };
  if (!model.improper.empty()) {
    return run_from_reference();
  }
  model.require_prior_draws();
  const std::string underflowing = underflowing_parameter(task);
  if (underflowing.empty()) {
    return run_ladders(task);
  }
  const auto is_discrete = [](const Variable& variable) { return variable.discrete && !variable.is_output; };
  const std::string cause =
      fmt::format("the prior of {} has mass so near 0 that numbers run out", underflowing);
  if (std::ranges::any_of(model.variables, is_discrete)) {
    Result result = run_ladders(task);
    result.warnings.push_back(
        {"prior_underflow",
         cause + ", so the evidence may be too high.\nUse --method nested, or a less extreme prior."});
    return result;
  }
  Result result = run_from_reference();
  result.notes.push_back("The ladder starts from a broad normal, since " + cause + ".");
  return result;
}

}  // namespace reckon
