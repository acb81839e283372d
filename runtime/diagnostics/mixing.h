// R-hat and the effective sample size of chains as they are given, with no splitting or ranking.
#pragma once

#include <cstddef>
#include <vector>

#include "runtime/model.h"

namespace reckon {

class Mixing {
 public:
  // The chains lie one after another. They are centred in place, and must outlive this object.
  Mixing(Out draws, std::size_t chains);

  // Each is undefined for a constant.
  [[nodiscard]] double rhat() const;
  [[nodiscard]] double ess();

 private:
  double autocorrelation(std::size_t lag);

  Out draws_;
  std::size_t chains_;
  std::size_t length_;
  double within_ = 0;
  double pooled_ = 0;
  std::vector<double> lagged_products_;  // For every lag, once a far one has been asked for.
};

}  // namespace reckon
