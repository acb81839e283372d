// Sobol's points under Owen's scrambling: each is uniform on the cube, and together they fill it evenly.
#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "runtime/model.h"

namespace reckon::direct {

class ScrambledSobol {
 public:
  static constexpr std::size_t largest_dimension = 3667;

  ScrambledSobol(std::size_t dimension, Random random);
  ScrambledSobol(const ScrambledSobol&) = delete;
  ScrambledSobol& operator=(const ScrambledSobol&) = delete;
  ~ScrambledSobol();

  void next(Out point);

 private:
  struct Engine;
  std::unique_ptr<Engine> engine_;
  Random random_;
  std::vector<std::uint64_t> keys_;
  bool started_ = false;
};

}  // namespace reckon::direct
