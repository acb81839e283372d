// A mixture of multivariate Student t distributions, one for each peak of a posterior.
#pragma once

#include <vector>

#include "runtime/direct/target.h"
#include "runtime/error.h"
#include "runtime/frame.h"

namespace reckon::direct {

class StudentMixture {
 public:
  struct Component {
    Frame frame;
    double share = 1;
  };

  // The shares may be on any scale.
  StudentMixture(std::vector<Component> components, double degrees);

  [[nodiscard]] const std::vector<Component>& components() const { return components_; }
  [[nodiscard]] double degrees() const { return degrees_; }

  void draw(Random& random, Out point) const;
  [[nodiscard]] double log_density(In point) const;
  // One component's part of the density.
  [[nodiscard]] double log_part(std::size_t component, In point) const;

 private:
  std::vector<Component> components_;
  double degrees_;
  std::vector<double> log_heights_;
};

// Draws from a mixture, weighted to stand for the posterior.
struct Pilot {
  Table points;
  std::vector<double> weights;  // They add up to 1.
  double log_evidence = 0;
};

struct FittedMixture {
  StudentMixture mixture;
  Pilot pilot;
};

// The density is unbounded, as in the neck of a funnel.
class NoPeak : public RunError {
 public:
  using RunError::RunError;
};

// Starts from the peaks and their Hessians, and adapts to weighted draws (Cappe et al. 2008). It may change
// the target's coordinates. Throws where the posterior has no peak to start from.
FittedMixture fit_mixture(Target& target);

}  // namespace reckon::direct
