// The ways to find points above a likelihood level.
#pragma once

#include <cstdint>
#include <vector>

#include "runtime/nested/population.h"

namespace reckon::nested {

// What one task found.
struct Findings {
  Table points;
  std::vector<LogDensity> densities;
  std::uint64_t calls = 0;
  std::uint64_t not_a_number = 0;
  std::vector<double> faulty_values;  // Of the first density that was NaN.
  std::vector<double> travel;         // Of a slice chain: squared, along each whitened axis.

  void transfer(Archive& archive) {
    archive(points.width, points.cells, densities, calls, not_a_number, faulty_values, travel);
  }
};

// The model's density over the unit cube.
class CubeDensity {
 public:
  explicit CubeDensity(const Model& model) : model_(model), values_(model.value_count) {}

  // The likelihood is log_zero wherever the point is rejected. Counts the call in `tally`.
  LogDensity operator()(In point, Findings& tally);

 private:
  const Model& model_;
  std::vector<double> values_;
};

// Uniform draws from the union of some ellipsoids.
class EllipsoidUnion {
 public:
  explicit EllipsoidUnion(const std::vector<Ellipsoid>& ellipsoids);

  // Fails outside the cube, and thins out the overlaps.
  bool try_draw(Random& random, Out point) const;

 private:
  const std::vector<Ellipsoid>& ellipsoids_;
  std::vector<double> shares_;  // Of the volume, cumulative.
};

// One task's search, with a stream of its own.
class ConstrainedSampler {
 public:
  ConstrainedSampler(const Model& model, const Population& population, Random random);

  // Keeps every draw, those of zero likelihood too.
  Findings draw_prior(std::size_t count);

  // From the ellipsoids, or from the whole cube if there are none.
  Findings reject(const std::vector<Ellipsoid>& ellipsoids, std::size_t trials);

  // One point, by slice sampling from a live one in whitened coordinates (Handley, Hobson and Lasenby 2015).
  // `overall` is the whitening of all the live points.
  Findings slice(const Whitening& overall, const std::vector<Ellipsoid>& ellipsoids, std::size_t sweeps);

  // One point, no lower than `start`, by random steps that grow while they succeed.
  Findings climb(In start, double log_likelihood, const Whitening& whitening, std::size_t steps);

 private:
  void keep(In point, LogDensity density);
  bool move_if_above();
  void sweep_axes(const Whitening& whitening);
  void sweep_locally(const std::vector<Ellipsoid>& ellipsoids);
  void slice_along_direction();
  void hop(const std::vector<Ellipsoid>& ellipsoids);

  const Population& population_;
  CubeDensity density_;
  Random random_;
  Findings findings_;
  std::vector<double> point_;
  LogDensity point_density_;
  std::vector<double> trial_;
  std::vector<double> direction_;
  std::vector<double> before_;
};

}  // namespace reckon::nested
