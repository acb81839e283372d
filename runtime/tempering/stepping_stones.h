// The evidence as a product of ratios between neighbouring rungs (Xie et al. 2011). Each ratio is taken from
// both sides to the temperature midway, which has less variance than reaching across from the hotter side
// alone.
#pragma once

#include "runtime/result.h"
#include "runtime/support/archive.h"

namespace reckon {

// The sums of one ladder of replicas, in a few batches of scans whose scatter gives the error.
class SteppingStones {
 public:
  explicit SteppingStones(std::size_t most_batches = 8) : most_batches_(most_batches) {}

  void add(In betas, In log_likelihoods);

  // From independent ladders of the same temperatures. Absent if no prior draw had a likelihood above zero.
  static std::optional<Estimate> log_evidence(std::span<const SteppingStones* const> ladders);

  void transfer(Archive& archive) { archive(batches_, batch_length_, room_); }

 private:
  // For each gap, the log of the sum of weights from below, then of those from above.
  using Batch = std::vector<double>;

  void open_batch(std::size_t size);

  std::size_t most_batches_;
  std::vector<Batch> batches_;
  std::size_t batch_length_ = 1;
  std::size_t room_ = 0;  // In the last batch.
};

}  // namespace reckon
