#include "runtime/diagnostics/ranks.h"

#include <algorithm>
#include <array>
#include <bit>
#include <boost/math/special_functions/erf.hpp>
#include <cmath>
#include <numbers>
#include <numeric>

namespace reckon {
namespace {

constexpr int digit_bits = 11;
constexpr std::size_t digit_count = std::size_t{1} << digit_bits;

// An integer that orders as the number does.
std::uint32_t ordered_bits(float number) {
  const auto bits = std::bit_cast<std::uint32_t>(number);
  return bits ^ (static_cast<std::uint32_t>(static_cast<std::int32_t>(bits) >> 31) | 0x80000000U);
}

void sort_by_digit(const std::vector<std::uint64_t>& keys, int shift, std::vector<std::uint64_t>& sorted) {
  std::array<std::uint32_t, digit_count> starts{};
  for (const std::uint64_t key : keys) {
    ++starts[(key >> shift) % digit_count];
  }
  std::exclusive_scan(starts.begin(), starts.end(), starts.begin(), 0U);
  for (const std::uint64_t key : keys) {
    sorted[starts[(key >> shift) % digit_count]++] = key;
  }
}

// Finishes a sort that is nearly done, or gives up if it is not.
bool insertion_sort(std::vector<double>& values, std::vector<std::uint32_t>& places) {
  std::size_t moves = 0;
  for (std::size_t i = 1; i < values.size(); ++i) {
    for (std::size_t j = i; j > 0 && values[j] < values[j - 1]; --j) {
      std::swap(values[j], values[j - 1]);
      std::swap(places[j], places[j - 1]);
      if (++moves > 8 * values.size()) {
        return false;
      }
    }
  }
  return true;
}

// The greatest distance from the first value.
double value_range(In values) {
  const double origin = values[0];
  if (!std::isfinite(origin)) {
    return origin;
  }
  // Distances order as their bits do, and a maximum of integers is vectorised.
  std::int64_t most = 0;
#pragma omp simd reduction(max : most)
  for (std::size_t i = 0; i < values.size(); ++i) {  // NOLINT(modernize-loop-convert): GCC needs an index.
    most = std::max(most, std::bit_cast<std::int64_t>(std::abs(values[i] - origin)));
  }
  return std::bit_cast<double>(most);
}

}  // namespace

void Ranking::sort(In values) {
  sorted_.resize(values.size());
  places_.resize(values.size());
  const double range = values.empty() ? 0 : value_range(values);
  if (std::isnormal(range)) {
    sort_by_keys(values, range);
    if (insertion_sort(sorted_, places_)) {
      return;
    }
  }
  std::iota(places_.begin(), places_.end(), 0U);
  if (range != 0) {
    std::ranges::sort(places_, {}, [&](std::uint32_t place) { return values[place]; });
  }
  std::ranges::transform(places_, sorted_.begin(), [&](std::uint32_t place) { return values[place]; });
}

// A radix sort on the leading bits of each value's distance from the first, which leaves few out of order.
void Ranking::sort_by_keys(In values, double range) {
  keys_.resize(values.size());
  spare_keys_.resize(values.size());
  const double origin = values[0];
  const double scale = 1 / range;
  std::uint64_t* keys = keys_.data();
#pragma omp simd
  for (std::size_t i = 0; i < values.size(); ++i) {
    keys[i] = std::uint64_t{ordered_bits(static_cast<float>((values[i] - origin) * scale))} << 32 | i;
  }
  const int passes = values.size() <= 20000 ? 2 : 3;
  for (int pass = passes; pass > 0; --pass) {
    sort_by_digit(keys_, 64 - pass * digit_bits, spare_keys_);
    keys_.swap(spare_keys_);
  }
  for (std::size_t i = 0; i < values.size(); ++i) {
    places_[i] = static_cast<std::uint32_t>(keys_[i]);
    sorted_[i] = values[places_[i]];
  }
}

void Ranking::fold(const Ranking& other, double centre) {
  const In values = other.sorted();
  sorted_.resize(values.size());
  places_.resize(values.size());
  // From the two ends inwards, so from the greatest distance down.
  std::size_t low = 0;
  std::size_t high = values.size() - 1;
  for (std::size_t i = values.size(); i-- > 0;) {
    const double below = centre - values[low];
    const double above = values[high] - centre;
    const auto takes_low = static_cast<std::size_t>(below > above);
    sorted_[i] = std::max(below, above);
    places_[i] = other.places_[high - takes_low * (high - low)];
    low += takes_low;
    high -= 1 - takes_low;
  }
}

NormalScores::NormalScores(std::size_t count) : scores_(count), halfway_scores_(count) {
  using InDoubles = boost::math::policies::policy<boost::math::policies::promote_double<false>>;
  const auto score = [&](double rank) {
    const double probability = (rank - 0.375) / (static_cast<double>(count) + 0.25);
    return -std::numbers::sqrt2 * boost::math::erfc_inv(2 * probability, InDoubles());
  };
  for (std::size_t i = 0; i < count / 2; ++i) {
    scores_[i] = score(static_cast<double>(i) + 1);
    scores_[count - 1 - i] = -scores_[i];
    halfway_scores_[i] = score(static_cast<double>(i) + 1.5);
    halfway_scores_[count - 2 - i] = -halfway_scores_[i];
  }
}

void NormalScores::assign(const Ranking& ranking, Out scores) const {
  const In sorted = ranking.sorted();
  const auto places = ranking.places();
  for (std::size_t i = 0; i < sorted.size(); ++i) {
    scores[places[i]] = scores_[i];
  }
  for (auto tie = std::ranges::adjacent_find(sorted); tie != sorted.end();
       tie = std::adjacent_find(tie, sorted.end())) {
    const std::size_t first = tie - sorted.begin();
    tie = std::find_if(tie, sorted.end(), [value = *tie](double other) { return other != value; });
    const std::size_t last = tie - sorted.begin() - 1;
    const double shared = ((last - first) % 2 == 0 ? scores_ : halfway_scores_)[(first + last) / 2];
    for (std::size_t i = first; i <= last; ++i) {
      scores[places[i]] = shared;
    }
  }
}

}  // namespace reckon
