// Watching a run from the terminal, and stopping it.
#pragma once

#include <csignal>

#include "driver/terminal/terminal.h"
#include "runtime/support/monitor.h"

namespace reckon {

// While it lives, standard error shows the progress of a run that takes a while, and Ctrl-C or SIGTERM asks
// the run to stop. A signal that comes over a second after the first ends the process.
class ProgressDisplay {
 public:
  ProgressDisplay();
  ProgressDisplay(const ProgressDisplay&) = delete;
  ProgressDisplay& operator=(const ProgressDisplay&) = delete;
  ~ProgressDisplay();

  [[nodiscard]] const Monitor& monitor() const { return monitor_; }
  static const std::atomic<bool>& stop_flag();

 private:
  void show(const Progress& progress);

  Terminal terminal_ = Terminal::of(stderr);
  Stopwatch stopwatch_;
  double last_shown_ = 0;
  struct sigaction on_interrupt_{};
  struct sigaction on_terminate_{};
  Monitor monitor_;
};

}  // namespace reckon
