#include "runtime/mcmc/sampling_loop.h"

#include <fmt/core.h>
#include <sys/mman.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "runtime/diagnostics/label_switching.h"
#include "runtime/diagnostics/summary.h"
#include "runtime/diagnostics/walls.h"
#include "runtime/mcmc/condensed_draws.h"
#include "runtime/search/mode_report.h"

namespace reckon {
namespace {

constexpr double most_unasked_gigabytes = 2;

// Huge pages spare a large table most of its page faults, which can cost as much as the draws.
void reserve_rows(Table& table, std::size_t rows) {
  constexpr std::size_t huge_page = 2 << 20;
  std::size_t bytes = rows * table.width * sizeof(double);
  if (table.cells.capacity() * sizeof(double) >= bytes) {
    return;
  }
  bytes += bytes > huge_page ? huge_page : 0;
  table.cells.reserve(bytes / sizeof(double));
  void* start = table.cells.data();
  if (std::align(huge_page, huge_page, start, bytes) != nullptr) {
    madvise(start, bytes, MADV_HUGEPAGE);
  }
}

void clear(std::vector<Chain>& chains) {
  for (Chain& chain : chains) {
    chain.draws.cells.clear();
    chain.statistics.cells.clear();
  }
}

// Each doubling should halve the shortfall. The estimates are noisy, so they are judged over several.
bool doubling_helps(const std::vector<double>& earlier, double shortfall) {
  const std::size_t span = shortfall > 30 ? 2 : 3;
  return earlier.size() < span ? std::isfinite(shortfall) : shortfall < earlier[earlier.size() - span] / 1.3;
}

// Cuts work into slices of a fraction of a second, between which a run can be saved or stopped.
class TimeSlicer {
 public:
  explicit TimeSlicer(const Workers& workers) : workers_(workers) {}

  // `work` takes the most iterations that it may make, and gives how many it made.
  double run(const std::function<std::size_t(std::size_t)>& work) {
    constexpr double target_seconds = 0.3;
    const Stopwatch stopwatch;
    const auto made = static_cast<double>(work(static_cast<std::size_t>(size_)));
    const double seconds = stopwatch.seconds();
    size_ =
        workers_.agree(std::clamp(made * target_seconds / (seconds + 1e-9), 1.0, std::max(size_, 16 * made)));
    return seconds;
  }

 private:
  const Workers& workers_;
  double size_ = 2;
};

class SamplingLoop {
 public:
  SamplingLoop(const Task& task, MarkovSampler& sampler)
      : task_(task),
        sampler_(sampler),
        result_(task.blank_result()),
        warming_(task.workers),
        sampling_(task.workers) {
    result_.statistic_names = sampler.statistic_names();
    result_.chains.resize(task.options.chains, {.draws = {.width = task.model.draw_size},
                                                .statistics = {.width = result_.statistic_names.size()}});
    if (CondensedDraws::suits(task)) {
      condensed_.emplace(task, result_.statistic_names);
      fresh_ = result_.chains;
    }
  }

  Result run() {
    begin();
    while (task_.workers.agree(static_cast<double>(task_.monitor.interrupted())) == 0 && advance()) {
      task_.monitor.report([&] { return sampler_.progress(progress()); });
      if (task_.checkpoints.due()) {
        save();
      }
    }
    save();
    if (summarized_rows_ != rows() || result_.summaries.empty()) {
      summarize_draws();
    }
    const std::size_t thin = result_.thin;
    result_.thin *= condensed_ ? condensed_->stride() : 1;
    if (rows() > 0) {
      sampler_.warn(result_);
      warn_of_convergence(result_, gave_up_ ? rows() : 0);
      search::report_modes(sampler_.known_modes(), result_);
      note_discards();
    }
    if (condensed_) {
      check_walls(task_.model, task_.plan, result_);
      condensed_->finish(result_);
      result_.thin = thin;
    }
    return std::move(result_);
  }

 private:
  [[nodiscard]] std::size_t rows() const {
    return condensed_ ? condensed_->rows() : result_.chains[0].draws.rows();
  }

  [[nodiscard]] double gigabytes_of(std::size_t rows) const {
    const std::size_t width =
        (condensed_ ? condensed_->width() : task_.model.draw_size) + result_.statistic_names.size();
    return static_cast<double>(rows) * static_cast<double>(result_.chains.size() * width) * sizeof(double) /
           1e9;
  }

  void summarize_draws() {
    if (condensed_) {
      condensed_->summarize(result_);
    } else {
      summarize(result_, task_.workers);
    }
  }

  void transfer(Archive& archive) { archive(goal_, shortfalls_, discards_, result_.seconds, sampler_); }

  void save() {
    sampler_.describe(result_);
    task_.checkpoints.save([&](Archive& archive) { transfer(archive); }, &result_);
  }

  void begin() {
    if (!task_.checkpoints.restore([&](Archive& archive) { transfer(archive); }, &result_)) {
      const Stopwatch stopwatch;
      sampler_.start();
      result_.seconds.warmup = stopwatch.seconds();
    }
    goal_ = task_.options.draws.value_or(std::max(goal_, rows()));
    if (goal_ < rows()) {
      throw RunError(
          fmt::format("the run already has {} draws per chain; --draws can only add to them", rows()));
    }
  }

  // False when the run is over.
  bool advance() {
    if (sampler_.warmed() < 1) {
      result_.seconds.warmup += warming_.run([&](std::size_t most) { return sampler_.warm_up(most); });
      return true;
    }
    if (rows() < goal_) {
      result_.seconds.sample += sampling_.run([&](std::size_t most) { return sample(most); });
      return true;
    }
    return !task_.options.draws && go_further();
  }

  std::size_t sample_condensed(std::size_t most) {
    const std::size_t count = std::min({most, goal_ - rows(), condensed_->most_fresh_rows()});
    clear(fresh_);
    sampler_.sample(count, fresh_);
    condensed_->add(fresh_, goal_, result_.chains);
    return count;
  }

  std::size_t sample(std::size_t most) {
    if (condensed_) {
      return sample_condensed(most);
    }
    for (Chain& chain : result_.chains) {
      reserve_rows(chain.draws, goal_);
      reserve_rows(chain.statistics, goal_);
    }
    const std::size_t count = std::min(most, goal_ - rows());
    sampler_.sample(count, result_.chains);
    return count;
  }

  bool go_further() {
    summarize_draws();
    summarized_rows_ = rows();
    if (find_label_switching(result_)) {
      return false;
    }
    const Convergence convergence = assess_convergence(result_);
    if (rows() == first_goal_ && task_.checkpoints.kept().rows == 0 && sampler_.retune(convergence)) {
      discards_.push_back(convergence.rhat);
      discard_draws();
      return true;
    }
    const double shortfall = convergence.shortfall(task_.options.ess);
    if (shortfall <= 1) {
      return false;
    }
    gave_up_ = !doubling_helps(shortfalls_, shortfall) || gigabytes_of(2 * goal_) > most_unasked_gigabytes;
    if (!gave_up_) {
      shortfalls_.push_back(shortfall);
      goal_ *= 2;
    }
    return !gave_up_;
  }

  void discard_draws() {
    clear(result_.chains);
    if (condensed_) {
      condensed_.emplace(task_, result_.statistic_names);
    }
    result_.summaries.clear();
    result_.seconds.warmup += std::exchange(result_.seconds.sample, 0);
    save();
  }

  void note_discards() {
    if (!discards_.empty()) {
      result_.notes.push_back(
          fmt::format("Warm-up was repeated, and {} draws per chain discarded, because {}.",
                      discards_.size() * first_goal_,
                      std::ranges::max(discards_) > warmup::largest_rhat ? "the chains disagreed"
                                                                         : "some of them diverged"));
    }
  }

  [[nodiscard]] Progress progress() const {
    if (sampler_.warmed() < 1) {
      return {"warm-up", sampler_.warmed()};
    }
    return {"sampling", static_cast<double>(rows()) / static_cast<double>(goal_),
            fmt::format("{} of {} draws per chain", rows(), goal_)};
  }

  const Task& task_;
  MarkovSampler& sampler_;
  Result result_;
  std::optional<CondensedDraws>
      condensed_;  // With it, the result holds only a few of the draws until the end.
  std::vector<Chain> fresh_;
  TimeSlicer warming_;
  TimeSlicer sampling_;
  // Half the usual draws are often enough, and where they are costly that is worth an extra summary.
  std::size_t first_goal_ = task_.plan.is_costly() ? initial_draws / 2 : initial_draws;
  std::size_t goal_ = first_goal_;
  std::vector<double> shortfalls_;  // Before each doubling.
  std::vector<double> discards_;    // The R-hat of each batch of first draws that was discarded.
  std::size_t summarized_rows_ = 0;
  bool gave_up_ = false;
};

}  // namespace

void transfer_rows(Chain& chain, std::size_t first, Archive& archive) {
  for (Table* table : {&chain.draws, &chain.statistics}) {
    std::vector<double>& cells = table->cells;
    std::vector<double> added(cells.begin() + static_cast<std::ptrdiff_t>(first * table->width), cells.end());
    archive(added);
    cells.resize(first * table->width);
    cells.insert(cells.end(), added.begin(), added.end());
  }
}

Result sample_until_converged(const Task& task, MarkovSampler& sampler) {
  return SamplingLoop(task, sampler).run();
}

}  // namespace reckon
