#include "runtime/mcmc/field/hyperparameter_proposal.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "runtime/diagnostics/moments.h"
#include "runtime/support/streams.h"

namespace reckon::field {
namespace {

constexpr double weight_of_laplace = 20;  // In draws.

double power_transform(double distance, double power) {
  return power == 0 ? distance : std::expm1(power * distance) / power;
}

// The one that makes the distances most nearly normal. A power of 1 undoes a logarithm, and beyond it the
// tail would be thinner than that of a density which is flat near 0.
double best_power(const Table& draws, std::size_t column, double centre) {
  double best = 0;
  double highest = -std::numeric_limits<double>::infinity();
  for (const double power : std::array{0.0, 0.5, -0.5, 1.0, -1.0}) {
    RunningMoments distances;
    RunningMoments images;
    for (const double draw : draws.column(column)) {
      distances.add(draw - centre);
      images.add(power_transform(draw - centre, power));
    }
    const double log_likelihood = power * distances.mean - std::log(images.variance()) / 2;
    if (std::isfinite(log_likelihood) && log_likelihood > highest) {
      highest = log_likelihood;
      best = power;
    }
  }
  return best;
}

}  // namespace

HyperparameterProposal::HyperparameterProposal(const Whitening& laplace, const Table& draws)
    : laplace_(laplace), powers_(laplace.dimension()) {
  const std::size_t count = laplace.dimension();
  for (std::size_t i = 0; i < count; ++i) {
    powers_[i] = best_power(draws, i, laplace.centre()[i]);
  }
  const std::vector<double> zeros(count);
  std::vector<double> image(count);
  Scatter scatter(zeros);
  for (std::size_t row = 0; row < draws.rows(); ++row) {
    transform(draws.row(row), image);
    scatter.add(image);
  }
  // Near the mode the transform only shifts. These points have the approximation's covariance.
  const Whitening near_mode = laplace.moved(zeros, 1);
  for (std::size_t k = 0; k < 2 * count; ++k) {
    std::vector<double> axis(count);
    axis[k / 2] = std::sqrt(static_cast<double>(count)) * (k % 2 == 0 ? 1 : -1);
    near_mode.colour(axis, image);
    scatter.add(image, weight_of_laplace / static_cast<double>(2 * count));
  }
  const Whitening shape =
      Whitening::from_covariance(scatter.mean(), scatter.covariance()).value_or(near_mode);
  student_.emplace(std::vector<search::StudentMixture::Component>{{shape}},
                   search::StudentMixture::usual_degrees(count));
}

double HyperparameterProposal::transform(In point, Out image) const {
  double log_jacobian = 0;
  for (std::size_t i = 0; i < point.size(); ++i) {
    const double distance = point[i] - laplace_.centre()[i];
    image[i] = power_transform(distance, powers_[i]);
    log_jacobian += powers_[i] * distance;
  }
  return log_jacobian;
}

bool HyperparameterProposal::draw(Random& random, Out point) const {
  student_->draw(random, point);
  for (std::size_t i = 0; i < point.size(); ++i) {
    point[i] =
        laplace_.centre()[i] + (powers_[i] == 0 ? point[i] : std::log1p(powers_[i] * point[i]) / powers_[i]);
  }
  return std::ranges::all_of(point, [](double value) { return std::isfinite(value); });
}

double HyperparameterProposal::log_density(In point) const {
  thread_local std::vector<double> image;
  image.resize(point.size());
  const double log_jacobian = transform(point, image);
  return student_->log_density(image) + log_jacobian;
}

void HyperparameterProposal::walk(In from, Random& random, Out point) const {
  fill_standard_normal(random, point);
  laplace_.stretch(point, point);
  const double length = 1.5 * std::pow(5, random.uniform()) / std::sqrt(static_cast<double>(point.size()));
  std::ranges::transform(point, from, point.begin(),
                         [&](double step, double start) { return start + length * step; });
}

}  // namespace reckon::field
