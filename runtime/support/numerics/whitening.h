// A centre and a covariance, as the map to coordinates in which a cloud of points is round: x = centre + root
// z, with a lower triangular root.
#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "runtime/model.h"
#include "runtime/support/archive.h"

namespace reckon {

// The weighted mean and covariance of the points added so far.
class Scatter {
 public:
  // `origin` is near the points, which keeps their digits. Without `correlated`, it keeps only variances.
  explicit Scatter(In origin, bool correlated = true);

  void add(In point, double weight = 1);
  [[nodiscard]] std::vector<double> mean() const;
  [[nodiscard]] std::vector<double> variances() const;
  [[nodiscard]] std::vector<double> covariance() const;  // Row-major; only its lower triangle is filled.

  void transfer(Archive& archive) { archive(origin_, offset_, sums_, squares_, products_, weight_); }

 private:
  std::vector<double> origin_;
  std::vector<double> offset_;
  std::vector<double> sums_;
  std::vector<double> squares_;
  std::vector<double> products_;
  double weight_ = 0;
};

class Whitening {
 public:
  // Reads the lower triangle. Absent unless it is positive definite.
  static std::optional<Whitening> from_covariance(In centre, In covariance);
  static Whitening from_variances(In centre, In variances);

  [[nodiscard]] std::size_t dimension() const { return centre_.size(); }
  [[nodiscard]] In centre() const { return centre_; }
  [[nodiscard]] double log_determinant() const { return log_determinant_; }  // Of the root.
  [[nodiscard]] std::vector<double> covariance() const;

  void whiten(In x, Out z) const;
  void colour(In z, Out x) const;
  void stretch(In z, Out step) const;            // root z
  void axis(std::size_t index, Out step) const;  // A column of the root.
  // Each takes a gradient back through its function, in place.
  void whiten_adjoint(Out gradient) const;
  void colour_adjoint(Out gradient) const;
  [[nodiscard]] double squared_distance(In x) const;

  // The same shape elsewhere, `factor` times as wide.
  [[nodiscard]] Whitening moved(In centre, double factor) const;

  void transfer(Archive& archive) { archive(centre_, root_, inverse_, diagonal_, log_determinant_); }

 private:
  std::vector<double> centre_;
  std::vector<double> root_;  // Row-major, or only its diagonal.
  std::vector<double> inverse_;
  bool diagonal_ = true;
  double log_determinant_ = 0;
};

}  // namespace reckon
