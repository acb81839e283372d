#include "runtime/nested/bisect.h"

#include <algorithm>
#include <cmath>
#include <optional>

#include "runtime/support/numerics/whitening.h"

namespace reckon::nested {
namespace {

std::vector<double> centroid(const Table& points, const Rows& rows) {
  std::vector<double> sum(points.width);
  for (const std::uint32_t row : rows) {
    std::ranges::transform(sum, points.row(row), sum.begin(), std::plus());
  }
  for (double& coordinate : sum) {
    coordinate /= static_cast<double>(rows.size());
  }
  return sum;
}

// An axis with two clear humps, which k-means would overlook beside wider axes. Kurtosis less squared
// skewness is 1 for two points and 1.8 for a uniform.
std::optional<std::size_t> two_humped_axis(const Table& points, const Rows& rows, In centre) {
  std::vector<std::array<double, 3>> moments(points.width);
  for (const std::uint32_t row : rows) {
    for (std::size_t axis = 0; axis < points.width; ++axis) {
      const double deviation = points.at(row, axis) - centre[axis];
      const double square = deviation * deviation;
      moments[axis][0] += square;
      moments[axis][1] += square * deviation;
      moments[axis][2] += square * square;
    }
  }
  const auto count = static_cast<double>(rows.size());
  std::optional<std::size_t> found;
  double least = 1.7 - 2.5 / std::sqrt(count);
  for (std::size_t axis = 0; axis < points.width; ++axis) {
    const auto [second, third, fourth] = moments[axis];
    const double flatness = count * (fourth - third * third / second) / (second * second);
    if (flatness < least) {
      least = flatness;
      found = axis;
    }
  }
  return found;
}

std::vector<double> farthest_from(const Table& points, const Rows& rows, In from) {
  const In farthest = points.row(
      std::ranges::max(rows, {}, [&](std::uint32_t row) { return squared_gap(points.row(row), from); }));
  return {farthest.begin(), farthest.end()};
}

}  // namespace

double squared_gap(In a, In b) {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (std::size_t i = 0; i < a.size(); ++i) {
    sum += (a[i] - b[i]) * (a[i] - b[i]);
  }
  return sum;
}

std::array<Rows, 2> bisect(const Table& points, const Rows& rows) {
  const std::vector<double> centre = centroid(points, rows);
  const std::optional<std::size_t> axis = two_humped_axis(points, rows, centre);
  const auto seen = [&](In point) { return axis ? point.subspan(*axis, 1) : point; };
  std::array<std::vector<double>, 2> means = {centre, centre};
  if (axis) {
    const auto [low, high] =
        std::ranges::minmax(rows, {}, [&](std::uint32_t row) { return points.at(row, *axis); });
    means[0][*axis] = points.at(low, *axis);
    means[1][*axis] = points.at(high, *axis);
  } else {
    means[0] = farthest_from(points, rows, centre);
    means[1] = farthest_from(points, rows, means[0]);
  }
  std::array<Rows, 2> clusters;
  for (int round = 0; round < 6; ++round) {
    const std::size_t before = clusters[0].size();
    clusters[0].clear();
    clusters[1].clear();
    for (const std::uint32_t row : rows) {
      const In point = seen(points.row(row));
      clusters[squared_gap(point, seen(means[1])) < squared_gap(point, seen(means[0])) ? 1 : 0].push_back(
          row);
    }
    if (clusters[0].size() == before || clusters[1].empty()) {
      break;
    }
    means = {centroid(points, clusters[0]), centroid(points, clusters[1])};
  }
  if (clusters[0].size() < clusters[1].size()) {
    std::swap(clusters[0], clusters[1]);
  }
  return clusters;
}

}  // namespace reckon::nested
