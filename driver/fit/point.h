#pragma once

#include <vector>

#include "driver/request/request.h"
#include "runtime/model.h"

namespace reckon {

// The values that `--at` gives to whole parameters (`mu=[1, 2]`, `mu=0`) or to elements (`mu[2]=1`).
struct GivenValues {
  std::vector<double> values;
  std::vector<bool> is_given;
};

GivenValues read_values(const Model& model, const std::vector<Assignment>& point);

// Throws an Error that names what has no value.
void require_all_values(const Model& model, const GivenValues& given);

}  // namespace reckon
