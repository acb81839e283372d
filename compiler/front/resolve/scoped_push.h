// Pushes items onto a stack, and pops them when it goes out of scope.
#pragma once

#include <vector>

namespace reckon::checker {

template <class T>
class Pushed {
 public:
  explicit Pushed(std::vector<T>& stack, const std::vector<T>& items = {})
      : stack_(stack), before_(stack.size()) {
    stack.insert(stack.end(), items.begin(), items.end());
  }
  Pushed(const Pushed&) = delete;
  Pushed& operator=(const Pushed&) = delete;
  ~Pushed() { stack_.resize(before_); }

 private:
  std::vector<T>& stack_;
  std::size_t before_;
};

}  // namespace reckon::checker
