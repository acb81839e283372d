// Slice sampling (Neal 2003) on an unconstrained scale. It shrinks a wide interval and never steps out, which
// takes half the evaluations; now and then the interval is far wider, for the sake of heavy tails.
#pragma once

#include "runtime/updates/element_update.h"

namespace reckon {

class Slice final : public ElementUpdate {
 public:
  explicit Slice(const ElementStep& step);

  void transfer(Archive& archive) override { archive(widths_); }

 private:
  // An integer is the whole part of a real number.
  enum class Scale { line, above, below, between, integer };

  struct Point {
    double value = 0;
    double log_jacobian = 0;
  };

  // One element's search for a point in its slice.
  struct Search {
    std::uint32_t element = 0;
    double old_value = 0;
    double origin = 0;
    double left = 0;
    double right = 0;
    double level = 0;
    double trial = 0;
    double log_jacobian = 0;
  };

  void move_group(const Group& group, ChainState& state, const Schedule& schedule) override;
  void begin_searches(const Group& group, double widening, ChainState& state);
  void propose(Search& search, ChainState& state) const;
  void tune_width(std::size_t element, int misses, const Schedule& schedule);

  [[nodiscard]] double unconstrained(double value, Random& random) const;
  [[nodiscard]] Point constrained(double position) const;

  Scale scale_;
  std::vector<double> widths_;
  std::vector<Search> searches_;
};

}  // namespace reckon
