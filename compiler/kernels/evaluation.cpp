#include "compiler/kernels/evaluation.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "compiler/ir/interpreter.h"
#include "compiler/ir/rewrite.h"
#include "compiler/ir/schedule.h"

namespace reckon::kernels {
namespace {

using ir::Expr;

constexpr std::size_t most_values_shown = 6;
constexpr std::size_t most_points_tried = 16;

std::string spelled(double value) {
  return std::isnan(value) ? "not a number" : fmt::format("{:.6g}", value);
}

class Evaluator {
 public:
  Evaluator(const Context& context, In values) : context_(context), values_(values.begin(), values.end()) {
    for (const ir::Parameter& parameter : context.model().parameters) {
      interpreter_.place(parameter.array, values_.data() + context.offset_of(parameter));
    }
  }

  Evaluation evaluation;
  double failed_elements = 0;

  void run() {
    std::vector<ir::Family> families = context_.model().families;
    std::erase_if(families, [](const ir::Family& family) { return family.purpose != ir::Purpose::always; });
    std::vector<ir::Term> terms = context_.model().terms;
    std::erase_if(terms, [](const ir::Term& term) { return term.role == ir::Role::jacobian; });
    ir::Arrays read;
    for (const ir::Term& term : terms) {
      std::ranges::copy(ir::Sum{term.indices, term.value}.inputs(), std::back_inserter(read));
    }
    interpreter_.run(ir::schedule(ir::families_needed_by(families, read)));
    for (const ir::Term& term : terms) {
      add(term);
    }
  }

 private:
  void add(const ir::Term& term) {
    long double total = 0;
    bool is_explained = false;
    interpreter_.for_each(term.indices, [&] {
      recent_failure_.reset();
      const double value = interpreter_.value(term.value);
      total += value;
      if (!std::isfinite(value)) {
        ++failed_elements;
        if (!std::exchange(is_explained, true)) {
          evaluation.faults.push_back(recent_failure_ ? *recent_failure_ : describe(term, value));
          wants_failures_ = false;
        }
      }
    });
    wants_failures_ = true;
    const bool is_prior = term.role == ir::Role::prior;
    evaluation.terms.push_back({term.span, is_prior, static_cast<double>(total)});
    (is_prior ? evaluation.log_prior : evaluation.log_likelihood) += static_cast<double>(total);
  }

  void note_failure(Expr requirement) {
    if (wants_failures_ && !recent_failure_) {
      recent_failure_ = interpreter_.describe(requirement);
      first_failure_ = first_failure_ ? first_failure_ : recent_failure_;
    }
  }

  std::string at_present(const std::string& name, const ir::Exprs& subscripts) {
    std::vector<double> places;
    for (const Expr subscript : subscripts) {
      places.push_back(interpreter_.value(subscript));
    }
    return places.empty() ? name : fmt::format("{}[{}]", name, fmt::join(places, ","));
  }

  // For an element that meets every requirement, and still has no finite density.
  Diagnostic describe(const ir::Term& term, double value) {
    const std::string what = term.subject == nullptr
                                 ? at_present("this factor", term.indices)
                                 : "the log density of " + at_present(term.subject->name, term.indices);
    Diagnostic diagnostic{term.span, fmt::format("{} is {}", what, spelled(value))};
    const auto is_set = [&](Expr index) { return std::ranges::count(term.indices, index) > 0; };
    std::vector<std::string> inputs;
    for (const Expr node : ir::nodes_below({term.value})) {
      if (node.is(ir::Op::load) && std::ranges::all_of(node->indices, is_set) &&
          inputs.size() < most_values_shown) {
        inputs.push_back(at_present(node->array->name, node->operands) + " is " +
                         spelled(interpreter_.value(node)));
      }
    }
    if (!inputs.empty()) {
      diagnostic.notes.push_back(fmt::format("here {}", fmt::join(inputs, ", ")));
    }
    if (std::isnan(value) && first_failure_) {
      diagnostic.notes.push_back(
          fmt::format("on line {}, {}", first_failure_->span.line(), first_failure_->message));
    }
    return diagnostic;
  }

  const Context& context_;
  std::vector<double> values_;
  ir::Interpreter interpreter_{[this](ir::Interpreter&, Expr requirement) { note_failure(requirement); }};
  bool wants_failures_ = true;
  std::optional<Diagnostic> recent_failure_;
  std::optional<Diagnostic> first_failure_;
};

}  // namespace

Evaluation interpret(Context& context, In values) {
  const Context::GraphLock graph_lock(context);
  Evaluator evaluator(context, values);
  evaluator.run();
  return std::move(evaluator.evaluation);
}

std::string explain(Context& context, std::span<const std::vector<double>> points) {
  const Context::GraphLock graph_lock(context);
  std::string message = "the density is finite, but its gradient or the change of scale is not\n";
  double fewest = ir::infinity;
  for (const std::vector<double>& point : points.first(std::min(points.size(), most_points_tried))) {
    Evaluator evaluator(context, point);
    evaluator.run();
    if (evaluator.failed_elements > 0 && evaluator.failed_elements < fewest) {
      fewest = evaluator.failed_elements;
      message = render(evaluator.evaluation.faults.front());
    }
  }
  return message;
}

}  // namespace reckon::kernels
