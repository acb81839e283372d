#include "runtime/support/streams.h"

#include <Random123/threefry.h>

#include <algorithm>
#include <array>
#include <cmath>

namespace reckon {
namespace {

// FNV-1a, since std::hash may differ between builds.
std::uint64_t purpose_key(std::string_view purpose) {
  std::uint64_t key = 0xcbf29ce484222325;
  for (const char letter : purpose) {
    key = (key ^ static_cast<unsigned char>(letter)) * 0x100000001b3;
  }
  return key;
}

// 256 layers of equal area under exp(-x^2 / 2) (Marsaglia and Tsang 2000). The lowest includes the tail.
struct NormalLayers {
  static constexpr std::size_t count = 256;
  static constexpr double tail_start = 3.6541528853610088;
  static constexpr double area = 0.004928673233974658;

  std::array<double, count + 1> width{};
  std::array<double, count + 1> height{};

  NormalLayers() noexcept {
    height[1] = std::exp(-0.5 * tail_start * tail_start);
    width[0] = area / height[1];
    width[1] = tail_start;
    for (std::size_t i = 2; i < count; ++i) {
      height[i] = height[i - 1] + area / width[i - 1];
      width[i] = std::sqrt(-2 * std::log(height[i]));
    }
    height[count] = 1;
  }
};

const NormalLayers normal_layers;

double normal_tail(Random& random) {
  while (true) {
    const double excess = standard_exponential(random) / NormalLayers::tail_start;
    if (2 * standard_exponential(random) > excess * excess) {
      return NormalLayers::tail_start + excess;
    }
  }
}

// For a point beyond the part of its layer that lies wholly under the curve.
[[gnu::noinline]] double normal_from_edge(Random& random, std::size_t layer, double x) {
  if (layer == 0) {
    return std::copysign(normal_tail(random), x);
  }
  const double y = std::lerp(normal_layers.height[layer], normal_layers.height[layer + 1], random.uniform());
  return y < std::exp(-0.5 * x * x) ? x : standard_normal(random);
}

inline double ziggurat_normal(Random& random) {
  const std::uint64_t bits = random();
  const std::size_t layer = bits % NormalLayers::count;
  const double x =
      static_cast<double>(static_cast<std::int64_t>(bits) >> 11) * 0x1p-52 * normal_layers.width[layer];
  return std::abs(x) < normal_layers.width[layer + 1] ? x : normal_from_edge(random, layer, x);
}

}  // namespace

Random stream(std::uint64_t seed, std::string_view purpose, std::uint64_t task, std::uint64_t part) {
  const r123::Threefry4x64::key_type key = {{seed, purpose_key(purpose), 0, 0}};
  const r123::Threefry4x64::ctr_type counter = {{task, part, 0, 0}};
  const auto bits = r123::Threefry4x64()(counter, key);
  return Random{{bits[0], bits[1], bits[2], bits[3]}};
}

double standard_normal(Random& random) {
  return ziggurat_normal(random);
}

void fill_standard_normal(Random& random, Out variates) {
  for (double& variate : variates) {
    variate = ziggurat_normal(random);
  }
}

double standard_exponential(Random& random) {
  return -std::log(random.uniform());
}

// Marsaglia and Tsang 2000.
double standard_gamma(Random& random, double shape) {
  const double d = shape - 1.0 / 3;
  const double c = 1 / std::sqrt(9 * d);
  while (true) {
    const double z = standard_normal(random);
    const double root = 1 + c * z;
    const double v = root * root * root;
    if (v > 0 && std::log(random.uniform()) < 0.5 * z * z + d * (1 - v + std::log(v))) {
      return d * v;
    }
  }
}

std::size_t uniform_index(Random& random, std::size_t count) {
  return std::min(static_cast<std::size_t>(random.uniform() * static_cast<double>(count)), count - 1);
}

}  // namespace reckon
