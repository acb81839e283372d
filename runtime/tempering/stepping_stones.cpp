#include "runtime/tempering/stepping_stones.h"

#include <algorithm>
#include <cmath>

#include "runtime/support/log_sums.h"

namespace reckon {

void SteppingStones::open_batch(std::size_t size) {
  if (batches_.size() == most_batches_) {
    for (std::size_t i = 0; i < most_batches_ / 2; ++i) {
      std::ranges::transform(batches_[2 * i], batches_[2 * i + 1], batches_[i].begin(), log_add);
    }
    batches_.resize(most_batches_ / 2);
    batch_length_ *= 2;
  }
  batches_.emplace_back(size, log_zero);
  room_ = batch_length_;
}

void SteppingStones::add(In betas, In log_likelihoods) {
  if (room_ == 0) {
    open_batch(2 * (betas.size() - 1));
  }
  --room_;
  Batch& batch = batches_.back();
  for (std::size_t gap = 0; gap + 1 < betas.size(); ++gap) {
    const double half = (betas[gap + 1] - betas[gap]) / 2;
    batch[2 * gap] = log_add(batch[2 * gap], half * log_likelihoods[gap]);
    batch[2 * gap + 1] = log_add(batch[2 * gap + 1], -half * log_likelihoods[gap + 1]);
  }
}

std::optional<Estimate> SteppingStones::log_evidence(std::span<const SteppingStones* const> ladders) {
  std::vector<Batch> batches;
  for (const SteppingStones* ladder : ladders) {
    batches.insert(batches.end(), ladder->batches_.begin(), ladder->batches_.end());
  }
  if (batches.size() < 2) {
    return std::nullopt;
  }
  Batch totals(batches[0].size(), log_zero);
  for (const Batch& batch : batches) {
    std::ranges::transform(totals, batch, totals.begin(), log_add);
  }
  Estimate estimate;
  for (std::size_t i = 0; i < totals.size(); i += 2) {
    estimate.value += totals[i] - totals[i + 1];
  }
  // To first order the estimate is a sum over batches, which takes in the correlations of rungs and of scans.
  double squares = 0;
  for (const Batch& batch : batches) {
    double influence = 0;
    for (std::size_t i = 0; i < totals.size(); i += 2) {
      influence += std::exp(batch[i] - totals[i]) - std::exp(batch[i + 1] - totals[i + 1]);
    }
    squares += influence * influence;
  }
  const auto count = static_cast<double>(batches.size());
  estimate.error = std::sqrt(squares * count / (count - 1));
  return std::isfinite(estimate.value) ? std::optional(estimate) : std::nullopt;
}

}  // namespace reckon
