// The chains of a run, and the loop that takes them to the ESS target.
#pragma once

#include "runtime/diagnostics/convergence.h"
#include "runtime/mcmc/kernel.h"
#include "runtime/search/known_modes.h"
#include "runtime/task.h"

namespace reckon {

// NUTS aims at these acceptance rates once it has diverged, late in warm-up or in the first draws.
inline constexpr double careful_accept = 0.95;
inline constexpr double most_careful_accept = 0.99;

// First draws with an R-hat above this call for a longer warm-up.
inline constexpr double far_from_converged = 1.1;

// How far it has got never depends on how its work was cut into calls.
class Ensemble {
 public:
  virtual ~Ensemble() = default;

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

Result run_ensemble(const Task& task, Ensemble& ensemble);

// The rows of a chain from `first` on, for Workers::share.
void transfer_rows(Chain& chain, std::size_t first, Archive& archive);

}  // namespace reckon
