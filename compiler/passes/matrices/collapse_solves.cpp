// Sufficient statistics for many rows of a multivariate normal. If each row's residual is linear in that
// row's data, the sum of the squares of L^-1 times the residuals is the same with the rows of the data's
// triangular factor in place of the data. collapse_rows does likewise for scalars.
#include <algorithm>
#include <cmath>
#include <optional>

#include "compiler/ir/known.h"
#include "compiler/ir/rewrite.h"
#include "compiler/passes/common/incremental_qr.h"
#include "compiler/passes/common/separate.h"
#include "compiler/passes/common/summands.h"
#include "compiler/passes/matrices/routine_calls.h"
#include "compiler/passes/passes.h"

namespace reckon::ir {
namespace {

// Factoring takes rows * columns^2 steps, once for each kernel.
constexpr double most_factoring_steps = 5e9;

// The call of solve_lower, if the sum is a multiple of the squares of all that it gives for one triangle.
const Family* squared_solve(const RoutineCalls& calls, const Sum& sum, Expr summand) {
  if (sum.is_veto() || sum.indices.size() != 2 || !std::ranges::all_of(sum.indices, is_fixed) ||
      !summand.is(Op::power) || !summand[1].is_constant(2)) {
    return nullptr;
  }
  const Expr load = summand[0];
  const Family* call = calls.call_of(load->array, "solve_lower");
  if (call == nullptr || call->indices.size() != 1) {
    return nullptr;
  }
  Exprs subscripts = subscripts_of(sum.indices);
  subscripts.push_back(load->graph->integer(1));
  std::vector<std::int64_t> shape = shape_of(sum.indices);
  shape.push_back(1);
  const auto is_steady = [](Expr expr) { return !expr || expr->indices.empty(); };
  const bool fits = load->operands == subscripts && load->array->shape == shape && is_steady(sum.seed) &&
                    std::ranges::all_of(sum.subscripts, is_steady) &&
                    std::ranges::all_of(call->arguments[0].subscripts, is_steady);
  return fits ? call : nullptr;
}

// The residuals of a call of solve_lower, as columns of data times functions of the parameters.
class Residuals {
 public:
  Residuals(const RoutineCalls& calls, const Family& call, PassCache& cache)
      : cache_(cache),
        graph_(*call.indices[0]->graph),
        row_(call.indices[0]),
        component_(graph_.index(call.arguments[1].rows())) {
    const Expr load = element_of(call.arguments[1], component_, graph_.integer(1));
    const Expr formula = calls.formula_of(load);
    residual_ = formula ? formula : load;
  }

  // A matrix with a column for each row of the triangular factor.
  std::optional<Family> collapse() {
    if (!find_columns()) {
      return std::nullopt;
    }
    const double rows = volume_of({row_});
    const auto width = static_cast<double>(width_);
    if (width == 0 || 2 * width > rows || rows * width * width > most_factoring_steps) {
      return std::nullopt;
    }
    IncrementalQr triangle(0, width_, width_);
    if (!factor(triangle)) {
      return std::nullopt;
    }
    const Exprs indices = {component_, graph_.index(static_cast<std::int64_t>(width_))};
    return Family{graph_.array("residuals", Type::real, shape_of(indices)), indices,
                  residual_from(triangle, indices[1])};
  }

 private:
  struct Columns {
    Exprs loops;
    Expr data;
    Expr multiplier;
    bool guarded = false;
  };

  [[nodiscard]] Exprs axes_of(const Columns& columns) const {
    Exprs axes = columns.loops;
    if (columns.data.uses(component_)) {
      axes.push_back(component_);
    }
    return axes;
  }

  static Expr summed_over(const Exprs& loops, Expr body) {
    for (auto index = loops.rbegin(); index != loops.rend(); ++index) {
      body = sum(*index, body);
    }
    return body;
  }

  bool find_columns() {
    const Variables variables{.occur_in = [](Expr expr) { return !expr.known(); },
                              .keep_whole = [this](Expr expr) { return !expr.uses(row_); }};
    Expr intercept;
    for (const Monomial& monomial : separate(residual_, variables)) {
      if (monomial.product().uses(row_) || !std::ranges::all_of(monomial.loops, is_fixed)) {
        return false;
      }
      if (monomial.weight().uses(row_)) {
        columns_.push_back(
            {monomial.loops, monomial.weight(), monomial.product(), !monomial.guard.is_constant(1)});
      } else {
        intercept =
            plus(intercept, summed_over(monomial.loops, weigh(monomial.weight(), monomial.product())));
      }
    }
    if (intercept) {
      add_intercept(intercept);
    }
    for (const Columns& each : columns_) {
      width_ += static_cast<std::size_t>(volume_of(axes_of(each)));
    }
    return true;
  }

  // The first row's response goes into it too, so that data far from zero keep their digits.
  void add_intercept(Expr intercept) {
    for (Columns& response : columns_) {
      if (response.multiplier.is_constant(1) && response.loops.empty()) {
        const Expr origin = substitute(response.data, {row_}, {row_[0]});
        response.data = response.data - origin;
        intercept = intercept + origin;
      }
    }
    columns_.insert(columns_.begin(), {.data = graph_.real(1), .multiplier = intercept});
  }

  bool factor(IncrementalQr& triangle) const {
    std::vector<std::vector<double>> data;
    for (const Columns& each : columns_) {
      Exprs axes = axes_of(each);
      axes.insert(axes.begin(), row_);
      data.push_back(tabulate(axes, each.data));
    }
    const auto rows = static_cast<std::size_t>(volume_of({row_}));
    std::vector<double> row(width_);
    for (std::size_t place = 0; place < rows; ++place) {
      auto cell = row.begin();
      for (const std::vector<double>& values : data) {
        const std::size_t count = values.size() / rows;
        cell = std::ranges::copy(std::span(values).subspan(place * count, count), cell).out;
      }
      if (!std::ranges::all_of(row, [](double value) { return std::isfinite(value); })) {
        return false;
      }
      triangle.absorb(row);
    }
    return true;
  }

  Expr residual_from(const IncrementalQr& triangle, Expr triangle_row) {
    Expr residual;
    std::size_t column = 0;
    for (const Columns& each : columns_) {
      Exprs axes = axes_of(each);
      std::vector<double> entries;
      for (const auto end = column + static_cast<std::size_t>(volume_of(axes)); column < end; ++column) {
        for (std::size_t row = 0; row < width_; ++row) {
          entries.push_back(triangle.at(row, column));
        }
      }
      axes.push_back(triangle_row);
      const Expr entry = cache_.table(axes, Type::real, std::move(entries));
      // A multiplier that no row took may well be NaN.
      const Expr part = each.guarded ? weigh(entry, each.multiplier) : entry * each.multiplier;
      residual = plus(residual, summed_over(each.loops, part));
    }
    return residual;
  }

  PassCache& cache_;
  Graph& graph_;
  Expr row_;
  Expr component_;
  Expr residual_;
  std::vector<Columns> columns_;
  std::size_t width_ = 0;
};

}  // namespace

void collapse_solves(Computation& computation, PassCache& cache) {
  if (!calls_routine(computation, "solve_lower")) {
    return;
  }
  Graph& graph = *computation.graph;
  const BindTimer timer(graph);
  const RoutineCalls calls(computation.families);
  for (Sum& sum : computation.sums) {
    const std::vector<Summand> summands = summands_of(sum.value);
    const Family* call = summands.size() == 1 ? squared_solve(calls, sum, summands[0].value) : nullptr;
    const auto residuals = call != nullptr ? Residuals(calls, *call, cache).collapse() : std::nullopt;
    if (!residuals) {
      continue;
    }
    const Array* solved = graph.array("solve_lower", Type::real, residuals->array->shape);
    computation.families.push_back(*residuals);
    computation.families.push_back(
        {.array = solved, .routine = call->routine, .arguments = {call->arguments[0], {residuals->array}}});
    const Exprs cell = graph.indices(solved->shape);
    sum = sum.with(cell, summands[0].scale * square(graph.load(solved, cell)));
  }
}

}  // namespace reckon::ir
