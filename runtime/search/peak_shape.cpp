#include "runtime/search/peak_shape.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "runtime/support/log_sums.h"
#include "runtime/support/numerics/pack.h"

namespace reckon::search {
namespace {

using Kind = PeakShape::Kind;

// An unconstrained coordinate nearer to zero than this is not near a bound.
constexpr double far_out = 8;

class PeakMeasurer {
 public:
  PeakMeasurer(const Target& target, Scale scale, Peak& peak)
      : target_(target), scale_(scale), peak_(peak), size_(target.dimension()) {}

  PeakShape measure_axes() {
    PeakShape shape{.detail = PeakShape::Detail::axes};
    std::vector<double> variances(size_, 1);
    std::vector<double> gradient(size_);
    target_.gradient(peak_.position, scale_, gradient);
    for (std::size_t i = 0; i < size_; ++i) {
      target_.task().monitor.throw_if_interrupted();
      Kind kind = edge_kind(i, gradient[i]);
      if (kind == Kind::rounded) {
        const double width = (half_width(i, 1) + half_width(i, -1)) / 2;
        kind = std::isinf(width) ? Kind::level : kind;
        variances[i] = std::isinf(width) ? 1 : width * width;
      }
      if (kind > shape.kind) {
        shape.kind = kind;
        shape.coordinate = i;
      }
    }
    shape.whitening = Whitening::from_variances(peak_.position, variances);
    return shape;
  }

  // Only the coordinates that press hardest outwards are looked at, so that the work is linear.
  [[nodiscard]] PeakShape inspect_edges() const {
    constexpr std::size_t most_inspected = 16;
    std::vector<double> gradient(size_);
    target_.gradient(peak_.position, scale_, gradient);
    std::vector<std::size_t> coordinates(size_);
    std::iota(coordinates.begin(), coordinates.end(), 0);
    std::erase_if(coordinates, [&](std::size_t i) { return std::abs(peak_.position[i]) <= far_out; });
    std::ranges::sort(coordinates, std::greater(),
                      [&](std::size_t i) { return std::copysign(1.0, peak_.position[i]) * gradient[i]; });
    coordinates.resize(std::min(coordinates.size(), most_inspected));
    PeakShape shape{.whitening = Whitening::from_variances(peak_.position, std::vector(size_, 1.0))};
    for (const std::size_t i : coordinates) {
      if (const Kind kind = edge_kind(i, gradient[i]); kind > shape.kind) {
        shape.kind = kind;
        shape.coordinate = i;
      }
    }
    return shape;
  }

  // Differences are taken in the whitening of the last pass, where they are well scaled, until that stops
  // changing.
  std::optional<Whitening> settle(Whitening whitening) {
    for (int pass = 0; pass < 5; ++pass) {
      const std::vector<double> hessian = whitened_hessian(whitening);
      const std::optional<Whitening> next = unwhitened_inverse(whitening, hessian);
      if (!next) {
        return std::nullopt;
      }
      whitening = newton_step(*next);
      if (pass > 0 && is_near_identity(hessian)) {
        return falls_as_a_normal(whitening) ? std::optional(whitening) : std::nullopt;
      }
    }
    return std::nullopt;
  }

  // A climb into the neck of a funnel ends where rounding stops it, with a scale that has all but vanished.
  void blame_funnel(PeakShape& shape) const {
    for (std::size_t i = 0; i < size_; ++i) {
      if (std::abs(peak_.position[i]) > 15 && near_bound(i)) {
        shape.kind = Kind::unbounded;
        shape.coordinate = i;
      }
    }
  }

 private:
  [[nodiscard]] std::vector<double> shifted(std::size_t coordinate, double step) const {
    std::vector<double> position = peak_.position;
    position[coordinate] += step;
    return position;
  }

  [[nodiscard]] double drop(In position) const {
    return peak_.log_density - target_.log_density(position, scale_);
  }

  // How far the parameters move for a step in one coordinate.
  [[nodiscard]] double movement(std::size_t coordinate, double step) const {
    const std::vector<double> gap =
        along(target_.values_at(shifted(coordinate, step)), -1, target_.values_at(peak_.position));
    return std::sqrt(dot(gap.data(), gap.data(), gap.size()));
  }

  // Near a bound, a coordinate moves its parameter far less outwards than inwards.
  [[nodiscard]] bool near_bound(std::size_t coordinate) const {
    const double outwards = std::copysign(3.0, peak_.position[coordinate]);
    return std::abs(peak_.position[coordinate]) > far_out &&
           movement(coordinate, outwards) <= 0.2 * movement(coordinate, -outwards);
  }

  [[nodiscard]] Kind edge_kind(std::size_t coordinate, double slope) const {
    const double outwards = std::copysign(1.0, peak_.position[coordinate]);
    if (std::abs(peak_.position[coordinate]) > 1e30 &&
        movement(coordinate, peak_.position[coordinate]) != 0) {
      return Kind::unbounded;
    }
    if (!near_bound(coordinate)) {
      return Kind::rounded;
    }
    if (slope * outwards > 0.01) {
      return Kind::unbounded;
    }
    const double least_drop =
        std::min(drop(shifted(coordinate, outwards)), drop(shifted(coordinate, -outwards)));
    return least_drop < 1e-6 ? Kind::boundary : Kind::rounded;
  }

  // The step over which the log density falls by a half, to within a factor of 2; infinite if it never does.
  [[nodiscard]] double half_width(std::size_t coordinate, double sign) const {
    const double size = std::max(1.0, std::abs(peak_.position[coordinate]));
    const auto falls = [&](double step) { return drop(shifted(coordinate, sign * step)) > 0.5; };
    double step = 0.1;
    while (falls(step) && step > 1e-15 * std::abs(peak_.position[coordinate]) + 1e-100) {
      step /= 4;
    }
    while (!falls(2 * step)) {
      step *= 2;
      if (step > 1e30 * size) {
        return -log_zero;
      }
    }
    return 1.4 * step;
  }

  // Of minus the log density.
  [[nodiscard]] std::vector<double> whitened_hessian(const Whitening& whitening) const {
    constexpr double step = 1e-3;
    Table axes{.width = size_};
    for (std::size_t i = 0; i < size_; ++i) {
      whitening.axis(i, axes.add_row());
    }
    std::vector<double> hessian(size_ * size_);
    target_.task().workers.for_each(size_, [&](std::size_t i) {
      target_.task().monitor.throw_if_interrupted();
      target_.task().monitor.throw_if_interrupted();
      std::vector<double> ahead(size_);
      std::vector<double> behind(size_);
      const double heights = target_.gradient(along(peak_.position, step, axes.row(i)), scale_, ahead) +
                             target_.gradient(along(peak_.position, -step, axes.row(i)), scale_, behind);
      const std::vector<double> fall = along(behind, -1, ahead);
      for (std::size_t j = 0; j <= i; ++j) {
        hessian[i * size_ + j] =
            heights == log_zero ? undefined : dot(axes.row(j).data(), fall.data(), size_) / (2 * step);
      }
    });
    return hessian;
  }

  [[nodiscard]] bool is_near_identity(In hessian) const {
    for (std::size_t i = 0; i < size_; ++i) {
      for (std::size_t j = 0; j <= i; ++j) {
        if (std::abs(hessian[i * size_ + j] - (i == j ? 1 : 0)) > 0.01) {
          return false;
        }
      }
    }
    return true;
  }

  // root hessian^-1 root'. A Hessian that is not quite positive definite is nudged, for the next pass to
  // judge.
  [[nodiscard]] std::optional<Whitening> unwhitened_inverse(const Whitening& whitening,
                                                            std::vector<double> hessian) const {
    const std::vector<double> origin(size_);
    std::optional<Whitening> factor = Whitening::from_covariance(origin, hessian);
    if (!factor) {
      for (std::size_t i = 0; i < size_; ++i) {
        hessian[i * size_ + i] += 1e-4;
      }
      factor = Whitening::from_covariance(origin, hessian);
    }
    if (!factor) {
      return std::nullopt;
    }
    std::vector<double> rows(size_ * size_);
    std::vector<double> axis(size_);
    for (std::size_t j = 0; j < size_; ++j) {
      whitening.axis(j, axis);
      for (std::size_t i = 0; i < size_; ++i) {
        rows[i * size_ + j] = axis[i];
      }
    }
    std::vector<double> covariance(size_ * size_);
    for (std::size_t i = 0; i < size_; ++i) {
      const Out row = Out(rows).subspan(i * size_, size_);
      factor->whiten(row, row);
      for (std::size_t j = 0; j <= i; ++j) {
        covariance[i * size_ + j] = dot(row.data(), &rows[j * size_], size_);
      }
    }
    return Whitening::from_covariance(peak_.position, covariance);
  }

  // Gives the whitening, moved with the peak.
  Whitening newton_step(const Whitening& whitening) {
    std::vector<double> gradient(size_);
    std::vector<double> axis(size_);
    std::vector<double> position(size_);
    target_.gradient(peak_.position, scale_, gradient);
    for (std::size_t i = 0; i < size_; ++i) {
      whitening.axis(i, axis);
      position[i] = dot(axis.data(), gradient.data(), size_);
    }
    whitening.colour(position, position);
    if (const double loss = drop(position); loss < 1e-13 * (1 + std::abs(peak_.log_density))) {
      peak_.position = position;
      peak_.log_density -= loss;
    }
    return whitening.moved(peak_.position, 1);
  }

  // A twentieth of an sd away, to within a factor of 3.
  [[nodiscard]] bool falls_as_a_normal(const Whitening& whitening) const {
    std::vector<double> axis(size_);
    for (std::size_t i = 0; i < size_; ++i) {
      whitening.axis(i, axis);
      for (const double step : {-0.05, 0.05}) {
        const double ratio = drop(along(peak_.position, step, axis)) / (step * step / 2);
        if (ratio < 1.0 / 3 || ratio > 3) {
          return false;
        }
      }
    }
    return true;
  }

  const Target& target_;
  Scale scale_;
  Peak& peak_;
  std::size_t size_;
};

}  // namespace

PeakShape measure_peak(const Target& target, Scale scale, Peak& peak, PeakShape::Detail detail) {
  PeakMeasurer measurer(target, scale, peak);
  if (detail == PeakShape::Detail::edges) {
    return measurer.inspect_edges();
  }
  PeakShape shape = measurer.measure_axes();
  shape.detail = detail;
  const bool hessian = detail == PeakShape::Detail::hessian;
  if (shape.kind == Kind::rounded && hessian) {
    const std::optional<Whitening> settled = measurer.settle(shape.whitening);
    shape.kind = settled ? Kind::rounded : Kind::irregular;
    shape.whitening = settled.value_or(shape.whitening);
  }
  if (shape.kind == Kind::irregular || (shape.kind == Kind::rounded && !hessian && !peak.converged)) {
    measurer.blame_funnel(shape);
  }
  return shape;
}

}  // namespace reckon::search
