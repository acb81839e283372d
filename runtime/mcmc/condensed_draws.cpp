#include "runtime/mcmc/condensed_draws.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "runtime/diagnostics/moments.h"
#include "runtime/diagnostics/summary.h"

namespace reckon {
namespace {

// Counts of numbers, over all chains.
constexpr std::size_t most_numbers_stored_whole = 6'000'000;
constexpr std::size_t most_fresh_numbers = 1'000'000;
// The check for walls needs a few dozen draws.
constexpr std::size_t fewest_whole_draws = 40;
constexpr std::size_t most_whole_draws = 512;

// Adds each run of `group` rows into one, and leaves zeros after them.
void merge_rows(std::vector<double>& cells, std::size_t width, std::size_t group) {
  std::vector<double> merged(cells.size());
  for (std::size_t i = 0; i < cells.size(); ++i) {
    merged[i / width / group * width + i % width] += cells[i];
  }
  cells = std::move(merged);
}

void keep_even_rows(Table& table) {
  Table even{.width = table.width};
  for (std::size_t row = 0; row < table.rows(); row += 2) {
    std::ranges::copy(table.row(row), even.add_row().begin());
  }
  table = std::move(even);
}

}  // namespace

bool CondensedDraws::suits(const Task& task) {
  const RunOptions& options = task.options;
  const std::size_t kept = Selection(task.model.variables, options.keep).elements().size();
  const auto numbers = static_cast<double>(task.model.draw_size - kept) *
                       static_cast<double>(options.chains) *
                       static_cast<double>(options.draws.value_or(initial_draws));
  return numbers > most_numbers_stored_whole && !options.loo && !task.checkpoints.has_folder() &&
         std::ranges::count(task.plan.choices, "jump", &Choice::update) == 0;
}

CondensedDraws::CondensedDraws(const Task& task, const std::vector<std::string>& statistic_names)
    : task_(task),
      selection_(task.model.variables, task.options.keep),
      kept_{.options = task.options, .variables = selection_.variables(), .statistic_names = statistic_names},
      counts_(batch_count) {
  const std::size_t size = task.model.value_count;
  kept_.chains.resize(task.options.chains,
                      {.draws = {.width = width()}, .statistics = {.width = statistic_names.size()}});
  sums_.resize(task.options.chains,
               {{size, std::vector<double>(batch_count * size)}, {size, std::vector<double>(2 * size)}});
}

std::size_t CondensedDraws::most_fresh_rows() const {
  return 1 + most_fresh_numbers / (task_.model.draw_size * task_.options.chains);
}

void CondensedDraws::double_goal(std::vector<Chain>& whole) {
  goal_ *= 2;
  stride_ *= 2;
  merge_rows(counts_, 1, 2);
  for (std::size_t chain = 0; chain < sums_.size(); ++chain) {
    merge_rows(sums_[chain].batches.cells, origins_.size(), 2);
    merge_rows(sums_[chain].squares.cells, origins_.size(), 2);
    keep_even_rows(whole[chain].draws);
    keep_even_rows(whole[chain].statistics);
  }
}

void CondensedDraws::add(const std::vector<Chain>& fresh, std::size_t goal, std::vector<Chain>& whole) {
  if (rows_ == 0) {
    const In first = fresh[0].draws.row(0).first(task_.model.value_count);
    origins_.assign(first.begin(), first.end());
    goal_ = goal;
    const std::size_t wanted =
        std::clamp(most_fresh_numbers / task_.model.draw_size, fewest_whole_draws, most_whole_draws);
    stride_ = std::max<std::size_t>(1, goal / std::max<std::size_t>(wanted / fresh.size(), 8));
  } else if (goal > goal_) {
    double_goal(whole);
  }
  const std::size_t count = fresh[0].draws.rows();
  const std::size_t size = origins_.size();
  task_.workers.for_each(fresh.size(), [&](std::size_t chain) {
    const Chain& own = fresh[chain];
    selection_.append(own.draws, kept_.chains[chain].draws);
    std::ranges::copy(own.statistics.cells, std::back_inserter(kept_.chains[chain].statistics.cells));
    for (std::size_t row = 0; row < count; ++row) {
      const std::size_t batch = (rows_ + row) * batch_count / goal_;
      double* sums = sums_[chain].batches.cells.data() + batch * size;
      double* squares = sums_[chain].squares.cells.data() + 2 * batch / batch_count * size;
      const In draw = own.draws.row(row);
      for (std::size_t i = 0; i < size; ++i) {
        const double distance = draw[i] - origins_[i];
        sums[i] += distance;
        squares[i] += distance * distance;
      }
      if ((rows_ + row) % stride_ == 0) {
        std::ranges::copy(draw, whole[chain].draws.add_row().begin());
        std::ranges::copy(own.statistics.row(row), whole[chain].statistics.add_row().begin());
      }
    }
  });
  for (const std::size_t end = rows_ + count; rows_ < end; ++rows_) {
    counts_[rows_ * batch_count / goal_] += 1;
  }
}

// Split R-hat without ranks, and the ESS of the mean from the spread of the batches' means.
void CondensedDraws::judge(std::size_t element, Summary& summary) const {
  RunningMoments batch_means;
  RunningMoments half_means;
  RunningMoments half_variances;
  double used = 0;
  for (const Sums& sums : sums_) {
    for (std::size_t half = 0; half < 2; ++half) {
      double count = 0;
      double sum = 0;
      for (std::size_t batch = half * batch_count / 2; batch < (half + 1) * batch_count / 2; ++batch) {
        if (counts_[batch] > 0) {
          batch_means.add(sums.batches.at(batch, element) / counts_[batch]);
          count += counts_[batch];
          sum += sums.batches.at(batch, element);
        }
      }
      if (count > 1) {
        half_means.add(sum / count);
        half_variances.add((sums.squares.at(half, element) - sum * sum / count) / (count - 1));
        used += count;
      }
    }
  }
  const double within = half_variances.mean;
  const double pooled = within * (1 - half_means.count / used) + half_means.variance();
  summary.presence = std::isnan(batch_means.mean) ? 0 : 1;
  summary.mean = origins_[element] + batch_means.mean;
  summary.sd = std::sqrt(pooled);
  summary.mcse = std::sqrt(batch_means.variance() / batch_means.count);
  if (pooled > 0x1p-98 * summary.mean * summary.mean) {
    summary.rhat = std::sqrt(pooled / within);
    summary.ess_bulk = pooled / (summary.mcse * summary.mcse);
  } else {
    summary.mcse = 0;
  }
}

void CondensedDraws::summarize(Result& whole) {
  whole.summaries = named_summaries(whole.variables);
  for (std::size_t element = 0; rows_ > batch_count && element < origins_.size(); ++element) {
    judge(element, whole.summaries[element]);
  }
  reckon::summarize(kept_, task_.workers);
  for (std::size_t i = 0; i < width(); ++i) {
    whole.summaries[selection_.elements()[i]] = kept_.summaries[i];
  }
}

void CondensedDraws::finish(Result& whole) {
  selection_.apply_to_summaries(whole);
  for (std::size_t chain = 0; chain < whole.chains.size(); ++chain) {
    whole.chains[chain].draws = std::move(kept_.chains[chain].draws);
    whole.chains[chain].statistics = std::move(kept_.chains[chain].statistics);
  }
}

}  // namespace reckon
