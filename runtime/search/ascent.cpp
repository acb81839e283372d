#include "runtime/search/ascent.h"

#include <algorithm>
#include <cmath>

#include "runtime/support/log_sums.h"
#include "runtime/support/numerics/pack.h"

namespace reckon::search {
namespace {

using Vector = std::vector<double>;

// Up to this dimension, the curvature along each axis is measured whenever progress stops.
constexpr std::size_t largest_probed = 50;

double inner(In a, In b) {
  return dot(a.data(), b.data(), a.size());
}

void add_multiple(Out sum, double factor, In addend) {
#pragma omp simd
  for (std::size_t i = 0; i < sum.size(); ++i) {
    sum[i] += factor * addend[i];
  }
}

struct Iterate {
  Vector position;
  Vector gradient;
  double height = log_zero;
};

// A diagonal, and the last few steps with the falls of the gradient over them (Nocedal 1980).
class InverseHessian {
 public:
  explicit InverseHessian(std::size_t size)
      : diagonal(size, 1),
        secants_(size <= largest_probed ? std::clamp<std::size_t>(2 * size, 4, 20) : 8,
                 {Vector(size), Vector(size)}),
        latest_(secants_[0]) {}

  Vector diagonal;

  void forget_steps() { count_ = 0; }

  void learn(const Iterate& from, const Iterate& to) {
    std::ranges::transform(to.position, from.position, latest_.step.begin(), std::minus());
    std::ranges::transform(from.gradient, to.gradient, latest_.fall.begin(), std::minus());
    latest_.curvature = inner(latest_.step, latest_.fall);
    if (std::isnormal(latest_.curvature) && latest_.curvature > 0) {
      update_diagonal();
      std::swap(secants_[count_++ % secants_.size()], latest_);
    }
  }

  void multiply(In gradient, Out product) {
    const std::size_t oldest = count_ - std::min(count_, secants_.size());
    std::ranges::copy(gradient, product.begin());
    for (std::size_t i = count_; i-- > oldest;) {
      Secant& secant = secants_[i % secants_.size()];
      secant.share = inner(secant.step, product) / secant.curvature;
      add_multiple(product, -secant.share, secant.fall);
    }
    std::ranges::transform(product, diagonal, product.begin(), std::multiplies());
    for (std::size_t i = oldest; i < count_; ++i) {
      const Secant& secant = secants_[i % secants_.size()];
      add_multiple(product, secant.share - inner(secant.fall, product) / secant.curvature, secant.step);
    }
  }

 private:
  struct Secant {
    Vector step;
    Vector fall;
    double curvature = 0;
    double share = 0;  // Within `multiply`.
  };

  // Gilbert and Lemarechal (1989), formula 4.9. It lets the coordinates' scales differ widely.
  void update_diagonal() {
    const Vector& step = latest_.step;
    const Vector& fall = latest_.fall;
    double fall_norm = 0;
    double step_norm = 0;
#pragma omp simd reduction(+ : fall_norm, step_norm)
    for (std::size_t i = 0; i < step.size(); ++i) {
      fall_norm += diagonal[i] * fall[i] * fall[i];
      step_norm += step[i] * step[i] / diagonal[i];
    }
#pragma omp simd
    for (std::size_t i = 0; i < step.size(); ++i) {
      const double rest = 1 - step[i] * step[i] / (diagonal[i] * step_norm);
      const double entry = latest_.curvature / (fall_norm * rest / diagonal[i] + fall[i] * fall[i]);
      diagonal[i] = entry > 1e-300 && entry < 1e300 ? entry : diagonal[i];
    }
  }

  std::vector<Secant> secants_;  // A ring.
  Secant latest_;
  std::size_t count_ = 0;
};

class Ascent {
 public:
  Ascent(const Objective& objective, Vector start, AscentLimits limits, const Monitor& monitor)
      : objective_(objective),
        limits_(limits),
        monitor_(monitor),
        inverse_hessian_(start.size()),
        direction_(start.size()),
        here_{std::move(start), direction_},
        trial_(here_),
        best_(here_) {}

  // In cycles, each of which begins afresh from the curvature along the axes. A coordinate whose scale is far
  // above the others' would otherwise seem to have converged.
  Peak run() {
    evaluate(here_);
    const double steepness = std::sqrt(inner(here_.gradient, here_.gradient));
    std::ranges::fill(inverse_hessian_.diagonal, std::isnormal(steepness) ? 1 / steepness : 1);
    bool converged = here_.height == log_zero;
    while (!converged && may_go_on()) {
      const double before = here_.height;
      const bool stopped = run_cycle();
      converged = stopped && (is_negligible(here_.height - before) || is_negligible(probe_axes()));
      if (!stopped) {
        probe_axes();
      }
      inverse_hessian_.forget_steps();
    }
    return {std::move(here_.position), here_.height, converged};
  }

 private:
  [[nodiscard]] bool may_go_on() const { return calls_ < limits_.calls && !monitor_.interrupted(); }

  [[nodiscard]] bool is_negligible(double gain) const {
    return gain <= limits_.tolerance + 1e-15 * std::abs(here_.height);
  }

  void evaluate(Iterate& point) {
    ++calls_;
    point.height = objective_(point.position, point.gradient);
  }

  // True if it stopped for want of progress.
  bool run_cycle() {
    const std::size_t size = direction_.size();
    const std::size_t steps = size <= largest_probed ? 40 + 8 * size : limits_.calls;
    int idle = 0;
    for (std::size_t step = 0; step < steps && idle < 2 && may_go_on(); ++step) {
      inverse_hessian_.multiply(here_.gradient, direction_);
      if (!search_line()) {
        return true;
      }
      idle = is_negligible(best_.height - here_.height) ? idle + 1 : 0;
      inverse_hessian_.learn(here_, best_);
      std::swap(here_, best_);
    }
    return idle == 2;
  }

  // Grows and bisects until the weak Wolfe conditions hold, which copes with corners (Lewis and Overton
  // 2013). False if it finds nothing higher.
  bool search_line() {
    const double slope = inner(here_.gradient, direction_);
    double too_short = 0;
    double too_long = -log_zero;
    double length = 1;
    for (int attempt = 0; attempt < 30 && slope > 0; ++attempt) {
      trial_.position = here_.position;
      add_multiple(trial_.position, length, direction_);
      evaluate(trial_);
      const double gain = trial_.height - here_.height;
      if (gain >= 1e-4 * length * slope) {
        std::swap(best_, trial_);
        if (inner(best_.gradient, direction_) <= 0.9 * slope) {
          return true;
        }
        too_short = length;
      } else {
        too_long = length;
      }
      if (std::isinf(too_long)) {
        length *= 4;
      } else if (is_negligible((too_long - too_short) * slope)) {
        break;
      } else if (too_short > 0) {
        length = (too_short + too_long) / 2;
      } else {
        const double top_of_parabola = length * slope / (2 * (length * slope - gain));
        length *= std::clamp(top_of_parabola, 0.05, 0.5);
      }
    }
    return too_short > 0;
  }

  // Sets the diagonal from differences of the gradient, and gives the gain that it promises.
  double probe_axes() {
    if (direction_.size() > largest_probed) {
      return -log_zero;
    }
    double promise = 0;
    for (std::size_t i = 0; i < direction_.size(); ++i) {
      double& entry = inverse_hessian_.diagonal[i];
      const double slope = here_.gradient[i];
      trial_.position = here_.position;
      const double step = std::max(1e-7 * std::abs(here_.position[i]), 1e-3 * std::sqrt(entry));
      trial_.position[i] -= std::copysign(step, slope);
      evaluate(trial_);
      const double measured = step / std::abs(trial_.gradient[i] - slope);
      if (trial_.height > log_zero && slope != 0) {
        entry = std::isnormal(measured) ? measured : std::min(1e6 * entry, 1e300);
      }
      promise += entry * slope * slope / 2;
    }
    return promise;
  }

  const Objective& objective_;
  AscentLimits limits_;
  const Monitor& monitor_;
  InverseHessian inverse_hessian_;
  Vector direction_;
  Iterate here_;
  Iterate trial_;
  Iterate best_;  // Of the line in hand.
  std::size_t calls_ = 0;
};

}  // namespace

std::vector<double> along(In point, double length, In direction) {
  Vector sum(point.begin(), point.end());
  add_multiple(sum, length, direction);
  return sum;
}

Peak climb(const Objective& objective, std::vector<double> start, AscentLimits limits,
           const Monitor& monitor) {
  return Ascent(objective, std::move(start), limits, monitor).run();
}

}  // namespace reckon::search
