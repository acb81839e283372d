#include "compiler/predict/agreement.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "compiler/front/core/dependence.h"
#include "compiler/ir/interpreter.h"
#include "compiler/ir/rewrite.h"
#include "compiler/ir/schedule.h"
#include "compiler/predict/forward.h"
#include "grammar/wording.h"

namespace reckon::prediction {
namespace {

// A model at one draw. Each new element of a parameter repeats a fitted one.
class DrawnModel {
 public:
  DrawnModel(const ir::Model& model, const std::set<std::string>& drawn_afresh,
             const std::vector<Variable>& saved, In draw) {
    ir::Arrays read;
    for (const ir::Term& term : model.terms) {
      if (term.role == ir::Role::likelihood
              ? !term.distribution.empty()
              : term.role == ir::Role::prior && drawn_afresh.contains(term.subject->name)) {
        terms.push_back(term);
        read.insert(read.end(), term.value->arrays.begin(), term.value->arrays.end());
      }
    }
    for (const ir::Parameter& parameter : model.parameters) {
      const Variable variable = saved_variable(parameter, saved);
      const std::vector<double> fitted =
          SavedArray{model.graph->array(variable.name, ir::Type::real, variable.shape), variable}.values(
              draw);
      std::vector<double>& values = memory_.emplace_back(parameter.array->size(), 1.0);
      for (std::int64_t place = 0; place < std::ssize(values) && !fitted.empty(); ++place) {
        Shape cell = cell_at(parameter.array->shape, place);
        std::ranges::transform(cell, variable.shape, cell.begin(), std::ranges::min);
        values[place] = fitted[place_in(variable.shape, cell)];
      }
      interpreter.place(parameter.array, values.data());
    }
    interpreter.run(ir::schedule(ir::families_needed_by(front::families_for(model.families), read)));
  }

  // Of a term, at these values of its indices.
  double density(const ir::Term& term, const std::vector<double>& at) {
    ir::Graph& graph = *term.value->graph;
    auto& [point, value] = at_point_[&term];
    if (point == nullptr) {
      point = graph.array("point", ir::Type::integer, {std::ssize(at)});
      Exprs coordinates;
      for (std::int64_t k = 1; k <= std::ssize(at); ++k) {
        coordinates.push_back(graph.load(point, {graph.integer(k)}));
      }
      value = ir::substitute(term.value, term.indices, coordinates);
      points_[&term].resize(at.size());
    }
    std::ranges::copy(at, points_[&term].begin());
    interpreter.place(point, points_[&term].data());
    return interpreter.value(value);
  }

  std::vector<ir::Term> terms;
  ir::Interpreter interpreter;

 private:
  std::deque<std::vector<double>> memory_;
  std::map<const ir::Term*, std::pair<const ir::Array*, Expr>> at_point_;
  std::map<const ir::Term*, std::vector<double>> points_;
};

// Rounding differs where a matrix is factored at another size.
bool densities_agree(double a, double b) {
  constexpr double tolerance = 1e-6;
  return a == b || (std::isnan(a) && std::isnan(b)) ||
         std::abs(a - b) <= tolerance * (1 + std::min(std::abs(a), std::abs(b)));
}

// Whether one draw of the term's distribution has grown, and not just the number of its draws.
bool draw_has_grown(const Extension& extended, const ir::Term& term) {
  return std::ranges::any_of(extended.growth.whole_draws, [&](const Span& subject) {
    return subject.begin >= term.span.begin && subject.begin < term.span.end;
  });
}

[[noreturn]] void refuse_change(const Extension& extended, const ir::Term& after) {
  std::vector<std::string> growth;
  for (const auto& [name, size] : extended.sizes) {
    if (size.total > size.fitted) {
      growth.push_back(fmt::format("{} from {} to {}", name, size.fitted, size.total));
    }
  }
  const std::string grown = "the new data take " + listed(growth);
  if (draw_has_grown(extended, after)) {
    throw Error(
        after.span,
        fmt::format("{} is a single draw from {}, so it cannot be given new elements", after.subject->name,
                    after.distribution),
        {grown, after.distribution.starts_with("multi_normal")
                    ? "write it as 'param z[N] ~ normal(0, 1)' and 'let f = cholesky(K) @ z', which can grow"
                    : "only elements that have a distribution each can be drawn for new rows or labels"});
  }
  throw Error(
      after.span, "the new rows have no clear meaning, as adding them changes this for the fitted rows",
      {grown,
       "it depends on how many there are, on later rows, or on all of them at once, as a softmax or "
       "an inverse does; add the new rows to the data with NA as their outcome, and fit the model again"});
}

}  // namespace

void require_agreement(const Extension& fitted, const Extension& extended,
                       const std::set<std::string>& drawn_afresh, const std::vector<Variable>& saved,
                       In draw) {
  constexpr std::int64_t most_tested = 2000;  // At each end of a term; between them, as many again.
  DrawnModel before(fitted.model, drawn_afresh, saved, draw);
  DrawnModel after(extended.model, drawn_afresh, saved, draw);
  for (const ir::Term& term : before.terms) {
    const auto same = std::ranges::find_if(after.terms, [&](const ir::Term& other) {
      return other.span.begin == term.span.begin && other.indices.size() == term.indices.size();
    });
    if (same == after.terms.end() || draw_has_grown(extended, term)) {
      refuse_change(extended, term);
    }
    const Shape shape = ir::shape_of(term.indices);
    const std::int64_t count =
        std::accumulate(shape.begin(), shape.end(), std::int64_t{1}, std::multiplies());
    std::int64_t visited = 0;
    std::vector<double> at(term.indices.size());
    before.interpreter.for_each(term.indices, [&] {
      if (++visited > most_tested && visited < count - most_tested && visited % (count / most_tested) != 0) {
        return;
      }
      std::ranges::transform(term.indices, at.begin(),
                             [&](Expr index) { return before.interpreter.value(index); });
      if (!densities_agree(before.interpreter.value(term.value), after.density(*same, at))) {
        refuse_change(extended, term);
      }
    });
  }
}

}  // namespace reckon::prediction
