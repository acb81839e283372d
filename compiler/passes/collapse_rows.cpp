// Sufficient statistics. Rows that look up the same elements of the parameters form a group. Within a group,
// data times a function of the parameters needs only the data's total; and the square of a linear form in the
// data needs only the triangular factor of their matrix.
#include <algorithm>
#include <numeric>
#include <optional>

#include "compiler/ir/known.h"
#include "compiler/ir/rewrite.h"
#include "compiler/passes/common/incremental_qr.h"
#include "compiler/passes/common/positive_data.h"
#include "compiler/passes/common/row_groups.h"
#include "compiler/passes/common/separate.h"
#include "compiler/passes/common/summands.h"
#include "compiler/passes/passes.h"

namespace reckon::ir {
namespace {

constexpr double fewest_collapsed_rows = 24;
// Factoring takes rows * columns^2 steps.
constexpr double most_factoring_steps = 2e10;

// Some columns of a linear form: for each value of `loops`, data times a function of the parameters.
struct Columns {
  Exprs loops;
  Expr data;
  Expr multiplier;
  bool guarded = false;
  std::size_t first = 0;
};

Exprs joined(Exprs first, const Exprs& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

bool all_finite(const std::vector<double>& values) {
  return std::ranges::all_of(values, [](double value) { return std::isfinite(value); });
}

class Collapser {
 public:
  Collapser(const Sum& sum, PassCache& cache)
      : sum_(sum),
        graph_(*sum.value->graph),
        cache_(cache),
        rows_(static_cast<std::size_t>(volume_of(sum.indices))),
        keys_(lookup_keys({sum.value}, sum.indices)),
        groups_(rows_) {}

  std::optional<std::vector<Sum>> collapse() {
    const auto is_row_data = [&](Expr key) {
      return std::ranges::includes(sum_.indices, key->indices, ById{});
    };
    const auto is_key = [&](Expr index) { return std::ranges::count(keys_, index) > 0; };
    if (!std::ranges::all_of(keys_, is_row_data) || std::ranges::all_of(sum_.indices, is_key)) {
      return std::nullopt;
    }
    const std::vector<Monomial> monomials = separate(sum_.value, variables_);
    if (!std::ranges::all_of(monomials, [&](const Monomial& each) { return has_statistics(each); }) ||
        !group_rows()) {
      return std::nullopt;
    }
    for (const Monomial& monomial : monomials) {
      if (!(is_steady(monomial.product()) ? add_totals(monomial) : add_squares(monomial))) {
        return std::nullopt;
      }
    }
    return std::move(sums_);
  }

 private:
  // Whether it is the same for all rows of a group.
  [[nodiscard]] bool is_steady(Expr expr) const {
    if (expr.known()) {
      return !uses_any(expr, sum_.indices);
    }
    const Exprs nodes =
        nodes_below({expr}, [&](Expr node) { return !node.known() && uses_any(node, sum_.indices); });
    return std::ranges::all_of(nodes, [&](Expr node) {
      const auto is_row = [&](Expr operand) { return operand.known() && uses_any(operand, sum_.indices); };
      return node.is(Op::load) || std::ranges::none_of(node->operands, is_row);
    });
  }

  [[nodiscard]] bool is_linear(const Monomial& monomial) const {
    return std::ranges::all_of(monomial.loops, is_fixed) && is_steady(monomial.product());
  }

  [[nodiscard]] bool has_statistics(const Monomial& monomial) const {
    if (is_linear(monomial)) {
      return true;
    }
    std::vector<Factor> varying = monomial.factors;
    std::erase_if(varying, [&](const Factor& factor) { return is_steady(factor.base); });
    return monomial.loops.empty() && varying.size() == 1 && varying[0].power == 2 &&
           std::ranges::all_of(separate(varying[0].base, variables_),
                               [&](const Monomial& each) { return is_linear(each); });
  }

  bool group_rows() {
    std::vector<std::vector<double>> columns;
    for (const Expr key : keys_) {
      if (!groups_.refine(columns.emplace_back(tabulate(sum_.indices, key)), rows_ / 2)) {
        return false;
      }
    }
    group_ = graph_.index(static_cast<std::int64_t>(groups_.size()));
    for (std::size_t k = 0; k < keys_.size(); ++k) {
      std::vector<double> of_groups;
      for (const std::uint32_t row : groups_.first_rows) {
        of_groups.push_back(columns[k][row]);
      }
      keys_of_group_.emplace(keys_[k], cache_.table({group_}, Type::integer, std::move(of_groups)));
    }
    return true;
  }

  bool add_totals(const Monomial& monomial) {
    const Expr function = replace(monomial.product(), keys_of_group_);
    const bool by_group = function.uses(group_);
    const std::size_t count = by_group ? groups_.size() : 1;
    const std::vector<double> weights = tabulate(joined(monomial.loops, sum_.indices), monomial.weight());
    std::vector<long double> totals(weights.size() / rows_ * count);
    for (std::size_t place = 0; place < weights.size(); ++place) {
      totals[place / rows_ * count + (by_group ? groups_.group_of[place % rows_] : 0)] += weights[place];
    }
    const Exprs indices = by_group ? joined(monomial.loops, {group_}) : monomial.loops;
    const Expr statistic = cache_.table(indices, Type::real, {totals.begin(), totals.end()});
    sums_.push_back(sum_.with(indices, weigh(statistic, function)));
    return all_finite(weights);
  }

  // The form's columns, with one for all that has no data. The first row's response goes into that one too,
  // so that data far from zero keep their digits.
  [[nodiscard]] std::vector<Columns> columns_of(Expr form) const {
    std::vector<Columns> columns;
    Expr intercept;
    for (const Monomial& monomial : separate(form, variables_)) {
      if (monomial.loops.empty() && !uses_any(monomial.weight(), sum_.indices)) {
        intercept = plus(intercept, weigh(monomial.weight(), monomial.product()));
      } else {
        columns.push_back(
            {monomial.loops, monomial.weight(), monomial.product(), !monomial.guard.is_constant(1)});
      }
    }
    if (!intercept) {
      return columns;
    }
    Exprs first_row = sum_.indices;
    map_expressions(first_row, [](Expr index) { return index[0]; });
    for (Columns& response : columns) {
      if (response.multiplier.is_constant(1) && response.loops.empty()) {
        const double origin = evaluate(substitute(response.data, sum_.indices, first_row));
        response.data = std::isfinite(origin) ? response.data - origin : response.data;
        intercept = std::isfinite(origin) ? intercept + origin : intercept;
      }
    }
    columns.insert(columns.begin(), {.data = graph_.real(1), .multiplier = intercept});
    return columns;
  }

  // Columns whose multipliers differ among groups come first. The rest of R is then shared by all groups.
  struct Layout {
    std::vector<Columns> columns;
    std::size_t grouped = 0;
    std::size_t width = 0;
  };

  [[nodiscard]] Layout lay_out(const std::vector<Columns>& columns, bool all_grouped) const {
    Layout layout;
    for (const bool grouped : {true, false}) {
      layout.grouped = layout.width;
      for (Columns each : columns) {
        each.multiplier = replace(each.multiplier, keys_of_group_);
        each.first = layout.width;
        if (grouped == (all_grouped || each.multiplier.uses(group_))) {
          layout.width += static_cast<std::size_t>(volume_of(each.loops));
          layout.columns.push_back(std::move(each));
        }
      }
    }
    return layout;
  }

  bool add_squares(Monomial monomial) {
    const auto varying =
        std::ranges::find_if(monomial.factors, [&](const Factor& each) { return !is_steady(each.base); });
    const Expr form = varying->base;
    monomial.factors.erase(varying);
    Expr scale = replace(monomial.product(), keys_of_group_);
    const Layout layout = lay_out(columns_of(form), scale.uses(group_));
    const std::size_t width = layout.width;
    if (2 * (groups_.size() * layout.grouped + width - layout.grouped) > rows_ ||
        static_cast<double>(rows_) * std::pow(width, 2) > most_factoring_steps) {
      return false;
    }
    const std::vector<double> weights = tabulate(sum_.indices, monomial.weight());
    const auto [lowest, highest] = std::ranges::minmax(weights);
    if (!all_finite(weights) || (lowest < 0 && highest > 0)) {
      return false;
    }
    std::vector<IncrementalQr> of_groups(groups_.size(), IncrementalQr(0, layout.grouped, width));
    std::vector<IncrementalQr> shared(1, IncrementalQr(layout.grouped, width, width));
    if (!factor(layout, weights, of_groups, shared[0])) {
      return false;
    }
    scale = lowest < 0 ? -scale : scale;
    const bool skips_rows = std::ranges::count(weights, 0.0) > 0;
    add_triangles(layout, of_groups, {group_}, scale, skips_rows);
    add_triangles(layout, shared, {}, scale, skips_rows);
    return true;
  }

  bool factor(const Layout& layout, const std::vector<double>& weights, std::vector<IncrementalQr>& of_groups,
              IncrementalQr& shared) const {
    std::vector<std::vector<double>> data;
    for (const Columns& each : layout.columns) {
      data.push_back(tabulate(joined(sum_.indices, each.loops), each.data));
    }
    std::vector<double> row(layout.width);
    for (std::size_t place = 0; place < rows_; ++place) {
      if (weights[place] == 0) {
        continue;
      }
      const double root = std::sqrt(std::abs(weights[place]));
      auto cell = row.begin();
      for (const std::vector<double>& values : data) {
        const std::size_t count = values.size() / rows_;
        cell =
            std::ranges::transform(std::span(values).subspan(place * count, count), cell, [&](double value) {
              return root * value;
            }).out;
      }
      if (!all_finite(row)) {
        return false;
      }
      of_groups[groups_.group_of[place]].absorb(row);
      shared.absorb(row);
    }
    return true;
  }

  void add_triangles(const Layout& layout, const std::vector<IncrementalQr>& triangles, const Exprs& group,
                     Expr scale, bool skips_rows) {
    const std::size_t height = triangles[0].rows();
    const Exprs indices = joined({graph_.index(static_cast<std::int64_t>(height))}, group);
    Expr form;
    for (const Columns& each : layout.columns) {
      if (height == 0 || (group.empty() && each.first < layout.grouped)) {
        continue;
      }
      std::vector<double> entries;
      for (std::size_t column = 0; column < static_cast<std::size_t>(volume_of(each.loops)); ++column) {
        for (std::size_t row = 0; row < height; ++row) {
          std::ranges::transform(triangles, std::back_inserter(entries), [&](const IncrementalQr& triangle) {
            return triangle.at(row, each.first + column);
          });
        }
      }
      const Expr entry = cache_.table(joined(each.loops, indices), Type::real, std::move(entries));
      // A multiplier that no row took may well be NaN.
      Expr part = each.guarded || skips_rows ? weigh(entry, each.multiplier) : entry * each.multiplier;
      for (auto index = each.loops.rbegin(); index != each.loops.rend(); ++index) {
        part = sum(*index, part);
      }
      form = plus(form, part);
    }
    if (form) {
      sums_.push_back(sum_.with(indices, skips_rows ? weigh(square(form), scale) : square(form) * scale));
    }
  }

  const Sum& sum_;
  Graph& graph_;
  PassCache& cache_;
  std::size_t rows_;
  Exprs keys_;
  RowGroups groups_;
  Expr group_;
  std::unordered_map<Expr, Expr> keys_of_group_;
  Variables variables_{.occur_in = [](Expr expr) { return !expr.known(); },
                       .keep_whole = [this](Expr expr) { return is_steady(expr); },
                       .coefficients_are_checked = true};
  std::vector<Sum> sums_;
};

}  // namespace

void collapse_rows(Computation& computation, PassCache& cache) {
  const BindTimer timer(*computation.graph);
  std::vector<Sum> sums;
  for (const Sum& sum : computation.sums) {
    const bool suits = !sum.is_veto() && !sum.value.known() && std::ranges::all_of(sum.indices, is_fixed) &&
                       std::ranges::is_sorted(sum.indices, ById{}) &&
                       volume_of(sum.indices) >= fewest_collapsed_rows;
    const std::vector<Sum> parts = (suits ? Collapser(sum, cache).collapse() : std::nullopt)
                                       .value_or(std::vector{without_positive_data(sum)});
    sums.insert(sums.end(), parts.begin(), parts.end());
  }
  computation.sums = std::move(sums);
}

}  // namespace reckon::ir
