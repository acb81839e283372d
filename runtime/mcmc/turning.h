// The generalised U-turn criterion (Betancourt 2017), in coordinates where the mass matrix is the identity.
#pragma once

#include <utility>

#include "runtime/pack.h"

namespace reckon {

// The momenta of a stretch of trajectory, in the order in which it was built.
struct Segment {
  Packs first;
  Packs last;
  Packs sum;

  explicit Segment(std::size_t packs) : first(packs), last(packs), sum(packs) {}

  // Adds a second point to one whose momentum is `first`. True if the two turn back.
  bool pair_turns(const Packs& momentum) {
    Pack at_first{};
    Pack at_last{};
    for (std::size_t i = 0; i < sum.size(); ++i) {
      const Pack both = first[i] + momentum[i];
      at_first += both * first[i];
      at_last += both * momentum[i];
      last[i] = momentum[i];
      sum[i] = both;
    }
    return !(total(at_first) > 0 && total(at_last) > 0);
  }

  // Takes in the segment that follows. True if the whole turns back, or either part does with the nearest
  // point of the other: without those two checks a trajectory can miss its turn and go round again.
  bool join_turns(Segment& next) {
    Pack whole_start{};
    Pack whole_end{};
    Pack early_start{};
    Pack early_end{};
    Pack late_start{};
    Pack late_end{};
    for (std::size_t i = 0; i < sum.size(); ++i) {
      const Pack whole = sum[i] + next.sum[i];
      const Pack early = sum[i] + next.first[i];
      const Pack late = last[i] + next.sum[i];
      whole_start += whole * first[i];
      whole_end += whole * next.last[i];
      early_start += early * first[i];
      early_end += early * next.first[i];
      late_start += late * last[i];
      late_end += late * next.last[i];
      sum[i] = whole;
    }
    last.swap(next.last);
    return !(total(whole_start) > 0 && total(whole_end) > 0 && total(early_start) > 0 &&
             total(early_end) > 0 && total(late_start) > 0 && total(late_end) > 0);
  }
};

}  // namespace reckon
