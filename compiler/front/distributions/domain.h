// The values that a draw, or an argument of a distribution, may take.
#pragma once

#include "compiler/front/core/context.h"

namespace reckon::front {

struct Limit {
  Expr value;  // An infinite constant where there is none.
  bool closed = true;
  std::string name;  // For messages; may be empty.
};

struct Domain {
  explicit Domain(ir::Graph& graph) : lower{graph.real(-ir::infinity)}, upper{graph.real(ir::infinity)} {}

  bool integer = false;
  Limit lower;
  Limit upper;
  ir::Constraint constraint = ir::Constraint::none;
  bool triangular = false;
  Exprs extents;
  // Under Constraint::sum_to_zero: the group of each element, from 1, or 0 if it is free. Each group adds up
  // to 0. Empty if the whole vector is one group.
  std::vector<int> groups;

  [[nodiscard]] bool has_lower() const { return !lower.value.is_constant(-ir::infinity); }
  [[nodiscard]] bool has_upper() const { return !upper.value.is_constant(ir::infinity); }
};

// The elements of each group of a vector that adds up to 0 by groups, as tables for the IR.
class ZeroSumGroups {
 public:
  ZeroSumGroups(Context& context, const std::vector<int>& groups);

  std::vector<std::vector<int>> members;  // Of the free elements, and then of each group; counted from 0.

  // A vector with an element for each group: the sum of the terms at its members.
  [[nodiscard]] Value totals(const Value& terms) const;
  [[nodiscard]] Expr first_member(Expr group) const;

 private:
  Context& context_;
  const ir::Array* listed_;  // The members, group by group.
  const ir::Array* starts_;  // Where each group starts in that list, and where one more would.
};

// A value to check, as the model spells it.
struct CheckedValue {
  Value value;
  Span span;
  Exprs subscripts;  // Which of the elements that the span stands for it is.
  std::string name;  // In place of the span's text.

  [[nodiscard]] std::string_view text() const { return name.empty() ? span.text() : name; }
};

// Checks that a value lies in a domain. It is a draw from the distribution `owner`, or else its `argument`.
Checks check_domain(Context& context, const Domain& domain, const CheckedValue& subject,
                    const std::string& owner, const std::string& argument = "");

}  // namespace reckon::front
