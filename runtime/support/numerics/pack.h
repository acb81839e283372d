// Vector arithmetic.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

namespace reckon {

// The same on every processor, so that checkpoints are too. Narrower ones take a pack in two halves.
inline constexpr std::size_t pack_width = 4;

using Pack = double __attribute__((vector_size(pack_width * sizeof(double))));

// Doubles padded with zeros to whole packs, so that loops over them have no tail.
using Packs = std::vector<Pack>;

inline std::size_t packs_for(std::size_t count) {
  return (count + pack_width - 1) / pack_width;
}

inline std::span<double> unpacked(Packs& packs, std::size_t count) {
  return {reinterpret_cast<double*>(packs.data()), count};
}

inline std::span<const double> unpacked(const Packs& packs, std::size_t count) {
  return {reinterpret_cast<const double*>(packs.data()), count};
}

inline double total(Pack pack) {
  return (pack[0] + pack[2]) + (pack[1] + pack[3]);
}

inline double dot(const double* left, const double* right, std::size_t count) {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (std::size_t i = 0; i < count; ++i) {
    sum += left[i] * right[i];
  }
  return sum;
}

}  // namespace reckon
