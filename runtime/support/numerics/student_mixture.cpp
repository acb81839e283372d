#include "runtime/support/numerics/student_mixture.h"

#include <cmath>
#include <numbers>

#include "runtime/support/log_sums.h"
#include "runtime/support/numerics/pack.h"
#include "runtime/support/streams.h"

namespace reckon::search {

StudentMixture::StudentMixture(std::vector<Component> components, double degrees)
    : components_(std::move(components)), degrees_(degrees) {
  const auto dimension = static_cast<double>(components_[0].whitening.dimension());
  const double log_constant = std::lgamma((degrees + dimension) / 2) - std::lgamma(degrees / 2) -
                              dimension / 2 * std::log(degrees * std::numbers::pi);
  double total = 0;
  for (const Component& component : components_) {
    total += component.share;
  }
  for (Component& component : components_) {
    component.share /= total;
    log_heights_.push_back(std::log(component.share) + log_constant - component.whitening.log_determinant());
  }
}

std::size_t StudentMixture::draw_component(Random& random) const {
  std::size_t chosen = 0;
  double left = random.uniform() - components_[0].share;
  while (left > 0 && chosen + 1 < components_.size()) {
    left -= components_[++chosen].share;
  }
  return chosen;
}

void StudentMixture::draw(Random& random, Out point) const {
  draw_from(draw_component(random), random, point);
}

void StudentMixture::draw_from(std::size_t component, Random& random, Out point) const {
  fill_standard_normal(random, point);
  const double shape = degrees_ / 2;
  const double gamma = standard_gamma(random, shape + 1) * std::pow(random.uniform(), 1 / shape);
  const double stretch = std::sqrt(shape / gamma);
  for (double& coordinate : point) {
    coordinate *= stretch;
  }
  components_[component].whitening.colour(point, point);
}

double StudentMixture::log_part(std::size_t component, In point) const {
  const double power = (degrees_ + static_cast<double>(point.size())) / 2;
  return log_heights_[component] -
         power * std::log1p(components_[component].whitening.squared_distance(point) / degrees_);
}

double StudentMixture::log_density(In point) const {
  double total = log_zero;
  for (std::size_t component = 0; component < components_.size(); ++component) {
    total = log_add(total, log_part(component, point));
  }
  return total;
}

double StudentMixture::log_responsibility(std::size_t component, In point, Out gradient) const {
  const double total = log_density(point);
  thread_local std::vector<double> whitened;
  whitened.resize(point.size());
  for (std::size_t k = 0; k < components_.size() && !gradient.empty(); ++k) {
    const double weight = (k == component ? 1 : 0) - std::exp(log_part(k, point) - total);
    if (std::abs(weight) < 1e-12) {
      continue;
    }
    components_[k].whitening.whiten(point, whitened);
    const double pull = (degrees_ + static_cast<double>(point.size())) /
                        (degrees_ + dot(whitened.data(), whitened.data(), whitened.size()));
    components_[k].whitening.whiten_adjoint(whitened);
    for (std::size_t i = 0; i < gradient.size(); ++i) {
      gradient[i] -= weight * pull * whitened[i];
    }
  }
  return log_part(component, point) - total;
}

std::size_t StudentMixture::draw_component_given(In point, Random& random) const {
  const double total = log_density(point);
  std::size_t chosen = 0;
  double left = random.uniform() - std::exp(log_part(0, point) - total);
  while (left > 0 && chosen + 1 < components_.size()) {
    left -= std::exp(log_part(++chosen, point) - total);
  }
  return chosen;
}

}  // namespace reckon::search
