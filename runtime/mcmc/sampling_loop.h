// The chains of a run, and the loop that takes them to the ESS target.
#pragma once

#include "runtime/diagnostics/convergence.h"
#include "runtime/search/known_modes.h"
#include "runtime/task.h"
#include "runtime/updates/update.h"

namespace reckon {

// How far it has got never depends on how its work was cut into calls.
class MarkovSampler {
 public:
  virtual ~MarkovSampler() = default;

  [[nodiscard]] virtual std::vector<std::string> statistic_names() const = 0;
  virtual void start() = 0;

  [[nodiscard]] virtual double warmed() const = 0;    // The share of warm-up that is done.
  virtual std::size_t warm_up(std::size_t most) = 0;  // Gives the number of iterations that it made.
  virtual void sample(std::size_t count, std::vector<Chain>& chains) = 0;

  // Offered when the first draws are in. True if it has gone back to warm-up, and wants them discarded.
  virtual bool retune(const Convergence& convergence) = 0;

  // All but draws, summaries and warnings.
  virtual void describe(Result& result) const = 0;
  virtual void warn(Result& result) const = 0;
  [[nodiscard]] virtual const search::KnownModes& known_modes() const = 0;
  [[nodiscard]] virtual Progress progress(Progress plain) const { return plain; }

  virtual void transfer(Archive& archive) = 0;
};

Result sample_until_converged(const Task& task, MarkovSampler& sampler);

// The rows of a chain from `first` on, for Workers::share.
void transfer_rows(Chain& chain, std::size_t first, Archive& archive);

}  // namespace reckon
