#include "runtime/nested/ellipsoids.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "runtime/support/log_sums.h"

namespace reckon::nested {
namespace {

// Fewer points than this say nothing of a shape.
constexpr std::size_t fewest_for_shape = 8;

double log_ball_volume(std::size_t dimension) {
  double volume = dimension % 2 == 0 ? 0 : std::numbers::ln2;
  for (std::size_t d = dimension; d >= 2; d -= 2) {
    volume += std::log(2 * std::numbers::pi / static_cast<double>(d));
  }
  return volume;
}

// What a squared distance becomes when its own point is left out of the mean and covariance. A fresh point
// lies beyond the largest of these once in count + 1 times.
double left_out(double squared_distance, double count) {
  return count * squared_distance / std::max(count - 1 - squared_distance, 1e-3);
}

class Encloser {
 public:
  Encloser(const Table& points, std::size_t count, Enclosing how)
      : points_(points),
        dimension_(static_cast<double>(points.width)),
        log_ball_(log_ball_volume(points.width)),
        log_share_(how.log_volume - std::log(static_cast<double>(count))),
        log_gain_(std::log(how.gain)),
        margin_(1.04 * std::pow(1.5, 1 / dimension_)) {}

  // Splits as far as it can before judging, since a ring or a lattice gains nothing from its first split.
  [[nodiscard]] std::vector<Ellipsoid> enclose(const Rows& rows) const {
    std::vector<Ellipsoid> whole = {fit(rows)};
    const double to_beat = whole[0].log_volume() + log_gain_;
    if (rows.size() <= fewest_for_shape || to_beat <= least_log_volume(rows.size()) + 0.3) {
      return whole;
    }
    const auto [larger, smaller] = bisect(points_, rows);
    if (larger.size() < fewest_for_shape || smaller.empty()) {
      return whole;
    }
    std::vector<Ellipsoid> parts = enclose(larger);
    if (total_log_volume(parts) >= to_beat) {
      return whole;
    }
    if (smaller.size() < fewest_for_shape) {
      parts.push_back(borrow_shape(smaller, nearest(parts, points_.row(smaller[0]))));
    } else {
      std::ranges::move(enclose(smaller), std::back_inserter(parts));
    }
    return total_log_volume(parts) < to_beat ? parts : whole;
  }

 private:
  [[nodiscard]] double least_log_volume(std::size_t count) const {
    return log_share_ + std::log(1.25 * static_cast<double>(count + 2));
  }

  [[nodiscard]] double least_radius(const Whitening& whitening, std::size_t count) const {
    return std::exp((least_log_volume(count) - log_ball_ - whitening.log_determinant()) / dimension_);
  }

  [[nodiscard]] Scatter scatter_of(const Rows& rows, bool correlated) const {
    Scatter scatter(points_.row(rows[0]), correlated);
    for (const std::uint32_t row : rows) {
      scatter.add(points_.row(row));
    }
    return scatter;
  }

  [[nodiscard]] double farthest(const Whitening& whitening, const Rows& rows) const {
    double largest = 0;
    for (const std::uint32_t row : rows) {
      largest = std::max(largest, whitening.squared_distance(points_.row(row)));
    }
    return largest;
  }

  [[nodiscard]] Ellipsoid fit_along_axes(const Scatter& scatter, const Rows& rows) const {
    Whitening whitening = Whitening::from_variances(scatter.mean(), scatter.variances());
    const auto count = static_cast<double>(rows.size());
    std::vector<double> z(points_.width);
    double largest = 0;
    for (const std::uint32_t row : rows) {
      whitening.whiten(points_.row(row), z);
      double sum = 0;
#pragma omp simd reduction(+ : sum)
      for (std::size_t i = 0; i < points_.width; ++i) {
        sum += left_out(z[i] * z[i], count);
      }
      largest = std::max(largest, sum);
    }
    return {std::move(whitening), std::sqrt(largest)};
  }

  // In many dimensions, noise in the correlations can cost more volume than they save.
  [[nodiscard]] Ellipsoid fit(const Rows& rows) const {
    const bool correlated = points_.width > 1 && rows.size() >= 3 * points_.width / 2 + 5;
    const Scatter scatter = scatter_of(rows, correlated);
    Ellipsoid best = fit_along_axes(scatter, rows);
    if (auto whitening =
            correlated ? Whitening::from_covariance(scatter.mean(), scatter.covariance()) : std::nullopt) {
      const double radius = std::sqrt(left_out(farthest(*whitening, rows), static_cast<double>(rows.size())));
      Ellipsoid tilted = {std::move(*whitening), radius};
      if (tilted.log_volume() < best.log_volume()) {
        best = std::move(tilted);
      }
    }
    best.radius = std::max(best.radius * margin_, least_radius(best.whitening, rows.size()));
    best.members = rows;
    return best;
  }

  // The centre of a few points is unsure by about the radius of their region.
  [[nodiscard]] Ellipsoid borrow_shape(const Rows& rows, const Ellipsoid& lender) const {
    const Whitening whitening = lender.whitening.moved(scatter_of(rows, false).mean(), 1);
    const double radius = std::sqrt(farthest(whitening, rows)) + 1.5 * least_radius(whitening, rows.size());
    return {whitening.moved(whitening.centre(), radius / lender.radius), lender.radius, rows};
  }

  const Table& points_;
  double dimension_;
  double log_ball_;
  double log_share_;  // Of the volume, for each point.
  double log_gain_;
  double margin_;  // On a radius.
};

}  // namespace

double Ellipsoid::log_volume() const {
  const std::size_t dimension = whitening.dimension();
  return log_ball_volume(dimension) + whitening.log_determinant() +
         static_cast<double>(dimension) * std::log(radius);
}

std::vector<Ellipsoid> enclose(const Table& points, const Rows& rows, Enclosing how) {
  return Encloser(points, rows.size(), how).enclose(rows);
}

Whitening overall_whitening(const Table& points, const Rows& rows) {
  return enclose(points, rows, {.log_volume = log_zero, .gain = 0})[0].whitening;
}

double total_log_volume(const std::vector<Ellipsoid>& ellipsoids) {
  double total = log_zero;
  for (const Ellipsoid& ellipsoid : ellipsoids) {
    total = log_add(total, ellipsoid.log_volume());
  }
  return total;
}

const Ellipsoid& nearest(const std::vector<Ellipsoid>& ellipsoids, In point) {
  const Ellipsoid* best = ellipsoids.data();
  double least = ellipsoids.size() > 1 ? best->reach(point) : 0;
  for (std::size_t i = 1; i < ellipsoids.size(); ++i) {
    if (const double reach = ellipsoids[i].reach(point); reach < least) {
      least = reach;
      best = &ellipsoids[i];
    }
  }
  return *best;
}

}  // namespace reckon::nested
