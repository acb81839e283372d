#include "runtime/nested/constrained_sampler.h"

#include <algorithm>
#include <cmath>

#include "runtime/support/numerics/pack.h"
#include "runtime/support/streams.h"

namespace reckon::nested {
namespace {

// People write such a number for the log of zero, and PolyChord's files have no room below it.
constexpr double least_log_likelihood = -1e29;

// In sds of the live points. It spans their region, so there is no need to step out.
constexpr double slice_width = 10;

bool inside_cube(In point) {
  bool inside = true;
  for (const double coordinate : point) {
    inside &= coordinate > 0 && coordinate < 1;
  }
  return inside;
}

void fill_uniform(Random& random, Out point) {
  std::ranges::generate(point, [&] { return random.uniform(); });
}

void fill_on_sphere(Random& random, double radius, Out point) {
  fill_standard_normal(random, point);
  const double scale = radius / std::sqrt(dot(point.data(), point.data(), point.size()));
  for (double& coordinate : point) {
    coordinate *= scale;
  }
}

}  // namespace

LogDensity CubeDensity::operator()(In point, Findings& tally) {
  model_.from_cube(point, values_);
  LogDensity density = model_.density(values_);
  ++tally.calls;
  if (density.likelihood == -log_zero && density.prior > log_zero) {
    throw RunError("the likelihood is infinite at some values of the parameters; bound them away from there");
  }
  if (std::isnan(density.prior) || std::isnan(density.likelihood)) {
    if (tally.not_a_number++ == 0) {
      tally.faulty_values = values_;
    }
  }
  if (!(density.prior > log_zero && density.likelihood > least_log_likelihood)) {
    density.likelihood = log_zero;
  }
  return density;
}

EllipsoidUnion::EllipsoidUnion(const std::vector<Ellipsoid>& ellipsoids) : ellipsoids_(ellipsoids) {
  const double total = total_log_volume(ellipsoids);
  double sum = 0;
  for (const Ellipsoid& ellipsoid : ellipsoids) {
    sum += std::exp(ellipsoid.log_volume() - total);
    shares_.push_back(sum);
  }
}

bool EllipsoidUnion::try_draw(Random& random, Out point) const {
  if (ellipsoids_.empty()) {
    fill_uniform(random, point);
    return true;
  }
  const auto share = std::ranges::lower_bound(shares_, random.uniform() * shares_.back());
  const Ellipsoid& chosen = ellipsoids_[share - shares_.begin()];
  fill_on_sphere(random, chosen.radius * std::pow(random.uniform(), 1 / static_cast<double>(point.size())),
                 point);
  chosen.whitening.colour(point, point);
  // A point in several ellipsoids counts only for the first of them.
  return inside_cube(point) && std::none_of(ellipsoids_.data(), &chosen,
                                            [&](const Ellipsoid& other) { return other.reach(point) < 1; });
}

ConstrainedSampler::ConstrainedSampler(const Model& model, const Population& population, Random random)
    : population_(population),
      density_(model),
      random_(random),
      findings_{.points = {.width = model.cube_dimension}},
      point_(model.cube_dimension),
      trial_(model.cube_dimension),
      direction_(model.cube_dimension) {}

void ConstrainedSampler::keep(In point, LogDensity density) {
  std::ranges::copy(point, findings_.points.add_row().begin());
  findings_.densities.push_back(density);
}

bool ConstrainedSampler::move_if_above() {
  const LogDensity density = density_(trial_, findings_);
  if (density.likelihood <= population_.level) {
    return false;
  }
  point_.swap(trial_);
  point_density_ = density;
  return true;
}

Findings ConstrainedSampler::draw_prior(std::size_t count) {
  for (std::size_t draw = 0; draw < count; ++draw) {
    fill_uniform(random_, trial_);
    keep(trial_, density_(trial_, findings_));
  }
  return std::move(findings_);
}

Findings ConstrainedSampler::reject(const std::vector<Ellipsoid>& ellipsoids, std::size_t trials) {
  const EllipsoidUnion region(ellipsoids);
  for (std::size_t trial = 0; trial < trials; ++trial) {
    if (region.try_draw(random_, trial_) && move_if_above()) {
      keep(point_, point_density_);
    }
  }
  return std::move(findings_);
}

// Neal 2003, shrinking an interval that is placed at random.
void ConstrainedSampler::slice_along_direction() {
  double low = -slice_width * random_.uniform();
  double high = low + slice_width;
  for (int attempt = 0; attempt < 200; ++attempt) {
    const double step = low + (high - low) * random_.uniform();
    for (std::size_t i = 0; i < trial_.size(); ++i) {
      trial_[i] = point_[i] + step * direction_[i];
    }
    if (inside_cube(trial_) && move_if_above()) {
      return;
    }
    (step < 0 ? low : high) = step;
  }
}

// Axes suit a region that the cube's faces cut.
void ConstrainedSampler::sweep_axes(const Whitening& whitening) {
  const std::size_t dimension = point_.size();
  const std::size_t first = uniform_index(random_, dimension);
  for (std::size_t step = 0; step < dimension; ++step) {
    whitening.axis((first + step) % dimension, direction_);
    slice_along_direction();
  }
}

// Random directions, shaped by the nearest ellipsoid, suit a region that is curved. A step that ends nearer
// to another is undone, since the way back would not be as likely.
void ConstrainedSampler::sweep_locally(const std::vector<Ellipsoid>& ellipsoids) {
  const Ellipsoid& home = nearest(ellipsoids, point_);
  for (std::size_t step = 0; step < point_.size(); ++step) {
    fill_on_sphere(random_, 1, direction_);
    home.whitening.stretch(direction_, direction_);
    before_ = point_;
    const LogDensity density_before = point_density_;
    slice_along_direction();
    if (&nearest(ellipsoids, point_) != &home) {
      point_.swap(before_);
      point_density_ = density_before;
    }
  }
}

// A Metropolis move to the matching place in another ellipsoid. Without it, births would follow the number of
// points in each mode and not its volume, and the modes' shares would drift at random.
void ConstrainedSampler::hop(const std::vector<Ellipsoid>& ellipsoids) {
  const std::size_t count = ellipsoids.size();
  const std::size_t first = uniform_index(random_, count);
  const Ellipsoid& from = ellipsoids[first];
  const Ellipsoid& to = ellipsoids[(first + 1 + uniform_index(random_, count - 1)) % count];
  from.whitening.whiten(point_, trial_);
  if (std::sqrt(dot(trial_.data(), trial_.data(), trial_.size())) > std::max(from.radius, to.radius) ||
      standard_exponential(random_) < from.whitening.log_determinant() - to.whitening.log_determinant()) {
    return;
  }
  to.whitening.colour(trial_, trial_);
  if (inside_cube(trial_)) {
    move_if_above();
  }
}

Findings ConstrainedSampler::slice(const Whitening& overall, const std::vector<Ellipsoid>& ellipsoids,
                                   std::size_t sweeps) {
  const std::uint32_t row = population_.live[uniform_index(random_, population_.live.size())];
  const In start = population_.cube.row(row);
  std::ranges::copy(start, point_.begin());
  point_density_ = {.prior = population_.log_prior[row], .likelihood = population_.log_likelihood[row]};
  const std::size_t hops = std::min<std::size_t>(2 * (ellipsoids.size() - 1), 16);
  for (std::size_t round = 0; round < sweeps; ++round) {
    for (std::size_t attempt = 0; attempt < hops; ++attempt) {
      hop(ellipsoids);
    }
    if (round % 2 == 0) {
      sweep_axes(overall);
    } else {
      sweep_locally(ellipsoids);
    }
  }
  keep(point_, point_density_);

  overall.whiten(start, direction_);
  overall.whiten(point_, trial_);
  for (std::size_t i = 0; i < trial_.size(); ++i) {
    findings_.travel.push_back((trial_[i] - direction_[i]) * (trial_[i] - direction_[i]));
  }
  return std::move(findings_);
}

Findings ConstrainedSampler::climb(In start, double log_likelihood, const Whitening& whitening,
                                   std::size_t steps) {
  std::ranges::copy(start, point_.begin());
  double length = 0.2;
  for (std::size_t step = 0; step < steps; ++step) {
    // A step along one axis can follow a neck far narrower than the whitening.
    if (step % 2 == 0) {
      whitening.axis(uniform_index(random_, point_.size()), direction_);
    } else {
      fill_on_sphere(random_, 1, direction_);
      whitening.stretch(direction_, direction_);
    }
    const double stride = length * standard_normal(random_) * std::exp(standard_normal(random_));
    for (std::size_t i = 0; i < trial_.size(); ++i) {
      trial_[i] = point_[i] + stride * direction_[i];
    }
    const double height = inside_cube(trial_) ? density_(trial_, findings_).likelihood : log_zero;
    length *= height > log_likelihood ? 1.3 : 0.9;
    if (height > log_likelihood) {
      point_.swap(trial_);
      log_likelihood = height;
    }
  }
  keep(point_, {.likelihood = log_likelihood});
  return std::move(findings_);
}

}  // namespace reckon::nested
