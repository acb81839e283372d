// Discrete unknowns whose elements are linked, as in a hidden Markov model, summed out by variable
// elimination. Generated code works out the log potentials, and stdlib/native/elimination.h does the rest.
#pragma once

#include "compiler/plan/bounds.h"

namespace reckon::plan {

// The graph is analysed at the first need, once for all plans. Copies share that. It needs a GraphLock.
class Chains {
 public:
  explicit Chains(kernels::SharedContext context);

  // Those that can be summed out.
  [[nodiscard]] const Parameters& parameters() const;
  [[nodiscard]] bool has(const ir::Parameter& parameter) const;
  // Whether a term reads both this parameter and one of those.
  [[nodiscard]] bool touches(const ir::Parameter& parameter) const;
  // Whether any sum has to wait for another.
  [[nodiscard]] bool has_links() const;
  // Why a parameter is not among them; empty if it was not tried.
  [[nodiscard]] std::string obstacle(const ir::Parameter& parameter) const;
  // How their elements are linked, for a plan.
  [[nodiscard]] std::string description() const;

  // The density with them summed out. The sum counts as likelihood, their priors included.
  [[nodiscard]] std::vector<ir::Sum> summed_out_of(std::vector<ir::Sum> density) const;

  // Draws them all at once from their conditional. Unless it is `tempered`, it ignores the temperature.
  [[nodiscard]] DrawStep draw_step(bool tempered) const;

  // The model of the other parameters, as Plan::summed_out; null if one of those has a prior that reads a
  // chain, or there are none.
  [[nodiscard]] std::shared_ptr<const Model> model_of_the_rest(const Model& whole) const;

 private:
  struct State;
  [[nodiscard]] State& analysed() const;

  std::shared_ptr<State> state_;
};

}  // namespace reckon::plan
