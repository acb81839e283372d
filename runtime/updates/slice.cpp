#include "runtime/updates/slice.h"

#include <algorithm>
#include <cmath>

#include "runtime/support/streams.h"

namespace reckon {

Slice::Slice(const ElementStep& step) : ElementUpdate(step), widths_(step.size, 4) {
  if (step.sampler == ElementStep::Sampler::integer_slice) {
    scale_ = Scale::integer;
  } else if (std::isfinite(step.lower)) {
    scale_ = std::isfinite(step.upper) ? Scale::between : Scale::above;
  } else {
    scale_ = std::isfinite(step.upper) ? Scale::below : Scale::line;
  }
  searches_.reserve(step.size);
}

double Slice::unconstrained(double value, Random& random) const {
  switch (scale_) {
    case Scale::above:
      return std::log(value - step_.lower);
    case Scale::below:
      return std::log(step_.upper - value);
    case Scale::between:
      return std::log((value - step_.lower) / (step_.upper - value));
    case Scale::integer:
      return std::min(value + random.uniform(), std::nextafter(value + 1, value));
    default:
      return value;
  }
}

Slice::Point Slice::constrained(double position) const {
  switch (scale_) {
    case Scale::above:
      return {step_.lower + std::exp(position), position};
    case Scale::below:
      return {step_.upper - std::exp(position), position};
    case Scale::between: {
      const double odds = std::exp(-std::abs(position));
      const double gap = (step_.upper - step_.lower) * odds / (1 + odds);
      return {position < 0 ? step_.lower + gap : step_.upper - gap,
              -std::abs(position) - 2 * std::log1p(odds)};
    }
    case Scale::integer:
      return {std::floor(position), 0};
    default:
      return {position, 0};
  }
}

void Slice::begin_searches(const Group& group, double widening, ChainState& state) {
  searches_.clear();
  for (const std::uint32_t element : group) {
    const double value = state.values[step_.offset + element];
    // A value that has been rounded to a bound starts from the nearest place inside.
    const double origin = scale_ == Scale::line || scale_ == Scale::integer
                              ? unconstrained(value, state.random)
                              : std::clamp(unconstrained(value, state.random), -745.0, 745.0);
    const double width = widening * widths_[element];
    const double left = origin - width * state.random.uniform();
    const double height = conditional(element, state) + constrained(origin).log_jacobian;
    searches_.push_back(
        {element, value, origin, left, left + width, height - standard_exponential(state.random)});
  }
}

// Points outside the bounds shrink the interval without being evaluated.
void Slice::propose(Search& search, ChainState& state) const {
  double& value = state.values[step_.offset + search.element];
  for (int attempt = 0; attempt < 100; ++attempt) {
    search.trial = search.left + (search.right - search.left) * state.random.uniform();
    const Point point = constrained(search.trial);
    const bool inside = scale_ == Scale::integer ? point.value >= step_.lower && point.value <= step_.upper
                                                 : point.value > step_.lower && point.value < step_.upper;
    if (inside) {
      value = point.value;
      search.log_jacobian = point.log_jacobian;
      return;
    }
    (search.trial < search.origin ? search.left : search.right) = search.trial;
  }
  value = search.old_value;
}

void Slice::move_group(const Group& group, ChainState& state, const Schedule& schedule) {
  constexpr int most_misses = 300;
  const bool widened = !schedule.tuning() && state.random() % 16 == 0;
  evaluate(state, schedule.beta);
  begin_searches(group, widened ? 16 : 1, state);
  for (int misses = 0; !searches_.empty(); ++misses) {
    for (Search& search : searches_) {
      propose(search, state);
    }
    evaluate(state, schedule.beta);
    std::size_t unfinished = 0;
    for (Search& search : searches_) {
      const bool found = conditional(search.element, state) + search.log_jacobian > search.level;
      if (!found) {
        state.values[step_.offset + search.element] = search.old_value;
        (search.trial < search.origin ? search.left : search.right) = search.trial;
      }
      if (!found && misses < most_misses && search.left < search.right) {
        searches_[unfinished++] = search;
      } else if (schedule.tuning()) {
        tune_width(search.element, misses, schedule);
      }
    }
    searches_.resize(unfinished);
  }
}

// Each miss tells that the interval was wider by about a constant factor.
void Slice::tune_width(std::size_t element, int misses, const Schedule& schedule) {
  constexpr double target_misses = 1.5;
  constexpr double widest_logarithm = 1000;
  const double gain = schedule.current(warmup::slice_gains, 0.0);
  double& width = widths_[element];
  width *= std::exp(gain * (target_misses - std::min(misses, 30)));
  if (scale_ == Scale::integer) {
    width = std::clamp(width, 3.0, std::max(3.0, std::min(1e15, 2 * (step_.upper - step_.lower + 1))));
  } else {
    width = std::clamp(width, 1e-300, scale_ == Scale::line ? 1e300 : widest_logarithm);
  }
}

}  // namespace reckon
