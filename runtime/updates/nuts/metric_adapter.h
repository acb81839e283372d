// Fits the metric to draws and their gradients, in overlapping windows that grow.
#pragma once

#include "runtime/updates/nuts/metric.h"
#include "runtime/updates/update.h"

namespace reckon {

class MetricAdapter {
 public:
  explicit MetricAdapter(std::size_t dimension);

  void begin(const Schedule& schedule, In gradient, Metric& metric);

  // Takes a draw that cost `leapfrogs` gradients. True if the metric has changed.
  bool add(const Schedule& schedule, In position, In gradient, double leapfrogs, Metric& metric);

  [[nodiscard]] bool fitted_before() const { return fitted_before_; }
  // By the latest call of `add` that changed it: some scale, by a factor of over 10.
  [[nodiscard]] bool changed_greatly() const { return changed_greatly_; }

  void transfer(Archive& archive);

 private:
  void remember(In position, In gradient);
  void fit(Metric& metric) const;
  [[nodiscard]] std::size_t affordable_rank(const Metric& metric) const;

  Table draws_;
  Table gradients_;
  std::size_t stride_ = 1;  // Between the iterations that are kept, which bounds the memory.
  std::size_t next_update_ = 0;
  double mean_leapfrogs_ = 0;
  bool fitted_before_ = false;  // In an earlier warm-up.
  bool begun_ = false;
  bool changed_greatly_ = false;
};

}  // namespace reckon
