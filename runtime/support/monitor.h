// How a caller watches a run, and stops it.
#pragma once

#include <atomic>
#include <chrono>
#include <exception>
#include <functional>
#include <mutex>
#include <string>

namespace reckon {

class Stopwatch {
 public:
  [[nodiscard]] double seconds() const {
    return std::chrono::duration<double>(Clock::now() - start_).count();
  }

 private:
  using Clock = std::chrono::steady_clock;
  Clock::time_point start_ = Clock::now();
};

struct Progress {
  std::string stage;    // "warm-up", "sampling"
  double fraction = 0;  // Of the stage, from 0 to 1.
  std::string detail;   // "log Z = -12.3"; often empty.
};

// Ends a method that has nothing to show yet; `run` catches it.
class Interrupted : public std::exception {};

class Monitor {
 public:
  using Callback = std::function<void(const Progress&)>;

  Monitor() = default;
  // The callback runs on any thread, one call at a time, at most ten times a second and not in the first
  // tenth. Once the flag is set, the run soon returns what it has drawn.
  Monitor(Callback callback, const std::atomic<bool>* interrupt);

  [[nodiscard]] bool interrupted() const {
    return interrupt_ != nullptr && interrupt_->load(std::memory_order_relaxed);
  }

  void throw_if_interrupted() const {
    if (interrupted()) {
      throw Interrupted();
    }
  }

  // Calls `describe` only when a report is due; otherwise it costs one look at the clock.
  void report(const std::function<Progress()>& describe) const;

 private:
  Callback callback_;
  const std::atomic<bool>* interrupt_ = nullptr;
  Stopwatch stopwatch_;
  mutable std::atomic<double> last_report_ = 0;
  mutable std::mutex reporting_;
};

}  // namespace reckon
