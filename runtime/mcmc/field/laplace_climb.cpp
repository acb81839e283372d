#include "runtime/mcmc/field/laplace_climb.h"

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <cmath>

#include "runtime/support/numerics/pack.h"

namespace reckon::field {
namespace {

struct ClimbSettings {
  std::size_t most_rounds = 150;
  int most_halvings = 30;
  // Gains in log density that are not worth a step: of the field while the hyperparameters are still moving,
  // and of either at the end.
  double rough_gain = 1;
  double fine_gain = 0.02;
  double first_radius = 1.5;  // Of the hyperparameters' steps. It doubles when a whole one succeeds.
  double least_curvature = 1e-4;
};
constexpr ClimbSettings climb_settings;

class LaplaceClimb {
 public:
  explicit LaplaceClimb(const Structure& structure)
      : structure_(structure),
        count_(std::ssize(structure.field.hyperparameters)),
        approximation_(structure, mode_.expansion),
        position_(structure.whole.dimension),
        trial_(position_),
        gradient_(position_),
        u_(structure.size()),
        differences_(Eigen::VectorXd::Constant(count_, 0.02)) {}

  LaplaceMode run(double reach, Random& random, const Monitor& monitor) {
    bool is_settled = count_ == 0;
    bool is_alive = start(reach, random);
    for (std::size_t round = 0; is_alive && round < climb_settings.most_rounds && !monitor.interrupted();
         ++round) {
      mode_.expansion.move_to(structure_, position_);
      mode_.counts.gradient += structure_.fixed.gradient_count();
      if (!approximation_.set(structure_.hyperparameters_of(position_))) {
        break;
      }
      const SparseCholesky::Repairs repairs = approximation_.repairs();
      mode_.met_convexity |= repairs.negative > 0;
      const In shift = approximation_.shift();
      const double gain = dot(shift.data(), shift.data(), shift.size()) / 2;
      if (gain > (is_settled ? climb_settings.fine_gain : climb_settings.rough_gain)) {
        is_alive = step_field();
      } else if (is_settled) {
        mode_.log_height = log_density(position_) + approximation_.log_determinant();
        mode_.converged = repairs.negative == 0 && repairs.vanishing <= structure_.field.wide_rank;
        break;
      } else {
        is_alive = step_hyperparameters(is_settled);
      }
    }
    return std::move(mode_);
  }

 private:
  double log_density(In position) {
    ++mode_.counts.gradient;
    const LogDensity parts = structure_.whole.gradient(position, {}, {}, gradient_);
    const double sum = parts.prior + parts.likelihood + parts.jacobian;
    return std::isfinite(sum) ? sum : log_zero;
  }

  // In a box about zero, which shrinks until the density is not absurdly low.
  bool start(double reach, Random& random) {
    for (const std::uint32_t i : structure_.field.hyperparameters) {
      position_[i] = reach * (2 * random.uniform() - 1);
    }
    const double at_zero = log_density(position_);
    const double floor = at_zero - 3 * std::abs(at_zero) - 10 * static_cast<double>(structure_.size());
    for (int halvings = 0; halvings < climb_settings.most_halvings; ++halvings) {
      for (const std::uint32_t i : structure_.coordinates) {
        position_[i] = std::ldexp(4 * random.uniform() - 2, -halvings);
      }
      if (log_density(position_) > (at_zero > log_zero ? floor : log_zero)) {
        return true;
      }
    }
    return false;
  }

  // Newton's step, halved until it gains.
  bool step_field() {
    const double height = log_density(position_);
    for (int halvings = 0; halvings < climb_settings.most_halvings; ++halvings) {
      std::ranges::transform(approximation_.shift(), u_.begin(),
                             [back = std::ldexp(1, -halvings) - 1](double shift) { return back * shift; });
      approximation_.colour(u_, trial_);
      if (log_density(trial_) > height) {
        position_.swap(trial_);
        return true;
      }
    }
    return false;
  }

  // It leaves the approximation's mean in `trial_`. Far from the reference that mean is off, and the height
  // too low, which keeps the steps cautious.
  double marginal(const Eigen::VectorXd& hyperparameters) {
    if (!approximation_.set({hyperparameters.data(), static_cast<std::size_t>(count_)})) {
      return log_zero;
    }
    std::ranges::fill(u_, 0);
    approximation_.colour(u_, trial_);
    return log_density(trial_) + approximation_.log_determinant();
  }

  void differentiate(const Eigen::VectorXd& here, double height, Eigen::VectorXd& slopes,
                     Eigen::MatrixXd& curvatures) {
    const Eigen::MatrixXd steps = differences_.asDiagonal();
    Eigen::VectorXd ahead(count_);
    for (Eigen::Index i = 0; i < count_; ++i) {
      ahead[i] = marginal(here + steps.col(i));
      const double behind = marginal(here - steps.col(i));
      slopes[i] = (ahead[i] - behind) / (2 * steps(i, i));
      curvatures(i, i) = (2 * height - ahead[i] - behind) / (steps(i, i) * steps(i, i));
      for (Eigen::Index j = 0; j < i; ++j) {
        const double both = marginal(here + steps.col(i) + steps.col(j));
        curvatures(i, j) = curvatures(j, i) =
            (ahead[i] + ahead[j] - both - height) / (steps(i, i) * steps(j, j));
      }
    }
    differences_ = (0.1 * curvatures.diagonal().array().abs().rsqrt()).min(2 * differences_.array()).min(0.1);
  }

  // Newton's step too, with the curvatures made positive.
  bool step_hyperparameters(bool& is_settled) {
    const Eigen::VectorXd here =
        Eigen::Map<const Eigen::VectorXd>(approximation_.hyperparameters().data(), count_);
    const double height = marginal(here);
    Eigen::VectorXd slopes(count_);
    Eigen::MatrixXd curvatures(count_, count_);
    differentiate(here, height, slopes, curvatures);
    if (!curvatures.allFinite()) {
      return false;
    }
    const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> axes(curvatures);
    const Eigen::VectorXd variances =
        axes.eigenvalues().array().abs().max(climb_settings.least_curvature).inverse();
    const Eigen::MatrixXd covariance =
        axes.eigenvectors() * variances.asDiagonal() * axes.eigenvectors().transpose();
    Eigen::VectorXd step = covariance * slopes;
    const double promise = step.dot(slopes) / 2;
    const bool is_cut = step.norm() > radius_;
    step *= is_cut ? radius_ / step.norm() : 1;
    for (int halvings = 0; promise > climb_settings.fine_gain && halvings < 8; ++halvings, step /= 2) {
      if (marginal(here + step) > height) {
        radius_ = halvings > 0 ? std::max(step.norm(), 0.25) : is_cut ? 2 * radius_ : radius_;
        position_.swap(trial_);
        return true;
      }
    }
    const std::optional<Whitening> shape =
        Whitening::from_covariance({here.data(), static_cast<std::size_t>(count_)},
                                   {covariance.data(), static_cast<std::size_t>(covariance.size())});
    mode_.hyperparameters = shape.value_or(Whitening());
    is_settled = true;
    return shape && promise < climb_settings.rough_gain;
  }

  const Structure& structure_;
  Eigen::Index count_;
  LaplaceMode mode_;
  Approximation approximation_;
  std::vector<double> position_;
  std::vector<double> trial_;
  std::vector<double> gradient_;
  std::vector<double> u_;
  Eigen::VectorXd differences_;
  double radius_ = climb_settings.first_radius;
};

}  // namespace

LaplaceMode climb_to_laplace_mode(const Structure& structure, double reach, Random random,
                                  const Monitor& monitor) {
  return LaplaceClimb(structure).run(reach, random, monitor);
}

}  // namespace reckon::field
