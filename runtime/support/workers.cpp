#include "runtime/support/workers.h"

#include <algorithm>
#include <utility>

#include "runtime/support/monitor.h"
#include "runtime/support/processes.h"
#include "runtime/support/resources.h"

namespace reckon {
namespace {

// Spins for about as long as a sleep and a wake-up would take, then sleeps.
void await_change(const std::atomic<std::uint32_t>& value, std::uint32_t old) {
  constexpr double spin_seconds = 50e-6;
  const Stopwatch stopwatch;
  while (value == old) {
    if (stopwatch.seconds() > spin_seconds) {
      value.wait(old);
    }
  }
}

}  // namespace

Workers::Workers(std::size_t threads) : size_(threads == 0 ? usable_cores() : threads) {}

Workers::~Workers() {
  closing_ = true;
  ++batch_;
  batch_.notify_all();
  for (std::thread& thread : threads_) {
    thread.join();
  }
}

void Workers::for_each(std::size_t count, const std::function<void(std::size_t)>& task) {
  task_ = &task;
  count_ = count;
  unfinished_ = count;
  unclaimed_ = static_cast<std::int64_t>(count);
  if (count > 1) {
    ++batch_;
    batch_.notify_all();
  }
  while (threads_.size() + 1 < std::min(size_, count)) {
    threads_.emplace_back([this] { serve(); });
  }
  drain();
  for (std::uint32_t left = unfinished_; left != 0; left = unfinished_) {
    await_change(unfinished_, left);
  }
  if (failure_) {
    std::rethrow_exception(std::exchange(failure_, nullptr));
  }
}

void Workers::share(std::size_t count, const std::function<void(std::size_t)>& task,
                    const std::function<void(std::size_t, Archive&)>& outcome) {
  const std::size_t processes = process_count();
  const std::size_t own = process_rank();
  if (processes == 1) {
    for_each(count, task);
    return;
  }
  std::exception_ptr failure;
  std::string complaint;
  try {
    for_each((count + processes - 1 - own) / processes, [&](std::size_t i) { task(own + i * processes); });
  } catch (const std::exception& error) {
    failure = std::current_exception();
    complaint = error.what();
  }
  // Each process sends its complaint, or the outcomes of its tasks.
  const auto transfer = [&](std::size_t rank, Archive& archive) {
    archive(complaint);
    for (std::size_t i = rank; i < count && complaint.empty(); i += processes) {
      outcome(i, archive);
    }
  };
  Archive sent;
  transfer(own, sent);
  const std::vector<std::string> received = exchange_with_processes(sent.bytes());
  if (failure) {
    std::rethrow_exception(failure);
  }
  for (std::size_t rank = 0; rank < processes; ++rank) {
    Archive archive(received[rank]);
    if (rank != own) {
      transfer(rank, archive);
    }
    if (!complaint.empty()) {
      throw RunError(complaint);
    }
  }
}

double Workers::agree(double value) const {
  if (process_count() > 1) {
    Archive sent;
    sent(value);
    Archive(exchange_with_processes(sent.bytes())[0])(value);
  }
  return value;
}

std::size_t Workers::capacity() const {
  return process_count() * static_cast<std::size_t>(agree(static_cast<double>(size_)));
}

void Workers::serve() {
  for (std::uint32_t batch = batch_; !closing_; batch = batch_) {
    drain();
    await_change(batch_, batch);
  }
}

void Workers::drain() {
  // A successful claim keeps the batch open, so task_ and count_ are safe to read after it.
  for (std::int64_t left = unclaimed_--; left > 0; left = unclaimed_--) {
    const std::size_t index = count_ - left;
    try {
      (*task_)(index);
    } catch (...) {
      const std::lock_guard lock(failing_);
      if (!failure_ || index < failed_task_) {
        failure_ = std::current_exception();
        failed_task_ = index;
      }
    }
    if (--unfinished_ == 0) {
      unfinished_.notify_one();
    }
  }
}

}  // namespace reckon
