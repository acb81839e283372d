#include "runtime/mcmc/field/field_chains.h"

#include <algorithm>

#include "runtime/mcmc/chains.h"
#include "runtime/mcmc/failure_warnings.h"
#include "runtime/mcmc/field/field_trial.h"
#include "runtime/mcmc/sampling_loop.h"
#include "runtime/support/streams.h"

namespace reckon {
namespace {

// The trial has tuned the sampler, so a chain needs only to forget the trial's last draws.
constexpr std::size_t field_warmup = 20;
constexpr std::size_t most_refinements = 2;

class FieldChains final : public MarkovSampler {
 public:
  FieldChains(const Task& task, const field::FittedField& fitted)
      : task_(task),
        fitted_(fitted),
        known_(task),
        tuning_(fitted.tuning),
        warmup_left_(warmup_length()),
        warmup_made_(fitted.sweeps) {
    for (std::size_t chain = 0; chain < task.options.chains; ++chain) {
      chains_.push_back({{.values = std::vector<double>(task.model.value_count),
                          .random = stream(task.options.seed, "chain", chain)},
                         {fitted.structure, fitted.expansion}});
    }
  }

  [[nodiscard]] std::vector<std::string> statistic_names() const override { return {"lp__"}; }

  void start() override {
    for (std::size_t chain = 0; chain < chains_.size(); ++chain) {
      const field::FittedField::End& end = fitted_.ends[chain % fitted_.ends.size()];
      chains_[chain].update.start_at(end.hyperparameters, end.u);
    }
    chains_[0].state.counts = fitted_.counts;
  }

  [[nodiscard]] double warmed() const override {
    return warmup_left_ == 0 ? 1
                             : 1 - static_cast<double>(warmup_left_) / static_cast<double>(warmup_length());
  }

  std::size_t warm_up(std::size_t most) override {
    const std::size_t count = std::min(most, warmup_left_);
    const auto warm = [&](std::size_t chain) {
      for (std::size_t i = 0; i < count; ++i) {
        chains_[chain].update.sweep(tuning_, chains_[chain].state);
      }
      chains_[chain].state.failures = {};
    };
    task_.workers.share(chains_.size(), warm,
                        [&](std::size_t chain, Archive& archive) { archive(chains_[chain]); });
    warmup_left_ -= count;
    warmup_made_ += count;
    return count;
  }

  void sample(std::size_t count, std::vector<Chain>& chains) override {
    const std::size_t rows = chains[0].draws.rows();
    const auto extend = [&](std::size_t chain) {
      auto& [state, update] = chains_[chain];
      for (std::size_t i = 1; i <= count * thinning(); ++i) {
        update.sweep(tuning_, state);
        if (i % thinning() == 0) {
          task_.model.record(state.values, state.random, chains[chain].draws.add_row());
          chains[chain].statistics.add_row()[0] = update.log_density();
        }
      }
    };
    task_.workers.share(chains_.size(), extend, [&](std::size_t chain, Archive& archive) {
      archive(chains_[chain]);
      transfer_rows(chains[chain], rows, archive);
    });
  }

  // Divergences call for smaller steps.
  bool retune(const Convergence& /*convergence*/) override {
    if (total_failures(states()).divergences == 0 || refinements_ == most_refinements ||
        warmup_length() == 0) {
      return false;
    }
    ++refinements_;
    tuning_.leapfrogs *= 2;
    warmup_left_ = warmup_length();
    return true;
  }

  void describe(Result& result) const override {
    result.method = "hmc";
    result.warmup = warmup_made_;
    result.thin = thinning();
    result.counts = total_counts(states());
  }

  void warn(Result& result) const override { warn_of_failures(task_.model, states(), result); }
  [[nodiscard]] const search::KnownModes& known_modes() const override { return known_; }

  // A resumed run has made the same trial again.
  void transfer(Archive& archive) override {
    archive(tuning_.leapfrogs, warmup_left_, warmup_made_, refinements_);
    for (FieldChain& chain : chains_) {
      archive(chain);
    }
  }

 private:
  // Aligned so that chains on different threads share no cache line.
  struct alignas(128) FieldChain {
    ChainState state;
    field::FieldUpdate update;

    void transfer(Archive& archive) { archive(state, update); }
  };

  [[nodiscard]] std::size_t warmup_length() const { return task_.options.warmup.value_or(field_warmup); }
  [[nodiscard]] std::size_t thinning() const { return task_.options.thin.value_or(1); }

  [[nodiscard]] std::vector<const ChainState*> states() const {
    std::vector<const ChainState*> all(chains_.size());
    std::ranges::transform(chains_, all.begin(), [](const FieldChain& chain) { return &chain.state; });
    return all;
  }

  const Task& task_;
  const field::FittedField& fitted_;
  search::KnownModes known_;  // None, since the trial refuses a posterior with several.
  field::Tuning tuning_;
  std::vector<FieldChain> chains_;
  std::size_t warmup_left_;
  std::size_t warmup_made_;
  std::size_t refinements_ = 0;
};

// Empty unless the options ask for something that only NUTS has.
std::string request_for_nuts(const RunOptions& options) {
  if (!options.starts.empty()) {
    return "its start was given";
  }
  const bool is_tuned = options.accept || options.max_depth != RunOptions().max_depth || options.anneal;
  return is_tuned ? "its settings were given" : "";
}

}  // namespace

Result run_field(const Task& task) {
  const Stopwatch stopwatch;
  std::string objection = request_for_nuts(task.options);
  std::unique_ptr<field::FittedField> fitted;
  if (objection.empty()) {
    auto outcome = field::fit_field(task);
    if (outcome.index() == 0) {
      fitted = std::get<0>(std::move(outcome));
    } else {
      objection = std::get<1>(std::move(outcome));
    }
  }
  const double trial_seconds = stopwatch.seconds();
  Result result;
  if (fitted) {
    FieldChains chains(task, *fitted);
    result = sample_until_converged(task, chains);
  } else {
    const Plan plan = task.plan.second_choice(objection);
    result = run_chains({task.model, plan, task.options, task.monitor, task.workers, task.checkpoints});
  }
  result.seconds.warmup += trial_seconds;
  return result;
}

}  // namespace reckon
