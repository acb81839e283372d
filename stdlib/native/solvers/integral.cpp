// Integrals, by adaptive Gauss-Kronrod rules between the places where the integrand switches.
//
// A piece that a few panels do not settle is taken from each end in the logarithm of the distance, until a
// power law accounts for the rest. That serves for singular ends and for infinite ones. The nodes move with
// the ends, so the tangents need no separate terms for those, which a singular end would make infinite.
#include <algorithm>
#include <boost/math/quadrature/gauss_kronrod.hpp>
#include <cmath>
#include <numbers>
#include <vector>

#include "stdlib/native/solvers/switches.h"

namespace reckon::native::solvers {
namespace {

using Kronrod = boost::math::quadrature::gauss_kronrod<double, 21>;
using Gauss = boost::math::quadrature::gauss<double, 10>;

constexpr std::size_t most_plain_panels = 8;
constexpr std::size_t most_panels = 4000;
constexpr std::size_t most_pieces = 20000;
constexpr double farthest = 1e60;
// In the logarithm of the distance: how far to look from each end, whatever has been found.
constexpr double least_travel = 8;

struct End {
  double place = 0;
  const double* tangent = nullptr;
  bool is_located = false;  // It is a switch, whose place is known only to rounding.
};

// The way from one end of a piece towards the other.
struct Side {
  End end;
  End other;
};

// Each of its vectors holds a value, and then the lanes.
struct Panel {
  const Side* side = nullptr;
  bool is_logarithmic = false;
  double low = 0;  // Distances from the end, or their logarithms.
  double high = 0;
  double* sums = nullptr;
  double* sizes = nullptr;  // The sums of absolute values.
  double* errors = nullptr;
};

class Integrator {
 public:
  explicit Integrator(Problem& problem) : problem_(problem) {}

  Verdict solve() {
    const Duals ends = problem_.dual_room(2);
    problem_.call(Formula::start, 0, problem_.zeros, ends);
    End low{ends.values[0], ends.tangents};
    End high{ends.values[1], ends.tangents + problem_.lanes};
    if (std::isnan(low.place) || std::isnan(high.place)) {
      return {Outcome::bad_start};
    }
    const double sign = low.place > high.place ? -1 : 1;
    if (sign < 0) {
      std::swap(low, high);
    }
    add_range(low, high);
    // An integrand that was zero at every node may have a narrow peak between them.
    if (!verdict_.failed() && !saw_mass_) {
      fineness_ = 32;
      std::fill_n(total_, width_, 0.0);
      add_range(low, high);
    }
    double* answer = problem_.room(problem_.size);
    answer[0] = sign * total_[0];
    std::transform(total_ + 1, total_ + width_, answer + problem_.first_tangent,
                   [&](double tangent) { return sign * tangent; });
    problem_.record(0, answer);
    return verdict_;
  }

 private:
  void add_range(const End& low, const End& high) {
    if (low.place == high.place) {
      add_empty_range(low, high);
    } else if (std::isinf(low.place) && std::isinf(high.place)) {
      add_pieces({0, problem_.zeros}, low);
      add_pieces({0, problem_.zeros}, high);
    } else {
      std::isinf(low.place) ? add_pieces(high, low) : add_pieces(low, high);
    }
  }

  void add_empty_range(const End& low, const End& high) {
    saw_mass_ = true;
    if (problem_.lanes == 0 || std::isinf(low.place)) {
      return;
    }
    problem_.call(Formula::slope, low.place, problem_.zeros, {sample_});
    for (std::size_t lane = 0; lane < problem_.lanes; ++lane) {
      const double widening = high.tangent[lane] - low.tangent[lane];
      total_[1 + lane] = widening == 0 ? 0 : sample_[0] * widening;
    }
  }

  void add_pieces(End from, const End& to) {
    if (problem_.switches > 0) {
      const double* state = problem_.zeros;
      const double last = std::clamp(to.place, from.place - farthest, from.place + farthest);
      const double stride = (std::isinf(to.place) ? 1 : std::abs(to.place - from.place)) / 64;
      double reached = from.place;
      switches_.settle(reached, state);
      switches_.limit_stride(stride);
      while (const auto crossing = switches_.first_crossing(reached, last, [&](double) { return state; })) {
        reached = crossing->after;
        double* tangent = problem_.room(problem_.lanes);
        const std::span<const std::size_t> crossed = switches_.crossed(reached, state);
        if (problem_.lanes > 0 && !crossed.empty()) {
          switches_.time_tangent(crossed[0], reached, state, state, tangent);
        }
        switches_.settle(reached, state);
        const double rounding = 1e-13 * std::max(std::abs(reached), stride);
        if (std::abs(reached - from.place) > rounding && std::abs(reached - to.place) > rounding) {
          add_piece(from, {reached, tangent, true});
          from = {reached, tangent, true};
        }
        if (++pieces_ > most_pieces) {
          fail(Outcome::no_convergence, reached);
        }
        if (verdict_.failed()) {
          return;
        }
      }
      if (switches_.exhausted()) {
        fail(Outcome::no_convergence, reached);
      }
    }
    add_piece(from, to);
  }

  // `from` is finite.
  void add_piece(const End& from, const End& to) {
    const Side forwards{from, to};
    const Side backwards{to, from};
    const double length = std::abs(to.place - from.place);
    if (std::isinf(length) || fineness_ > 1 || !settles_plainly(forwards, length)) {
      start_piece();
      if (std::isinf(length)) {
        const double distance = std::max(1.0, std::abs(from.place) / 1024);
        march(forwards, distance, true);
        march(forwards, distance, false);
      } else {
        march(forwards, length / 2, false);
        march(backwards, length / 2, false);
      }
      if (const Panel* worst = refine(most_panels)) {
        fail(Outcome::no_convergence, place_at(*worst->side, std::exp(worst->low)));
      }
    }
    for (const Panel& panel : panels_) {
      std::transform(piece_, piece_ + width_, panel.sums, piece_, std::plus());
    }
    for (std::size_t lane = 0; lane < problem_.lanes && std::isfinite(length); ++lane) {
      piece_[1 + lane] += piece_[0] * (to.tangent[lane] - from.tangent[lane]) / (to.place - from.place);
    }
    std::transform(total_, total_ + width_, piece_, total_, std::plus());
    saw_mass_ |= sizes_[0] > 0;
  }

  void start_piece() {
    panels_.clear();
    std::fill_n(piece_, width_, 0.0);
    std::fill_n(sizes_, width_, 0.0);
  }

  bool settles_plainly(const Side& side, double length) {
    const Verdict before = verdict_;
    start_piece();
    add_panel(measured({&side, false, 0, length}));
    const bool settles = refine(most_plain_panels) == nullptr && !verdict_.failed() && sizes_[0] > 0;
    verdict_ = before;
    return settles;
  }

  // Adds panels from `distance` to the end of the side, or away from it to infinity.
  void march(const Side& side, double distance, bool outwards) {
    // Nearer than this, the distance from the end has too few digits.
    const double blurred = 0x1p-30 * std::max(std::abs(side.end.place), side.end.is_located ? distance : 0.0);
    const double limit = outwards ? farthest : std::clamp(blurred, distance / farthest, distance * 0x1p-12);
    const double whole_travel = std::abs(std::log(limit / distance));
    const double direction = outwards ? 1 : -1;
    const double start = std::log(distance);
    double* rest = problem_.room(width_);
    double* mismatch = problem_.room(width_);
    bool has_rest = false;
    bool is_consistent = false;
    for (double travel = 0; travel < whole_travel && !verdict_.failed();) {
      const double stride = travel >= 1.5 * least_travel ? 4 : outwards || fineness_ > 1 ? 1 / fineness_ : 2;
      const double next = travel + stride > whole_travel - stride / 2 ? whole_travel : travel + stride;
      const double near = start + direction * travel;
      const double far = start + direction * next;
      const Panel panel = measured({&side, true, std::min(near, far), std::max(near, far)});
      std::transform(rest, rest + width_, panel.sums, mismatch, std::minus());
      if (verdict_.failed() && is_consistent) {
        verdict_ = {};  // The formula overflows where the integrand has long been negligible.
        break;
      }
      add_panel(panel);
      const bool had_rest = std::exchange(has_rest, estimate_rest(side, std::exp(far), outwards, rest));
      std::transform(mismatch, mismatch + width_, rest, mismatch, std::minus());
      travel = next;
      const bool is_last = travel == whole_travel;
      is_consistent =
          had_rest && has_rest && (sizes_[0] > 0 || is_last) &&
          is_negligible(mismatch, is_last ? std::max(problem_.tolerance, 1e-6) : problem_.tolerance);
      if (is_consistent && travel >= least_travel) {
        break;
      }
    }
    if (!is_consistent) {
      fail(has_rest ? Outcome::no_convergence : Outcome::unbounded,
           outwards ? side.other.place : side.end.place);
    }
    std::transform(piece_, piece_ + width_, rest, piece_, std::plus());
  }

  // What lies beyond `distance`, if the integrand goes on as a power of it. False if that is infinite.
  bool estimate_rest(const Side& side, double distance, bool outwards, double* rest) {
    const double ratio = outwards ? 0.5 : 2;
    const Verdict before = verdict_;
    sample(side, ratio * distance, neighbour_);
    sample(side, distance, sample_);
    verdict_ = before;
    const auto true_distance = [&](double asked) { return std::abs(place_at(side, asked) - side.end.place); };
    const double log_ratio = std::log(true_distance(ratio * distance) / true_distance(distance));
    const double exponent = std::log(neighbour_[0] / sample_[0]) / log_ratio + 1;
    std::fill_n(rest, width_, 0.0);
    if (!std::isfinite(exponent)) {
      return true;
    }
    const double decay = outwards ? -exponent : exponent;
    if (decay < 1e-4) {
      // Too small to matter even if it is no power law, as where a damped wave nears a zero.
      return std::abs(sample_[0]) * distance < 1e-6 * problem_.tolerance * sizes_[0];
    }
    const double reach = distance / decay * std::pow(distance / true_distance(distance), exponent - 1);
    rest[0] = sample_[0] * reach;
    for (std::size_t k = 1; k < width_; ++k) {
      const double of_exponent = (neighbour_[k] / neighbour_[0] - sample_[k] / sample_[0]) / log_ratio;
      rest[k] = sample_[k] * reach - rest[0] * of_exponent / exponent;
    }
    return true;
  }

  // Splits panels until all are accurate. If that would need too many, it gives one that is not.
  const Panel* refine(std::size_t most) {
    const std::size_t allowed = panels_.size() + most - 1;
    for (bool has_split = true; has_split && !verdict_.failed();) {
      has_split = false;
      for (std::size_t k = panels_.size(); k-- > 0;) {
        const Panel whole = panels_[k];
        if (is_negligible(whole.errors, problem_.tolerance / 4)) {
          continue;
        }
        if (panels_.size() >= allowed) {
          return &panels_[k];
        }
        const double middle = whole.low / 2 + whole.high / 2;
        std::transform(sizes_, sizes_ + width_, whole.sizes, sizes_,
                       [](double all, double own) { return std::max(all - own, 0.0); });
        panels_[k] = panels_.back();
        panels_.pop_back();
        add_panel(measured({whole.side, whole.is_logarithmic, whole.low, middle}));
        add_panel(measured({whole.side, whole.is_logarithmic, middle, whole.high}));
        has_split = true;
      }
    }
    return nullptr;
  }

  // A slope needs fewer digits than the value does.
  [[nodiscard]] bool is_negligible(const double* errors, double tolerance) const {
    for (std::size_t k = 0; k < width_; ++k) {
      const double scale = k == 0 ? sizes_[0] : 100 * sizes_[k] + sizes_[0] / problem_.input_scale(k - 1);
      if (std::abs(errors[k]) > tolerance * scale + 1e-300) {
        return false;
      }
    }
    return true;
  }

  void add_panel(const Panel& panel) {
    panels_.push_back(panel);
    std::transform(sizes_, sizes_ + width_, panel.sizes, sizes_, std::plus());
  }

  Panel measured(Panel panel) {
    panel.sums = problem_.room(3 * width_);
    panel.sizes = panel.sums + width_;
    panel.errors = panel.sizes + width_;
    const double half = (panel.high - panel.low) / 2;
    for (std::size_t node = 0; node < Kronrod::abscissa().size(); ++node) {
      const double weight = Kronrod::weights()[node];
      const double excess = weight - (node % 2 == 1 ? Gauss::weights()[node / 2] : 0);
      for (int sign = node == 0 ? 1 : -1; sign <= 1; sign += 2) {
        const double at = panel.low + half * (1 + sign * Kronrod::abscissa()[node]);
        const double distance = panel.is_logarithmic ? std::exp(at) : at;
        const double stretch = panel.is_logarithmic ? half * distance : half;
        sample(*panel.side, distance, sample_);
        for (std::size_t k = 0; k < width_; ++k) {
          panel.sums[k] += weight * stretch * sample_[k];
          panel.sizes[k] += weight * stretch * std::abs(sample_[k]);
          panel.errors[k] += excess * stretch * sample_[k];
        }
      }
    }
    return panel;
  }

  static double place_at(const Side& side, double distance) {
    return side.end.place + std::copysign(distance, side.other.place - side.end.place);
  }

  void sample(const Side& side, double distance, double* integrand) {
    const double share = distance / std::abs(side.other.place - side.end.place);
    for (std::size_t lane = 0; lane < problem_.lanes; ++lane) {
      const double own = side.end.tangent[lane];
      movement_[lane] = share == 0 ? own : own + share * (side.other.tangent[lane] - own);
    }
    const double place = place_at(side, distance);
    problem_.call(Formula::slope, place, problem_.zeros, {integrand, integrand + 1}, movement_);
    if (!std::isfinite(integrand[0])) {
      fail(Outcome::undefined, place);
    }
    // Where the value has underflowed, its slope is often 0 times infinity.
    for (std::size_t k = 1; k < width_ && std::abs(integrand[0]) < 1e-150; ++k) {
      integrand[k] = std::isfinite(integrand[k]) ? integrand[k] : 0;
    }
  }

  void fail(Outcome outcome, double place) {
    verdict_ = verdict_.failed() ? verdict_ : Verdict{outcome, place};
  }

  Problem& problem_;
  Switches switches_{problem_};
  std::size_t width_ = 1 + problem_.lanes;
  double fineness_ = problem_.tightening < 1 ? 8 : 1;
  Verdict verdict_;
  bool saw_mass_ = false;
  std::size_t pieces_ = 0;
  std::pmr::vector<Panel> panels_{&problem_.memory};
  double* total_ = problem_.room(width_);
  double* piece_ = problem_.room(width_);
  double* sizes_ = problem_.room(width_);  // Of the piece.
  double* sample_ = problem_.room(width_);
  double* neighbour_ = problem_.room(width_);
  double* movement_ = problem_.room(problem_.lanes);
};

}  // namespace

Verdict solve_integral(Problem& problem) {
  return std::isnan(problem.points[0]) ? Verdict() : Integrator(problem).solve();
}

}  // namespace reckon::native::solvers
