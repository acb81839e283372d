#include "runtime/direct/sobol.h"

#include <algorithm>
#include <boost/random/sobol.hpp>

namespace reckon::direct {
namespace {

// Flips each digit by a hash of those before it (Owen 1995). After this many, all digits are random.
constexpr int scrambled_digits = 26;

std::uint64_t scramble(std::uint64_t digits, std::uint64_t key) {
  std::uint64_t flips = 0;
  for (int place = scrambled_digits; place > 0; --place) {
    std::uint64_t hash =
        key + ((digits | std::uint64_t{1} << scrambled_digits) >> place) * 0x9e3779b97f4a7c15;
    hash = (hash ^ hash >> 30) * 0xbf58476d1ce4e5b9;
    hash = (hash ^ hash >> 27) * 0x94d049bb133111eb;
    flips = flips << 1 | hash >> 63;
  }
  return digits ^ flips;
}

}  // namespace

struct ScrambledSobol::Engine : boost::random::sobol {
  using boost::random::sobol::sobol_engine;
};

ScrambledSobol::ScrambledSobol(std::size_t dimension, Random random)
    : engine_(std::make_unique<Engine>(std::max<std::size_t>(dimension, 1))),
      random_(random),
      keys_(dimension) {
  std::ranges::generate(keys_, std::ref(random_));
}

ScrambledSobol::~ScrambledSobol() = default;

// Boost leaves out the sequence's first point, the origin, without which it is not balanced.
void ScrambledSobol::next(Out point) {
  constexpr int random_digits = 52 - scrambled_digits;
  for (std::size_t i = 0; i < point.size(); ++i) {
    const std::uint64_t digits = started_ ? (*engine_)() >> (64 - scrambled_digits) : 0;
    const std::uint64_t bits =
        scramble(digits, keys_[i]) << random_digits | random_() >> (64 - random_digits);
    point[i] = (static_cast<double>(bits) + 0.5) * 0x1p-52;
  }
  started_ = true;
}

}  // namespace reckon::direct
