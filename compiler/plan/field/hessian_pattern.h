// Where the second derivatives of a density can be other than zero.
#pragma once

#include <map>
#include <set>

#include "compiler/kernels/context.h"

namespace reckon::plan {

// Collects the pattern over some parameters, in the coordinates of Model::continuous.
class HessianPattern {
 public:
  HessianPattern(const kernels::Context& context, const kernels::Parameters& parameters);

  // The nonlinear parts of a sum: all that stands above them is linear in the parameters.
  struct Summands {
    ir::Exprs sparse;
    ir::Exprs wide;  // Functions of a long sum, whose Hessian is dense but of low rank.
  };

  // Adds the entries of its sparse summands. Absent if they would be too many, or cannot be told.
  std::optional<Summands> add(const ir::Sum& sum);

  [[nodiscard]] std::vector<LatentField::Entry> entries();
  // So far: the pairs of single elements that some summand joins, and the arrays that are joined within.
  [[nodiscard]] std::size_t link_count();
  [[nodiscard]] bool joins_within(const ir::Parameter& parameter) const {
    return joined_within_.contains(&parameter);
  }

 private:
  struct Element {
    const ir::Parameter* parameter = nullptr;
    ir::Expr load;
  };

  [[nodiscard]] bool varies(ir::Expr expr) const { return context_.depends(expr->arrays, parameters_); }
  [[nodiscard]] ir::Exprs nonlinear_parts(ir::Expr value) const;
  bool add_summand(ir::Expr summand, Summands& summands);
  bool link(const std::vector<Element>& elements);

  const kernels::Context& context_;
  const kernels::Parameters& parameters_;
  std::map<const ir::Parameter*, std::uint32_t> starts_;
  std::vector<std::uint64_t> links_;
  std::set<const ir::Parameter*> diagonals_;
  std::set<std::pair<const ir::Parameter*, const ir::Parameter*>> dense_blocks_;
  std::set<const ir::Parameter*> joined_within_;
};

}  // namespace reckon::plan
