// A Markov chain on the hyperparameters and the whitened field u, which are nearly independent (Kleppe 2019).
//
// The hyperparameters move by Metropolis with u held, so the field is carried along. Then u moves by
// Hamiltonian Monte Carlo, in which the standard normal part of the flow is an exact rotation (Shahbaba and
// others 2014). A quarter turn gives an independent draw if the approximation is perfect.
#pragma once

#include <optional>

#include "runtime/mcmc/field/approximation.h"
#include "runtime/mcmc/field/hyperparameter_proposal.h"
#include "runtime/updates/update.h"

namespace reckon::field {

struct Tuning {
  std::optional<HyperparameterProposal> proposal;  // Of the hyperparameters, if there are any.
  double proposals = 1;                            // In a sweep, on average.
  double leapfrogs = 3;                            // In a quarter turn, on average.
};

// Sums of the probabilities of acceptance, for tuning.
struct Acceptances {
  double proposals = 0;  // The independent ones.
  double of_proposals = 0;
  double trajectories = 0;
  double of_trajectories = 0;
  double walls = 0;  // Trajectories that met a density of zero.
};

class FieldUpdate {
 public:
  FieldUpdate(const Structure& structure, const Expansion& expansion);

  // False if the density there is not finite.
  bool start_at(In hyperparameters, In u);
  void sweep(const Tuning& tuning, ChainState& state);

  [[nodiscard]] In hyperparameters() const { return approximation_.hyperparameters(); }
  [[nodiscard]] In whitened() const { return here_.u; }
  [[nodiscard]] double log_density() const { return here_.log_density; }
  void transfer(Archive& archive);

  Acceptances acceptances;

 private:
  struct Point {
    std::vector<double> u;
    std::vector<double> position;
    std::vector<double> gradient;
    double log_density = 0;
  };

  LogDensity evaluate(Approximation& approximation, Point& point) const;
  void move_hyperparameters(const HyperparameterProposal& proposal, ChainState& state);
  void move_field(double leapfrogs, ChainState& state);
  void kick(const Point& point, double step);

  const Structure* structure_;
  Approximation approximation_;
  Approximation proposed_;
  Point here_;
  Point trial_;
  std::vector<double> momentum_;
  std::vector<double> slopes_;
  std::vector<double> candidate_;
};

}  // namespace reckon::field
