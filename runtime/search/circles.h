// A circular parameter is compiled as one with bounds, which cuts its circle open at the ends of its range. A
// mode that lies across that cut would be split in two, so the coordinates are turned to cut opposite the
// mode. It is a change of variables, and leaves the posterior as it is.
#pragma once

#include <optional>

#include "runtime/task.h"

namespace reckon::search {

struct TurnedModel {
  Model model;
  Plan plan;
};

// Absent if no parameter is circular, or there is no mode to be found.
std::optional<TurnedModel> turn_circles(const Task& task);

}  // namespace reckon::search
