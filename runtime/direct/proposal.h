// What importance and rejection sampling draw from.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "runtime/direct/mixture_fit.h"

namespace reckon::direct {

struct Proposal {
  std::vector<bool> continuous;  // For each coordinate of a point.
  std::function<void(Random& random, Out point)> draw;
  // Of prior * likelihood over the proposal; log_zero where the point is rejected.
  std::function<double(In point)> log_weight;
  std::function<void(In point, Random& random, Out draw)> record;
  std::function<Counts()> counts;
  std::string description;
  bool may_miss_modes = false;
};

struct StudentFit {
  std::shared_ptr<const Target> target;
  StudentMixture mixture;
  bool is_complete = true;  // As in search::Modes.
};

// Absent if the prior is to be the proposal: where it is asked for, or where nothing was and no t can be
// fitted.
std::optional<StudentFit> fit_student(const Task& task);

Proposal prior_proposal(const Task& task);
Proposal student_proposal(const StudentFit& fit, const StudentMixture& mixture);

// For when no draw has any weight.
[[noreturn]] void refuse_weightless(const Task& task, std::size_t draws);

}  // namespace reckon::direct
