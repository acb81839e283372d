#include "runtime/updates/enumeration.h"

#include <array>
#include <bit>
#include <numbers>

namespace reckon {
namespace {

using PackBits = std::uint64_t __attribute__((vector_size(sizeof(Pack))));

// exp(x) for x <= 0, to a relative error of 1e-13; 0 where it would be subnormal.
Pack exp_of_nonpositive(Pack x) {
  constexpr double rounder = 0x1.8p52;
  const Pack rounded = x * std::numbers::log2e + rounder;
  const Pack r = x - (rounded - rounder) * std::numbers::ln2;
  // Taylor's series, grouped so that few steps wait for each other (Estrin's scheme).
  const Pack r2 = r * r;
  const Pack r4 = r2 * r2;
  const Pack low = (1 + r) + r2 * (1.0 / 2 + r * (1.0 / 6));
  const Pack middle = (1.0 / 24 + r * (1.0 / 120)) + r2 * (1.0 / 720 + r * (1.0 / 5040));
  const Pack high = (1.0 / 40320 + r * (1.0 / 362880)) + r2 * (1.0 / 3628800 + r * (1.0 / 39916800));
  const auto power = std::bit_cast<Pack>((std::bit_cast<PackBits>(rounded) + 1023) << 52);
  return x > -708 ? (low + r4 * (middle + r4 * high)) * power : Pack{};
}

}  // namespace

Enumeration::Enumeration(const ElementStep& step)
    : ElementUpdate(step), support_(static_cast<std::size_t>(step.upper - step.lower) + 1) {}

void Enumeration::move_group(const Group& group, ChainState& state, const Schedule& schedule) {
  const std::size_t packs = packs_for(group.size());
  double* values = state.values.data() + step_.offset;
  table_.resize(std::max(table_.size(), support_ * packs));
  old_values_.assign(values, values + step_.size);
  for (std::size_t k = 0; k < support_; ++k) {
    for (const std::uint32_t element : group) {
      values[element] = step_.lower + static_cast<double>(k);
    }
    evaluate(state, schedule.beta);
    double* row = unpacked(table_, 0).data() + k * packs * pack_width;
    for (std::size_t i = 0; i < group.size(); ++i) {
      row[i] = conditional(group[i], state);
    }
  }
  for (std::size_t pack = 0; pack < packs; ++pack) {
    const Pack chosen = choose(pack, packs, state.random);
    for (std::size_t lane = 0; lane < pack_width && pack * pack_width + lane < group.size(); ++lane) {
      const std::uint32_t element = group[pack * pack_width + lane];
      values[element] = chosen[lane] < 0 ? old_values_[element] : step_.lower + chosen[lane];
    }
  }
}

// The place in the support of each of a pack of elements; negative where no value is possible.
Pack Enumeration::choose(std::size_t pack, std::size_t packs, Random& random) {
  Pack* column = table_.data() + pack;
  Pack greatest = column[0];
  for (std::size_t k = 1; k < support_; ++k) {
    greatest = column[k * packs] > greatest ? column[k * packs] : greatest;
  }
  Pack cumulative{};
  for (std::size_t k = 0; k < support_; ++k) {
    cumulative += exp_of_nonpositive(column[k * packs] - greatest);
    column[k * packs] = cumulative;
  }
  Pack threshold{};
  for (std::size_t lane = 0; lane < pack_width; ++lane) {
    threshold[lane] = random.uniform();
  }
  threshold *= cumulative;
  Pack chosen{};
  for (std::size_t k = 0; k + 1 < support_; ++k) {
    chosen = column[k * packs] < threshold ? chosen + 1 : chosen;
  }
  return cumulative > 0 ? chosen : Pack{} - 1;
}

}  // namespace reckon
