#include <algorithm>

#include "compiler/passes/common/summands.h"
#include "compiler/passes/passes.h"

namespace reckon::ir {
namespace {

// Replaces each loop that the sum does not use by its number of trips.
Sum without_idle_loops(Sum sum) {
  for (std::size_t depth = sum.indices.size(); depth-- > 0;) {
    const Expr index = sum.indices[depth];
    const auto uses_it = [&](Expr expr) { return expr != index && expr.uses(index); };
    if (sum.value.uses(index) || std::ranges::any_of(sum.indices, uses_it) ||
        std::ranges::any_of(sum.subscripts, [&](Expr subscript) { return subscript.uses(index); })) {
      continue;
    }
    const Expr trips = trip_count(index);
    sum.value = sum.is_veto() ? both(is_nonzero(trips), sum.value) : weigh(trips, sum.value);
    sum.indices.erase(sum.indices.begin() + static_cast<std::ptrdiff_t>(depth));
  }
  return sum;
}

class SumSplitter {
 public:
  std::vector<Sum> sums;

  void split(const Sum& sum) {
    if (volume_of(sum.indices) == 0) {
      return;
    }
    if (sum.is_veto()) {
      split_veto(sum, sum.value);
    } else {
      split_total(sum);
    }
  }

 private:
  void split_veto(const Sum& sum, Expr fault) {
    if (fault.is(Op::logical_not) && fault[0].is(Op::logical_and)) {
      split_veto(sum, negation(fault[0][0]));
      split_veto(sum, negation(fault[0][1]));
    } else if (!fault.is_constant(0)) {
      sums.push_back(without_idle_loops(sum.with(sum.indices, fault)));
    }
  }

  // Summands that need the same loops stay together, since they tend to share work. Data go apart.
  static void gather(std::vector<Sum>& parts, Sum part) {
    const auto alike = std::ranges::find_if(parts, [&](const Sum& other) {
      return other.indices == part.indices && other.value.known() == part.value.known();
    });
    if (alike == parts.end()) {
      parts.push_back(std::move(part));
    } else {
      alike->value = alike->value + part.value;
    }
  }

  void split_total(const Sum& sum) {
    std::vector<Summand> summands = summands_of(sum.value);
    const auto varies = [&](const Summand& summand) {
      return !summand.value.known() && !summand.value->indices.empty();
    };
    const bool is_lone = std::ranges::count_if(summands, varies) <= 1;
    std::vector<Sum> parts;
    for (std::size_t place = 0; place < summands.size(); ++place) {
      const auto [scale, value] = summands[place];
      if (scale > 0 && value.is(Op::select) && value[2].is_constant(-infinity)) {
        Sum veto = sum;
        veto.kind = Sum::Kind::veto;
        split_veto(veto, negation(value[0]));
        const std::vector<Summand> inner = summands_of(scale * value[1]);
        summands.insert(summands.end(), inner.begin(), inner.end());
      } else if (value.is(Op::sum) && !value.known() && (is_lone || value->indices.empty())) {
        Sum deeper = sum.with(sum.indices, scale * value[1]);
        deeper.indices.push_back(value[0]);
        split(deeper);
      } else {
        gather(parts, without_idle_loops(sum.with(sum.indices, scale * value)));
      }
    }
    sums.insert(sums.end(), parts.begin(), parts.end());
  }
};

}  // namespace

void split_sums(Computation& computation, PassCache& /*cache*/) {
  SumSplitter splitter;
  for (const Sum& sum : computation.sums) {
    splitter.split(sum);
  }
  computation.sums = std::move(splitter.sums);
}

}  // namespace reckon::ir
