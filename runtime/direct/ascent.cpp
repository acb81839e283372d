#include "runtime/direct/ascent.h"

#include <algorithm>
#include <cmath>
#include <deque>

#include "runtime/log_sums.h"
#include "runtime/pack.h"

namespace reckon::direct {
namespace {

using Vector = std::vector<double>;

double inner(In a, In b) {
  return dot(a.data(), b.data(), a.size());
}

struct Foothold {
  Vector position;
  Vector gradient;
  double height = log_zero;
};

// The inverse Hessian, as the last few steps and the falls of the gradient over them (Nocedal 1980).
class Memory {
 public:
  void learn(const Foothold& from, const Foothold& to) {
    Secant secant = {along(to.position, -1, from.position), along(from.gradient, -1, to.gradient)};
    secant.curvature = inner(secant.step, secant.fall);
    if (secant.curvature > 0) {
      secants_.push_front(std::move(secant));
      secants_.resize(std::min(secants_.size(), length));
    }
  }

  void forget() { secants_.clear(); }

  [[nodiscard]] Vector direction(Vector gradient) const {
    Vector shares;
    for (const Secant& secant : secants_) {
      shares.push_back(inner(secant.step, gradient) / secant.curvature);
      gradient = along(gradient, -shares.back(), secant.fall);
    }
    const double scale = secants_.empty() ? 1 / std::sqrt(inner(gradient, gradient))
                                          : secants_[0].curvature / inner(secants_[0].fall, secants_[0].fall);
    for (double& component : gradient) {
      component *= scale;
    }
    for (std::size_t i = secants_.size(); i-- > 0;) {
      const Secant& secant = secants_[i];
      gradient = along(gradient, shares[i] - inner(secant.fall, gradient) / secant.curvature, secant.step);
    }
    return gradient;
  }

 private:
  static constexpr std::size_t length = 20;

  struct Secant {
    Vector step;
    Vector fall;
    double curvature = 0;
  };

  std::deque<Secant> secants_;
};

// Doubles and bisects until the weak Wolfe conditions hold, which copes with corners (Lewis and Overton
// 2013).
Foothold search_line(const Target& target, Scale scale, const Foothold& from, In direction) {
  const double slope = inner(from.gradient, direction);
  Foothold best = from;
  double too_short = 0;
  double too_long = -log_zero;
  double length = 1;
  for (int attempt = 0; attempt < 50 && slope > 0; ++attempt) {
    Foothold trial = {along(from.position, length, direction), Vector(direction.size())};
    trial.height = target.gradient(trial.position, scale, trial.gradient);
    if (trial.height < from.height + 1e-4 * length * slope) {
      too_long = length;
    } else if (best = std::move(trial); inner(best.gradient, direction) > 0.9 * slope) {
      too_short = length;
    } else {
      break;
    }
    length = std::isinf(too_long) ? 2 * length : too_short == 0 ? length / 4 : (too_short + too_long) / 2;
  }
  return best;
}

}  // namespace

std::vector<double> along(In point, double length, In direction) {
  Vector sum(point.size());
  for (std::size_t i = 0; i < sum.size(); ++i) {
    sum[i] = point[i] + length * direction[i];
  }
  return sum;
}

Peak climb(const Target& target, Scale scale, std::vector<double> start, std::size_t most_steps) {
  constexpr int patience = 4;
  Foothold here = {std::move(start), Vector(target.dimension())};
  here.height = target.gradient(here.position, scale, here.gradient);
  Memory memory;
  int idle = here.height == log_zero ? patience : 0;
  for (std::size_t step = 0; step < most_steps && idle < patience && !target.task().monitor.interrupted();
       ++step) {
    Foothold next = search_line(target, scale, here, memory.direction(here.gradient));
    idle = next.height - here.height > 1e-12 + 1e-15 * std::abs(here.height) ? 0 : idle + 1;
    if (next.position == here.position) {
      memory.forget();
    }
    memory.learn(here, next);
    here = std::move(next);
  }
  return {std::move(here.position), here.height, idle == patience};
}

}  // namespace reckon::direct
