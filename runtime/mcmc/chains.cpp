#include "runtime/mcmc/chains.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "runtime/mcmc/chain_review.h"
#include "runtime/mcmc/failure_warnings.h"
#include "runtime/mcmc/frozen_discrete.h"
#include "runtime/mcmc/sampling_loop.h"
#include "runtime/support/streams.h"

namespace reckon {
namespace {

constexpr std::size_t region_points = 48;
constexpr std::size_t most_adoptions = 2;

constexpr double hottest_annealing = 1e-5;
constexpr double most_thinning = 1000;

class Chains final : public MarkovSampler {
 public:
  Chains(const Task& task, Starts starts)
      : task_(task),
        starts_(std::move(starts)),
        design_(task.model, task.plan, task.options),
        regions_(task.options.chains) {
    schedule_.target_accept = task.options.accept.value_or(schedule_.target_accept);
    const std::size_t stages = task.options.anneal ? 2 : 1;
    schedule_.warmup = task.options.warmup.value_or(stages * design_.default_warmup()) / stages;
    annealing_ = task.options.anneal && schedule_.warmup > 0;
  }

  [[nodiscard]] std::vector<std::string> statistic_names() const override {
    return design_.statistic_names();
  }

  void start() override {
    if (starts_.values.empty()) {
      starts_ = choose_starts(task_, task_.options.chains);
    }
    make_sweeps();
    for (std::size_t chain = 0; chain < sweeps_.size(); ++chain) {
      sweeps_[chain].state.values = starts_.values[chain];
    }
    sweeps_[0].state.counts = starts_.counts;
  }

  [[nodiscard]] double warmed() const override {
    const double share =
        schedule_.tuning() ? static_cast<double>(schedule_.iteration) / static_cast<double>(schedule_.warmup)
                           : 1;
    return !task_.options.anneal ? share : annealing_ ? share / 2 : (1 + share) / 2;
  }

  std::size_t warm_up(std::size_t most) override {
    const std::size_t count = std::min(most, next_meeting() - schedule_.iteration);
    for_each_chain([&](std::size_t chain) { warm_chain(chain, count); });
    schedule_.iteration += count;
    warmup_made_ += count;
    if (std::ranges::any_of(warmup::reviews,
                            [&](warmup::Window window) { return schedule_.at(window.end); })) {
      review_chains();
    }
    if (!annealing_ && !task_.options.accept && schedule_.at(warmup::last_metric) &&
        total_failures(states()).divergences > 0) {
      schedule_.target_accept = std::max(schedule_.target_accept, warmup::careful_accept);
    }
    if (annealing_ && !schedule_.tuning()) {
      annealing_ = false;
      schedule_.iteration = 0;
    }
    return count;
  }

  void sample(std::size_t count, std::vector<Chain>& chains) override {
    const std::size_t thin = thinning();
    const std::size_t rows = chains[0].draws.rows();
    const auto extend = [&](std::size_t chain) {
      // Neighbouring chains' tables would share cache lines.
      Chain own = std::move(chains[chain]);
      for (std::size_t i = 1; i <= count * thin; ++i) {
        sweeps_[chain].move(schedule_);
        if (i % thin == 0) {
          sweeps_[chain].record(own);
        }
      }
      chains[chain] = std::move(own);
    };
    task_.workers.share(sweeps_.size(), extend, [&](std::size_t chain, Archive& archive) {
      archive(sweeps_[chain]);
      transfer_rows(chains[chain], rows, archive);
    });
  }

  // Divergences call for smaller steps, and chains far from converging for a longer warm-up.
  bool retune(const Convergence& convergence) override {
    const std::uint64_t divergences = total_failures(states()).divergences;
    const bool careful =
        divergences > 0 && !task_.options.accept && schedule_.target_accept < warmup::most_careful_accept;
    const bool longer = convergence.rhat > warmup::largest_rhat && !task_.options.warmup && !lengthened_;
    if (schedule_.warmup == 0 || !(careful || longer)) {
      return false;
    }
    if (careful) {
      schedule_.target_accept = schedule_.target_accept < warmup::careful_accept
                                    ? warmup::careful_accept
                                    : warmup::most_careful_accept;
      schedule_.diverged = true;
    }
    lengthened_ = lengthened_ || longer;
    schedule_.warmup *= longer ? 3 : 1;
    schedule_.iteration = 0;
    return true;
  }

  void describe(Result& result) const override {
    result.method = task_.options.method == "auto" ? method_of(task_.plan) : task_.options.method;
    result.warmup = warmup_made_;
    result.thin = thinning();
    result.counts = total_counts(states());
    result.figures.clear();
    if (restarts_.count > 0) {
      result.figures.push_back({"restarts", static_cast<double>(restarts_.count)});
    }
    for (std::size_t chain = 0; chain < sweeps_.size(); ++chain) {
      sweeps_[chain].describe(result.chains[chain]);
    }
  }

  void warn(Result& result) const override {
    warn_of_failures(task_.model, states(), result);
    warn_of_frozen_discrete(task_.model, task_.plan, result);
    restarts_.report(result);
  }

  [[nodiscard]] const search::KnownModes& known_modes() const override { return *starts_.known; }

  void transfer(Archive& archive) override {
    if (archive.restoring()) {
      starts_.known = std::make_unique<search::KnownModes>(task_);
    }
    archive(schedule_, annealing_, lengthened_, warmup_made_, restarts_, adoptions_, regions_,
            *starts_.known);
    if (archive.restoring()) {
      make_sweeps();
    }
    for (Sweep& sweep : sweeps_) {
      archive(sweep);
    }
  }

 private:
  static std::string method_of(const Plan& plan) {
    const auto uses = [&](std::string_view update) {
      return std::ranges::count(plan.choices, update, &Choice::update) > 0;
    };
    if (uses("jump")) {
      return "jump";
    }
    return uses("conjugate") || uses("slice") || uses("enumerate") || !uses("nuts") ? "gibbs" : "nuts";
  }

  // With untuned updates. The states of any earlier sweeps carry over.
  void make_sweeps() {
    design_.use_modes(*starts_.known);
    std::vector<Sweep> sweeps;
    for (std::size_t chain = 0; chain < task_.options.chains; ++chain) {
      sweeps.emplace_back(design_, stream(task_.options.seed, "chain", chain));
      if (!sweeps_.empty()) {
        sweeps.back().state = sweeps_[chain].state;
      }
    }
    sweeps_ = std::move(sweeps);
  }

  void for_each_chain(const std::function<void(std::size_t)>& work) {
    task_.workers.share(sweeps_.size(), work, [&](std::size_t chain, Archive& archive) {
      archive(sweeps_[chain], regions_[chain]);
    });
  }

  [[nodiscard]] std::vector<const ChainState*> states() const {
    std::vector<const ChainState*> states(sweeps_.size());
    std::ranges::transform(sweeps_, states.begin(), [](const Sweep& sweep) { return &sweep.state; });
    return states;
  }

  [[nodiscard]] std::size_t thinning() const {
    double sum = 0;
    for (const Sweep& sweep : sweeps_) {
      sum += std::min(sweep.thinning(), most_thinning);
    }
    return task_.options.thin.value_or(std::lround(sum / static_cast<double>(sweeps_.size())));
  }

  // The next iteration at which the chains must all stand.
  [[nodiscard]] std::size_t next_meeting() const {
    for (const warmup::Window window : warmup::reviews) {
      if (schedule_.before(window.end)) {
        return schedule_.mark(window.end);
      }
    }
    return schedule_.before(warmup::last_metric) ? schedule_.mark(warmup::last_metric) : schedule_.warmup;
  }

  [[nodiscard]] bool is_watched(const Schedule& schedule) const {
    return !annealing_ && sweeps_.size() > 1 &&
           std::ranges::any_of(warmup::reviews, [&](warmup::Window window) {
             const std::size_t stride =
                 std::max<std::size_t>(1, schedule.mark(window.end - window.begin) / region_points);
             return !schedule.before(window.begin) && schedule.before(window.end) &&
                    schedule.iteration % stride == 0;
           });
  }

  void warm_chain(std::size_t chain, std::size_t count) {
    for (Schedule schedule = schedule_; schedule.iteration < schedule_.iteration + count;
         ++schedule.iteration) {
      if (annealing_) {
        schedule.beta = std::pow(hottest_annealing, 1 - static_cast<double>(schedule.iteration) /
                                                            static_cast<double>(schedule.warmup));
      }
      sweeps_[chain].move(schedule);
      if (is_watched(schedule)) {
        regions_[chain].add(design_, sweeps_[chain].state);
      }
    }
  }

  void review_chains() {
    restart_negligible(sweeps_, regions_, restarts_);
    if (schedule_.at(warmup::reviews.back().end) && adoptions_ < most_adoptions &&
        adopt_regions(sweeps_, regions_, *starts_.known, restarts_)) {
      ++adoptions_;
      make_sweeps();
      schedule_.iteration = 0;
    }
    regions_.assign(sweeps_.size(), {});
  }

  const Task& task_;
  Starts starts_;
  SweepDesign design_;
  std::vector<Sweep> sweeps_;
  std::vector<Region> regions_;
  Schedule schedule_;
  bool annealing_ = false;
  bool lengthened_ = false;
  std::size_t warmup_made_ = 0;
  Restarts restarts_;
  std::size_t adoptions_ = 0;
};

}  // namespace

Result run_jump(const Task& task) {
  if (std::ranges::count(task.plan.choices, "jump", &Choice::update) == 0) {
    throw RunError(
        "--method jump is for arrays whose size is a parameter, and this model has none; leave out --method");
  }
  return run_chains(task);
}

Result run_chains(const Task& task) {
  return run_chains_from(task, {});
}

Result run_chains_from(const Task& task, Starts starts) {
  Chains chains(task, std::move(starts));
  return sample_until_converged(task, chains);
}

}  // namespace reckon
