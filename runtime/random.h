// One stream of random bits, shared by the samplers and compiled code.
#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <limits>

namespace reckon {

// xoshiro256++ (Blackman and Vigna 2021). It is the whole of a stream's state, so a checkpoint can copy it.
struct Random {
  using result_type = std::uint64_t;

  std::array<std::uint64_t, 4> state;

  static constexpr result_type min() { return 0; }
  static constexpr result_type max() { return std::numeric_limits<result_type>::max(); }

  result_type operator()() {
    const std::uint64_t result = std::rotl(state[0] + state[3], 23) + state[0];
    const std::uint64_t shifted = state[1] << 17;
    state[2] ^= state[0];
    state[3] ^= state[1];
    state[1] ^= state[2];
    state[0] ^= state[3];
    state[2] ^= shifted;
    state[3] = std::rotl(state[3], 45);
    return result;
  }

  // Never 0 or 1, so its logarithm and every quantile of it are finite.
  double uniform() { return (static_cast<double>((*this)() >> 12) + 0.5) * 0x1p-52; }
};

}  // namespace reckon
