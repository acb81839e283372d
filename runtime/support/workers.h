// A few threads that share out numbered tasks.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <exception>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

#include "runtime/support/archive.h"

namespace reckon {

// The caller works too, and waits only for tasks that another thread has begun. So a batch of a few
// microseconds is worth sharing, and a busy machine is no slower than one thread.
class Workers {
 public:
  explicit Workers(std::size_t threads);  // 0 takes every core. They start when first needed.
  Workers(const Workers&) = delete;
  Workers& operator=(const Workers&) = delete;
  ~Workers();

  [[nodiscard]] std::size_t size() const { return size_; }

  // Calls task(0) to task(count - 1) in any order, then throws the exception of the lowest that threw.
  // A task must not call it again.
  void for_each(std::size_t count, const std::function<void(std::size_t)>& task);

  // Under MPI every process runs the same method on the same state, and these keep them in step.

  // As for_each, but each task runs in one process only, and `outcome` carries all that it changed to the
  // others.
  void share(std::size_t count, const std::function<void(std::size_t)>& task,
             const std::function<void(std::size_t, Archive&)>& outcome);
  // The first process's value, for decisions that rest on a clock or a signal.
  [[nodiscard]] double agree(double value) const;
  [[nodiscard]] std::size_t capacity() const;  // Threads over all processes.

 private:
  void serve();
  void drain();

  std::size_t size_;
  std::vector<std::thread> threads_;
  const std::function<void(std::size_t)>* task_ = nullptr;
  std::size_t count_ = 0;
  std::atomic<std::int64_t> unclaimed_ = 0;
  std::atomic<std::uint32_t> unfinished_ = 0;
  std::atomic<std::uint32_t> batch_ = 0;
  std::atomic<bool> closing_ = false;
  std::mutex failing_;
  std::exception_ptr failure_;
  std::size_t failed_task_ = 0;
};

}  // namespace reckon
