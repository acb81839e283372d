#include "runtime/support/monitor.h"

#include <utility>

namespace reckon {

Monitor::Monitor(Callback callback, const std::atomic<bool>* interrupt)
    : callback_(std::move(callback)), interrupt_(interrupt) {}

void Monitor::report(const std::function<Progress()>& describe) const {
  constexpr double interval = 0.1;
  if (!callback_ || stopwatch_.seconds() < last_report_ + interval) {
    return;
  }
  const std::unique_lock lock(reporting_, std::try_to_lock);
  if (lock.owns_lock()) {
    last_report_ = stopwatch_.seconds();
    callback_(describe());
  }
}

}  // namespace reckon
