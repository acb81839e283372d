// A mixture of multivariate Student t distributions, one for each peak of a posterior.
#pragma once

#include <vector>

#include "runtime/support/numerics/whitening.h"

namespace reckon::search {

class StudentMixture {
 public:
  struct Component {
    Whitening whitening;
    double share = 1;
  };

  // Degrees of freedom that suit a fit to a posterior. All coordinates share one stretch, so few degrees
  // waste draws in many dimensions.
  static double usual_degrees(std::size_t dimension) { return 4 + static_cast<double>(dimension) / 4; }

  // The shares may be on any scale.
  StudentMixture(std::vector<Component> components, double degrees);

  [[nodiscard]] const std::vector<Component>& components() const { return components_; }
  [[nodiscard]] double degrees() const { return degrees_; }

  void draw(Random& random, Out point) const;
  void draw_from(std::size_t component, Random& random, Out point) const;
  std::size_t draw_component(Random& random) const;
  [[nodiscard]] double log_density(In point) const;
  // One component's part of the density.
  [[nodiscard]] double log_part(std::size_t component, In point) const;

  // The log of that part's share of the density. Its gradient is added to `gradient`, if that is given.
  double log_responsibility(std::size_t component, In point, Out gradient = {}) const;
  std::size_t draw_component_given(In point, Random& random) const;

 private:
  std::vector<Component> components_;
  double degrees_;
  std::vector<double> log_heights_;
};

}  // namespace reckon::search
