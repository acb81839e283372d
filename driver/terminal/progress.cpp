#include "driver/terminal/progress.h"

#include <fmt/core.h>

#include <algorithm>
#include <ctime>

#include "driver/view/numbers.h"

namespace reckon {
namespace {

std::atomic<bool> stop_requested = false;
std::atomic<std::time_t> stop_requested_at = 0;

// `timeout` and `sudo` may deliver one signal twice, so only a later second one ends the process.
void request_stop(int signal) {
  if (!stop_requested.exchange(true)) {
    stop_requested_at = std::time(nullptr);
  } else if (std::time(nullptr) > stop_requested_at + 1) {
    std::signal(signal, SIG_DFL);
    std::raise(signal);
  }
}

}  // namespace

ProgressDisplay::ProgressDisplay()
    : monitor_([this](const Progress& progress) { show(progress); }, &stop_requested) {
  stop_requested = false;
  struct sigaction action{};
  action.sa_handler = request_stop;
  action.sa_flags = SA_RESTART;
  sigfillset(&action.sa_mask);
  sigaction(SIGINT, &action, &on_interrupt_);
  sigaction(SIGTERM, &action, &on_terminate_);
}

ProgressDisplay::~ProgressDisplay() {
  sigaction(SIGINT, &on_interrupt_, nullptr);
  sigaction(SIGTERM, &on_terminate_, nullptr);
  if (terminal_.interactive && last_shown_ > 0) {
    std::fputs("\r\x1B[K", stderr);
  }
}

const std::atomic<bool>& ProgressDisplay::stop_flag() {
  return stop_requested;
}

void ProgressDisplay::show(const Progress& progress) {
  const double now = stopwatch_.seconds();
  // A log file gets a line now and then, ever more rarely.
  if (now < (terminal_.interactive ? 0.3 : last_shown_ + std::max(10.0, last_shown_ / 4))) {
    return;
  }
  last_shown_ = now;
  const double fraction = progress.fraction > 0 ? std::min(progress.fraction, 1.0) : 0;
  const std::string figures =
      fmt::format("{:3.0f}%  {}  {}", 100 * fraction, format_seconds(now), progress.detail);
  if (!terminal_.interactive) {
    print_message(fmt::format("{} {}\n", progress.stage, figures));
    return;
  }
  const std::size_t cells = terminal_.width / 4;
  const auto done = static_cast<std::size_t>(fraction * static_cast<double>(cells));
  const std::string bar =
      repeat(terminal_.glyph("█", "#"), done) + repeat(terminal_.glyph("░", "."), cells - done);
  const std::string line = fmt::format("{} {} {}", progress.stage, bar, figures);
  std::fputs(fmt::format("\r{}\x1B[K", elide(line, terminal_.width - 1, terminal_)).c_str(), stderr);
}

}  // namespace reckon
