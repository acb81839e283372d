#include "compiler/plan/regression/design_matrix.h"

#include <algorithm>
#include <cmath>

#include "compiler/ir/known.h"
#include "compiler/plan/tempered.h"

namespace reckon::plan {
namespace {

bool is_finite_throughout(const std::vector<double>& values) {
  return std::ranges::all_of(values, [](double value) { return std::isfinite(value); });
}

class DesignBuilder {
 public:
  DesignBuilder(const LinearModel& model, const Parameters& shrunk)
      : model_(model), shrunk_(shrunk), graph_(*model.rows.value->graph) {
    design_.rows = static_cast<std::size_t>(ir::volume_of(model.rows.indices));
    design_.coefficient_count = kernels::size_of(kernels::arrays_of(model.coefficient_parameters()));
    homes_.resize(design_.coefficient_count);
  }

  std::optional<RegressionDesign> build() {
    const ir::BindTimer timer(graph_);
    for (const Coefficient& coefficient : model_.coefficients) {
      if (!add_parameter(*coefficient.parameter)) {
        return std::nullopt;
      }
    }
    for (RegressionDesign::Factor& factor : design_.factors) {
      if (std::ranges::count(factor.weights, 1.0) == std::ssize(factor.weights)) {
        factor.weights = {};
      }
    }
    if (model_.noise) {
      design_.responses = on_rows({}, model_.noise->response);
    }
    return is_finite_throughout(design_.responses) ? std::optional(std::move(design_)) : std::nullopt;
  }

 private:
  // Which factor a coefficient is a level of, and which level.
  struct Home {
    std::size_t factor = 0;
    std::uint32_t level = 0;
  };

  [[nodiscard]] std::vector<double> tabulated(ir::Exprs loops, ir::Expr expr) const {
    loops.insert(loops.end(), model_.rows.indices.begin(), model_.rows.indices.end());
    return ir::tabulate(loops, expr);
  }

  // Rows with normal noise are scaled to equal precision.
  [[nodiscard]] std::vector<double> on_rows(const ir::Exprs& loops, ir::Expr data) const {
    return tabulated(loops, model_.noise ? ir::sqrt(model_.noise->weight) * data : data);
  }

  // Among its parameter's elements, from 1. An element out of range has weight 0, so any other will do for
  // it.
  [[nodiscard]] ir::Expr place_of(ir::Expr element) const {
    return select(is_in_range(graph_, *element->array, element->operands),
                  flat_place(graph_, *element->array, element->operands), graph_.integer(1));
  }

  bool add_parameter(const ir::Parameter& parameter) {
    std::vector<LinearTerm> terms = model_.terms;
    std::erase_if(terms, [&](const LinearTerm& term) { return term.element->array != parameter.array; });
    const auto first = static_cast<std::uint32_t>(first_coefficient(model_, parameter.array));
    const auto size = static_cast<std::uint32_t>(parameter.array->size());
    if (std::ranges::any_of(terms, [&](const LinearTerm& term) { return is_factor(model_, term); })) {
      if (!std::ranges::all_of(terms, [&](const LinearTerm& term) { return add_factors(term, first); })) {
        return false;
      }
      // Levels without rows keep their priors.
      for (std::uint32_t index = first; index < first + size; ++index) {
        if (!homes_[index]) {
          design_.factors.back().coefficients.push_back(index);
        }
      }
      return true;
    }
    RegressionDesign::Columns& columns =
        std::ranges::count(shrunk_, &parameter) > 0 ? design_.shrunk : design_.fixed;
    const std::size_t first_column = columns.coefficients.size();
    for (std::uint32_t index = first; index < first + size; ++index) {
      columns.coefficients.push_back(index);
    }
    columns.entries.resize(columns.coefficients.size() * design_.rows);
    for (const LinearTerm& term : terms) {
      const std::vector<double> data = on_rows(term.loops, term.data);
      const std::vector<double> places = ir::tabulate(term.loops, place_of(term.element));
      for (std::size_t k = 0; k < places.size(); ++k) {
        double* column =
            &columns.entries[(first_column + static_cast<std::size_t>(places[k]) - 1) * design_.rows];
        std::transform(column, column + design_.rows, &data[k * design_.rows], column, std::plus());
      }
    }
    return is_finite_throughout(columns.entries);
  }

  // One for each value of the term's loops.
  bool add_factors(const LinearTerm& term, std::uint32_t first) {
    const std::vector<double> data = on_rows(term.loops, term.data);
    const std::vector<double> places = tabulated(term.loops, place_of(term.element));
    for (std::size_t start = 0; start < places.size(); start += design_.rows) {
      RegressionDesign::Factor& factor = design_.factors.emplace_back();
      factor.weights.assign(&data[start], &data[start] + design_.rows);
      for (const double place : In(places).subspan(start, design_.rows)) {
        const std::uint32_t index = first + static_cast<std::uint32_t>(place) - 1;
        if (!homes_[index]) {
          homes_[index] = {design_.factors.size(), static_cast<std::uint32_t>(factor.coefficients.size())};
          factor.coefficients.push_back(index);
        } else if (homes_[index]->factor != design_.factors.size()) {
          return false;
        }
        factor.levels.push_back(homes_[index]->level);
      }
    }
    return !places.empty() && is_finite_throughout(data);
  }

  const LinearModel& model_;
  const Parameters& shrunk_;
  ir::Graph& graph_;
  RegressionDesign design_;
  std::vector<std::optional<Home>> homes_;
};

}  // namespace

bool is_factor(const LinearModel& model, const LinearTerm& term) {
  return std::ranges::any_of(model.rows.indices, [&](ir::Expr row) { return term.element.uses(row); });
}

std::size_t first_coefficient(const LinearModel& model, const ir::Array* array) {
  ir::Arrays before = kernels::arrays_of(model.coefficient_parameters());
  before.erase(std::ranges::find(before, array), before.end());
  return kernels::size_of(before);
}

std::optional<RegressionDesign> design_matrix(const LinearModel& model, const Parameters& shrunk) {
  return DesignBuilder(model, shrunk).build();
}

}  // namespace reckon::plan
