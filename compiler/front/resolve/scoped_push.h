// Pushes items onto a stack, and pops them when it goes out of scope.
#pragma once

#include <vector>

namespace reckon::front {

template <class T>
class ScopedPush {
 public:
  explicit ScopedPush(std::vector<T>& stack, const std::vector<T>& items = {})
      : stack_(stack), before_(stack.size()) {
    stack.insert(stack.end(), items.begin(), items.end());
  }
  ScopedPush(const ScopedPush&) = delete;
  ScopedPush& operator=(const ScopedPush&) = delete;
  ~ScopedPush() { stack_.resize(before_); }

 private:
  std::vector<T>& stack_;
  std::size_t before_;
};

}  // namespace reckon::front
