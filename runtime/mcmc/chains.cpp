#include "runtime/mcmc/chains.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "runtime/mcmc/ensemble.h"
#include "runtime/mcmc/metric_adapter.h"
#include "runtime/mcmc/starts.h"
#include "runtime/mcmc/survey.h"
#include "runtime/mcmc/troubles.h"
#include "runtime/streams.h"

namespace reckon {
namespace {

// The parts of warm-up over which chains are surveyed; at the end of each, the stranded ones restart.
struct SurveyWindow {
  double begin;
  double end;
};
constexpr std::array<SurveyWindow, 2> survey_windows = {{{0.18, 0.3}, {0.5, 0.65}}};
constexpr std::size_t survey_size = 24;

// NUTS aims at these acceptance rates once it has diverged, late in warm-up or in the first draws.
constexpr double careful_accept = 0.95;
constexpr double most_careful_accept = 0.99;

constexpr double hottest_annealing = 1e-5;
constexpr double most_thinning = 1000;

class Chains final : public Ensemble {
 public:
  explicit Chains(const Task& task)
      : task_(task), design_(task.model, task.plan, task.options), surveys_(task.options.chains) {
    for (std::size_t chain = 0; chain < task.options.chains; ++chain) {
      sweeps_.emplace_back(design_, stream(task.options.seed, "chain", chain));
    }
    const std::size_t stages = task.options.anneal ? 2 : 1;
    pace_.warmup = task.options.warmup.value_or(stages * design_.default_warmup()) / stages;
    annealing_ = task.options.anneal && pace_.warmup > 0;
  }

  [[nodiscard]] std::vector<std::string> statistic_names() const override {
    return design_.statistic_names();
  }

  void start() override {
    for_each_chain([&](std::size_t chain) { find_start(design_, sweeps_[chain].walker); });
  }

  [[nodiscard]] double warmed() const override {
    const double share =
        pace_.tuning() ? static_cast<double>(pace_.iteration) / static_cast<double>(pace_.warmup) : 1;
    return !task_.options.anneal ? share : annealing_ ? share / 2 : (1 + share) / 2;
  }

  std::size_t warm_up(std::size_t most) override {
    const std::size_t count = std::min(most, next_meeting() - pace_.iteration);
    for_each_chain([&](std::size_t chain) { warm_chain(chain, count); });
    pace_.iteration += count;
    warmup_made_ += count;
    if (std::ranges::any_of(survey_windows, [&](SurveyWindow window) { return pace_.at(window.end); })) {
      restart_stranded();
    }
    if (!annealing_ && pace_.at(MetricAdapter::last_update) && total_troubles(walkers()).divergences > 0) {
      pace_.target_accept = std::max(pace_.target_accept, careful_accept);
    }
    if (annealing_ && !pace_.tuning()) {
      annealing_ = false;
      pace_.iteration = 0;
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
        sweeps_[chain].move(pace_);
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
    const std::uint64_t divergences = total_troubles(walkers()).divergences;
    const bool careful = divergences > 0 && pace_.target_accept < most_careful_accept;
    const bool longer = convergence.rhat > 1.1 && !task_.options.warmup && !lengthened_;
    if (pace_.warmup == 0 || !(careful || longer)) {
      return false;
    }
    if (careful) {
      pace_.target_accept = pace_.target_accept < careful_accept ? careful_accept : most_careful_accept;
      pace_.diverged = true;
    }
    lengthened_ = lengthened_ || longer;
    pace_.warmup *= longer ? 3 : 1;
    pace_.iteration = 0;
    return true;
  }

  void describe(Result& result) const override {
    result.method = task_.options.method == "auto" ? method_of(task_.plan) : task_.options.method;
    result.warmup = warmup_made_;
    result.thin = thinning();
    result.counts = total_counts(walkers());
    result.figures.clear();
    if (restarts_ > 0) {
      result.figures.push_back({"restarts", static_cast<double>(restarts_)});
    }
    for (std::size_t chain = 0; chain < sweeps_.size(); ++chain) {
      sweeps_[chain].describe(result.chains[chain]);
    }
  }

  void warn(Result& result) const override { warn_of_troubles(task_.model, walkers(), result); }

  void transfer(Archive& archive) override {
    archive(pace_, annealing_, lengthened_, warmup_made_, restarts_, surveys_);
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

  void for_each_chain(const std::function<void(std::size_t)>& work) {
    task_.workers.share(sweeps_.size(), work, [&](std::size_t chain, Archive& archive) {
      archive(sweeps_[chain], surveys_[chain]);
    });
  }

  [[nodiscard]] std::vector<const Walker*> walkers() const {
    std::vector<const Walker*> walkers(sweeps_.size());
    std::ranges::transform(sweeps_, walkers.begin(), [](const Sweep& sweep) { return &sweep.walker; });
    return walkers;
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
    for (const SurveyWindow window : survey_windows) {
      if (pace_.before(window.end)) {
        return pace_.mark(window.end);
      }
    }
    return pace_.before(MetricAdapter::last_update) ? pace_.mark(MetricAdapter::last_update) : pace_.warmup;
  }

  [[nodiscard]] bool surveyed(const Pace& pace) const {
    return !annealing_ && sweeps_.size() > 1 && std::ranges::any_of(survey_windows, [&](SurveyWindow window) {
      const std::size_t stride = std::max<std::size_t>(1, pace.mark(window.end - window.begin) / survey_size);
      return !pace.before(window.begin) && pace.before(window.end) && pace.iteration % stride == 0;
    });
  }

  void warm_chain(std::size_t chain, std::size_t count) {
    for (Pace pace = pace_; pace.iteration < pace_.iteration + count; ++pace.iteration) {
      if (annealing_) {
        pace.beta = std::pow(hottest_annealing,
                             1 - static_cast<double>(pace.iteration) / static_cast<double>(pace.warmup));
      }
      sweeps_[chain].move(pace);
      if (surveyed(pace)) {
        surveys_[chain].add(design_, sweeps_[chain].walker);
      }
    }
  }

  // Each takes after a different sound chain where it can, so that modes of comparable mass all stay in view.
  void restart_stranded() {
    const Survey& best = *std::ranges::max_element(surveys_, {}, &Survey::log_mass);
    std::vector<std::size_t> sound;
    std::vector<std::size_t> stranded;
    for (std::size_t chain = 0; chain < sweeps_.size(); ++chain) {
      (surveys_[chain].negligible_beside(best) ? stranded : sound).push_back(chain);
    }
    for (const std::size_t chain : stranded) {
      sweeps_[chain].imitate(sweeps_[sound[restarts_++ % sound.size()]]);
    }
    surveys_.assign(sweeps_.size(), {});
  }

  const Task& task_;
  SweepDesign design_;
  std::vector<Sweep> sweeps_;
  std::vector<Survey> surveys_;
  Pace pace_;
  bool annealing_ = false;
  bool lengthened_ = false;
  std::size_t warmup_made_ = 0;
  std::size_t restarts_ = 0;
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
  Chains chains(task);
  return run_ensemble(task, chains);
}

}  // namespace reckon
