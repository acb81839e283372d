// A normal approximation to the field for any value of the hyperparameters, as a change of coordinates.
//
// The density is expanded to second order about one reference field, which stays fixed. So the approximation
// is a function of the hyperparameters alone, and the change of coordinates is exact however poor it is.
#pragma once

#include <vector>

#include "runtime/mcmc/field/differenced_hessian.h"
#include "runtime/support/numerics/sparse_cholesky.h"

namespace reckon::field {

// What depends on the pattern alone.
struct Structure {
  // Throws RunError if the Cholesky factor would fill in.
  Structure(const LatentField& its_field, const Block& its_whole);

  const LatentField& field;
  const Block& whole;
  std::vector<LatentField::Entry> entries;  // Of both parts, in order.
  SparseCholesky cholesky;
  std::vector<std::uint32_t> coordinates;  // Of the field, in the order of elimination.
  DifferencedHessian fixed;
  DifferencedHessian moving;

  [[nodiscard]] std::size_t size() const { return coordinates.size(); }
  [[nodiscard]] std::vector<double> hyperparameters_of(In position) const;
};

// The reference field, with the derivatives of the terms that no hyperparameter changes.
struct Expansion {
  void move_to(const Structure& structure, In new_position);

  std::vector<double> position;
  std::vector<double> fixed_entries;
  std::vector<double> fixed_gradient;
  DifferenceSteps fixed_steps;
  DifferenceSteps moving_steps;
  std::vector<std::vector<double>> probes;  // A direction for each rank of the wide terms.
};

// field = reference + R (shift + u), where R R' is the inverse of the negative Hessian. Then u is nearly
// standard normal.
class Approximation {
 public:
  Approximation(const Structure& structure, const Expansion& expansion);

  // False if the derivatives there are not finite.
  bool set(In hyperparameters);

  // Writes the whole position, with the hyperparameters.
  void colour(In u, Out position);
  // Takes a gradient at such a position to the gradient in u.
  void pull_back(In gradient, Out slopes) const;

  [[nodiscard]] In hyperparameters() const { return hyperparameters_; }
  [[nodiscard]] In shift() const { return shift_; }
  [[nodiscard]] double log_determinant() const { return log_determinant_; }  // Of R.
  [[nodiscard]] SparseCholesky::Repairs repairs() const { return repairs_; }

 private:
  // The factor I - amount v v' of R, by which one wide term narrows the field.
  struct Narrowing {
    std::vector<double> direction;
    double amount = 0;

    void apply(Out vector) const;
  };

  void add_wide_terms();

  const Structure* structure_;
  const Expansion* expansion_;
  std::vector<double> hyperparameters_;
  std::vector<double> root_;
  std::vector<Narrowing> narrowings_;
  std::size_t rank_ = 0;  // The narrowings that are in use.
  std::vector<double> shift_;
  double log_determinant_ = 0;
  SparseCholesky::Repairs repairs_;

  std::vector<double> entries_;
  std::vector<double> position_;
  std::vector<double> gradient_;
  std::vector<double> scratch_;
  std::vector<double> zeros_;
};

}  // namespace reckon::field
