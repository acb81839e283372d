// The generalised U-turn criterion (Betancourt 2017), in coordinates where the mass matrix is the identity.
#pragma once

#include <algorithm>
#include <array>

#include "runtime/support/numerics/pack.h"

namespace reckon {

// The momenta of a stretch of trajectory, in the order in which it was built.
struct Segment {
  Packs first;
  Packs last;
  Packs sum;

  explicit Segment(std::size_t packs) : first(packs), last(packs), sum(packs) {}

  // Adds a second point to one whose momentum is `first`. True if the two turn back.
  bool pair_turns(const Packs& momentum) {
    const std::size_t packs = sum.size();
    const Pack* start = first.data();
    const Pack* added = momentum.data();
    Pack* end = last.data();
    Pack* whole = sum.data();
    Pack at_start{};
    Pack at_end{};
    for (std::size_t i = 0; i < packs; ++i) {
      const Pack second = added[i];
      const Pack both = start[i] + second;
      at_start += both * start[i];
      at_end += both * second;
      end[i] = second;
      whole[i] = both;
    }
    return !(total(at_start) > 0 && total(at_end) > 0);
  }

  // Takes in the segment that follows. True if the whole turns back, or either part does with the nearest
  // point of the other: without those two checks a trajectory can miss its turn and go round again.
  bool join_turns(Segment& next) {
    const std::size_t packs = sum.size();
    const Pack* early_first = first.data();
    const Pack* early_last = last.data();
    const Pack* late_first = next.first.data();
    const Pack* late_last = next.last.data();
    const Pack* late_sum = next.sum.data();
    Pack* early_sum = sum.data();
    std::array<Pack, 6> headway{};
    for (std::size_t i = 0; i < packs; ++i) {
      const Pack whole = early_sum[i] + late_sum[i];
      const Pack early = early_sum[i] + late_first[i];
      const Pack late = early_last[i] + late_sum[i];
      headway[0] += whole * early_first[i];
      headway[1] += whole * late_last[i];
      headway[2] += early * early_first[i];
      headway[3] += early * late_first[i];
      headway[4] += late * early_last[i];
      headway[5] += late * late_last[i];
      early_sum[i] = whole;
    }
    last.swap(next.last);
    return !std::ranges::all_of(headway, [](Pack along) { return total(along) > 0; });
  }
};

}  // namespace reckon
