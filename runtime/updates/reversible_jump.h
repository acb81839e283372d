// Reversible jump (Green 1995) for arrays whose size is a parameter.
//
// Such an array is held at its largest size, with the absent elements distributed as their priors. A birth
// moves an absent element to a random place among the others, and a death moves a random one out again. So
// the proposal is the prior, each move undoes the other with the same probability, and the ratio of densities
// on the padded space is the whole acceptance ratio. At either end of the range the move outward is rejected.
#pragma once

#include "runtime/updates/update.h"

namespace reckon {

// Adds the probability of each size to the figures.
void report_sizes(Result& result);

class ReversibleJump final : public MarkovUpdate {
 public:
  ReversibleJump(const Model& model, const std::string& size_name);

  void move(ChainState& state, const Schedule& schedule) override;
  void transfer(Archive& /*archive*/) override {}

 private:
  // One dimension of an array, seen as `count` runs of `extent` slices of `width` values.
  struct Axis {
    std::size_t offset = 0;
    std::size_t count = 1;
    std::size_t extent = 0;
    std::size_t width = 1;
  };

  [[nodiscard]] bool is_present(std::size_t place, std::size_t size) const;
  void find_axes(const Variable& variable);
  void rotate(std::size_t first, std::size_t middle, std::size_t end);
  double log_density(In values, ChainState& state, double beta) const;

  const Model& model_;
  std::size_t size_parameter_;
  std::vector<Axis> axes_;
  std::size_t largest_ = 0;
  std::vector<double> candidate_;
};

}  // namespace reckon
