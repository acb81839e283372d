#include <algorithm>
#include <cmath>
#include <numbers>
#include <vector>

#include "runtime/diagnostics/moments.h"
#include "runtime/direct/quadrature/rule.h"
#include "runtime/support/streams.h"

namespace reckon::direct {
namespace {

using Generator = std::vector<std::size_t>;

// The lattice's error on the worst of a class of smooth periodic functions: P4 of Sloan and Joe 1994.
double lattice_badness(const Generator& generator, std::size_t prime) {
  const double scale = std::pow(2 * std::numbers::pi, 4) / 24;
  const double spacing = 1 / static_cast<double>(prime);
  Generator place(generator.size());
  double sum = 0;
  for (std::size_t index = 0; index < prime / 2; ++index) {
    double product = 1;
    for (std::size_t axis = 0; axis < place.size(); ++axis) {
      place[axis] += generator[axis];
      place[axis] -= place[axis] >= prime ? prime : 0;
      const double x = static_cast<double>(place[axis]) * spacing;
      product *= 1 + scale * (1.0 / 30 - x * x * (1 - x) * (1 - x));
    }
    sum += product;
  }
  return sum;
}

// The best of some that are drawn at random.
Generator choose_generator(std::size_t dimension, std::size_t prime, Random& random) {
  std::vector<std::pair<double, Generator>> candidates;
  for (int attempt = 0; attempt < 100; ++attempt) {
    const std::size_t multiplier = 2 + uniform_index(random, prime / 2);
    Generator generator = {1};
    while (generator.size() < dimension) {
      generator.push_back(generator.back() * multiplier % prime);
    }
    candidates.emplace_back(lattice_badness(generator, prime), generator);
  }
  return std::ranges::min(candidates).second;
}

class LatticeRule final : public Rule {
 public:
  LatticeRule(std::size_t dimension, std::size_t prime, Random random)
      : prime_(prime),
        generator_(choose_generator(dimension, prime, random)),
        shifts_(shift_count * dimension) {
    std::ranges::generate(shifts_, [&] { return random.uniform(); });
  }

  [[nodiscard]] std::size_t size() const override { return shift_count * prime_; }

  void node(std::size_t index, Out point) const override {
    const double* shift = &shifts_[index / prime_ * point.size()];
    const double share = static_cast<double>(index % prime_) / static_cast<double>(prime_);
    for (std::size_t axis = 0; axis < point.size(); ++axis) {
      const double turns = share * static_cast<double>(generator_[axis]) + shift[axis];
      point[axis] = 2 * (turns - std::floor(turns)) - 1;
    }
  }

  [[nodiscard]] RuleEstimate apply(In values) const override {
    RunningMoments means;
    for (std::size_t shift = 0; shift < shift_count; ++shift) {
      means.add(mean_of(values.subspan(shift * prime_, prime_)));
    }
    return {means.mean, std::sqrt(means.variance() / shift_count)};
  }

 private:
  static constexpr std::size_t shift_count = 24;

  std::size_t prime_;
  Generator generator_;
  std::vector<double> shifts_;
};

}  // namespace

std::unique_ptr<Rule> lattice_rule(std::size_t dimension, std::size_t prime, Random random) {
  return std::make_unique<LatticeRule>(dimension, prime, random);
}

}  // namespace reckon::direct
