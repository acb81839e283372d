// The runtime's front door.
#pragma once

#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "runtime/support/error.h"
#include "runtime/task.h"

namespace reckon {

struct Method {
  std::string_view name;
  std::string_view description;
  // Starts from Task::blank_result. If it leaves the summaries empty, they are made from its draws.
  Result (*run)(const Task& task) = nullptr;
  std::optional<Strategy> strategy;         // Of the plan that it needs, if any.
  std::vector<std::string_view> proposals;  // What RunOptions::proposal may be; the default first.
  bool takes_starts = false;                // It begins at RunOptions::starts.
  bool runs_nuts = false;                   // For some models at least.
};

std::span<const Method> methods();
const Method* find_method(std::string_view name);  // Null for an unknown name.

// Throws RunError if the options do not suit the method or the model. `run` begins with it.
void check_options(const Model& model, const RunOptions& options);

// Throws RunError, and lets the model's own errors through. Given a folder, it keeps the run saved there from
// the start, so that it can be resumed however it ends. `review` is for the caller's own checks, and
// comes before RunOptions::keep narrows the result, unless the draws were too many to store whole.
Result run(const Model& model, const Plan& plan, const RunOptions& options, const Monitor& monitor = {},
           const Storage& storage = {}, const std::function<void(Result&)>& review = {});

}  // namespace reckon
