// Evaluating what data alone decide. A requirement that fails throws its Error.
#pragma once

#include <chrono>

#include "compiler/ir/interpreter.h"

namespace reckon::ir {

// Charges its lifetime to Graph::bind_seconds, once however timers nest.
class BindTimer {
 public:
  explicit BindTimer(Graph& graph) : graph_(graph), before_(graph.bind_seconds) {}
  BindTimer(const BindTimer&) = delete;
  BindTimer& operator=(const BindTimer&) = delete;
  ~BindTimer() {
    graph_.bind_seconds = before_ + std::chrono::duration<double>(Clock::now() - start_).count();
  }

 private:
  using Clock = std::chrono::steady_clock;

  Graph& graph_;
  double before_;
  Clock::time_point start_ = Clock::now();
};

// An Interpreter::FailureHandler.
[[noreturn]] void throw_failure(Interpreter& interpreter, Expr requirement);

// The value of a known expression that has no free indices.
double evaluate(Expr expr);

// The values of a known expression, in the row-major order of shape_of(indices).
std::vector<double> tabulate(const Exprs& indices, Expr expr);

// Binds the array of every Purpose::always family that data alone decide, and removes the family.
void bind_known_families(Model& model);

}  // namespace reckon::ir
