#include "driver/prompt/expressions.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "compiler/front/tables/labels.h"
#include "driver/terminal/results.h"
#include "driver/view/numbers.h"
#include "engine/core/kept_names.h"
#include "grammar/parse.h"
#include "runtime/diagnostics/summary.h"
#include "runtime/support/streams.h"

namespace reckon {
namespace {

using Expressions = std::vector<syntax::Expression>;

// A mistake within an expression is shown where it was typed.
CompiledProblem compile_with_outputs(const Draft& draft, const DataSet& data,
                                     const Expressions& expressions) {
  Source source = *draft.source();
  std::vector<std::size_t> starts;
  for (const syntax::Expression& expression : expressions) {
    source.text += fmt::format("output prompt_value_{} = ", starts.size() + 1);
    starts.push_back(source.text.size());
    source.text += fmt::format("{}\n", expression.span.text());
  }
  const Problem problem{std::make_shared<Source>(std::move(source)), data};
  try {
    return CompiledProblem(problem);
  } catch (const Error& error) {
    Diagnostic diagnostic = error.diagnostic();
    const Span span = diagnostic.span;
    for (std::size_t i = 0; i < starts.size() && span.source == problem.source; ++i) {
      const Span& typed = expressions[i].span;
      if (span.end > starts[i]) {
        diagnostic.span = {typed.source, typed.begin + std::max(span.begin, starts[i]) - starts[i],
                           std::min(typed.begin + span.end - starts[i], typed.end)};
      }
    }
    throw Error(std::move(diagnostic));
  }
}

std::string array_text(In values, std::span<const std::int64_t> shape, const char* not_a_number) {
  if (shape.empty()) {
    return std::isnan(values.front()) ? not_a_number : fmt::format("{:.15g}", values.front());
  }
  const std::size_t most = shape.size() == 1 ? 20 : 10;
  const auto count = static_cast<std::size_t>(shape.front());
  std::vector<std::string> parts;
  for (std::size_t i = 0; i < std::min(count, most); ++i) {
    parts.push_back(array_text(values.subspan(i * (values.size() / count), values.size() / count),
                               shape.subspan(1), not_a_number));
  }
  if (count > most) {
    parts.push_back(fmt::format("... {} more", format_count(count - most)));
  }
  return fmt::format("[{}]", fmt::join(parts, shape.size() == 1 ? ", " : ",\n "));
}

// A line for each element, with its subscripts.
std::string ragged_text(In values, Variable variable) {
  constexpr std::size_t most = 20;
  variable.name.clear();
  variable.size = std::min(values.size(), most);
  std::string text;
  std::size_t place = 0;
  for (const Summary& element : named_summaries({variable})) {
    text += fmt::format("{} {:.15g}\n", element.label, values[place++]);
  }
  return values.size() > most ? fmt::format("{}... {} more\n", text, format_count(values.size() - most))
                              : text;
}

syntax::Expression with_gaps_shown(const std::string& input) {
  const std::string text = fmt::format("if missing({0}) then 0 / 0 else {0}", input);
  return syntax::parse_expression(std::make_shared<const Source>(Source{"<prompt>", text}));
}

std::string describe_constant(const Snapshot& snapshot, const syntax::Expression& expression) {
  // An unknown name is looked up in the whole model, which can then suggest another.
  const Names read = names_in(expression);
  const NameUsage known = snapshot.draft.usage();
  const bool is_known = std::ranges::all_of(read, [&](const std::string& name) {
    return known.defined.contains(name) || known.sizes.contains(name) || name.ends_with("()") ||
           name == "pi" || name == "inf";
  });
  // To look at an input is no mistake, even where it has gaps.
  const bool is_input =
      known.inputs.contains(std::string(expression.span.text())) && !known.defined.contains("missing()");
  const syntax::Expression shown = is_input ? with_gaps_shown(expression.text) : expression;
  const CompiledProblem compiled = compile_with_outputs(
      is_known ? snapshot.draft.enough_for(read) : snapshot.draft, snapshot.data, {shown});
  const Model& model = compiled.model();
  const std::vector<double> values(model.value_count);
  std::vector<double> draw(model.draw_size);
  Random random = stream(0, "expression");
  model.record(values, random, draw);
  const Variable& variable = model.variables.back();
  if (variable.is_ragged()) {
    return ragged_text(In(draw).subspan(variable.offset, variable.size), variable);
  }
  return array_text(In(draw).subspan(variable.offset, variable.size), variable.shape,
                    is_input ? "NA" : "nan") +
         '\n';
}

bool depends_on_draws(const Workspace& workspace, const syntax::Expression& expression) {
  const NameUsage needed = workspace.current().draft.needed_for(names_in(expression)).usage();
  const Result* result = workspace.last_result();
  const auto has_missing_cells = [&](const Variable& variable) {
    return !variable.cells.empty() && !variable.is_ragged() && needed.defined.contains(variable.name);
  };
  return !needed.random.empty() ||
         (result != nullptr && std::ranges::any_of(result->variables, has_missing_cells));
}

bool is_condition(const syntax::Expression& expression) {
  const Names operators = {"<", "<=", ">", ">=", "==", "!=", "and", "or", "not"};
  return expression.kind != syntax::Expression::Kind::text && operators.contains(expression.text);
}

std::string describe_probability(const Result& result, const Terminal& terminal) {
  const Summary& summary = result.summaries.front();
  const std::string value =
      summary.sd > 0 ? format_estimate({summary.mean, summary.mcse}, terminal.glyph("±", "+/-"))
                     : fmt::format("{:.0f} (true in {} of {})", summary.mean,
                                   summary.mean > 0.5 ? "all" : "none", counted(result.draw_count(), "draw"));
  return fmt::format("P({}) = {}\n", summary.name, value);
}

// The last variables of a model, renamed after their expressions and moved to the front of a draw.
std::vector<Variable> expression_variables(const Model& model, const Expressions& expressions) {
  std::vector<Variable> variables(model.variables.end() - std::ssize(expressions), model.variables.end());
  const std::size_t first = variables.front().offset;
  for (std::size_t i = 0; i < variables.size(); ++i) {
    const bool needs_brackets =
        !variables[i].shape.empty() && expressions[i].span.text().find(' ') != std::string_view::npos;
    variables[i].name =
        needs_brackets ? fmt::format("({})", expressions[i].span.text()) : expressions[i].span.text();
    variables[i].offset -= first;
  }
  return variables;
}

// The draws belong to the labels as they were numbered in the run.
void require_fitted_labels(const LastRun& run, const CompiledProblem& extended) {
  const CompiledProblem fitted(run.snapshot.problem());
  for (const auto& [name, labels] : extended.inputs().numberings()) {
    const auto then = fitted.inputs().numberings().find(name);
    if (then == fitted.inputs().numberings().end() || then->second == labels) {
      continue;
    }
    const LabelIndex known(then->second);
    const auto added =
        std::ranges::find_if(labels, [&](const std::string& label) { return !known.find(label); });
    throw Error({},
                added == labels.end() ? fmt::format("the labels of {} have changed since the last run", name)
                                      : fmt::format("the last run has no draws for {}, a new label of {}",
                                                    quoted_label(*added), name),
                {"fit the model again with :run"});
  }
}

}  // namespace

Result evaluate_over_draws(const Workspace& workspace, const LastRun& run, const Expressions& expressions) {
  Names read;
  for (const syntax::Expression& expression : expressions) {
    read.merge(names_in(expression));
  }
  const Draft current = workspace.current().draft.needed_for(read);
  const Draft draft = run.snapshot.draft.extended_by(current);
  for (const std::string& name : current.usage().random) {
    if (!draft.usage().defined.contains(name)) {
      throw Error({}, fmt::format("the last run has no draws of {}", name),
                  {"fit the model again with :run"});
    }
  }
  require_all_parameters(run.result, "an expression");
  if (run.result.draw_count() == 0) {
    throw Error({}, fmt::format("this run of {} has no draws to evaluate it on", run.result.method),
                {"make it an output and :run again, or use a method that draws"});
  }
  const CompiledProblem compiled = compile_with_outputs(draft, run.snapshot.data, expressions);
  if (draft.text() != run.snapshot.draft.text() && !draft.usage().numbered.empty()) {
    require_fitted_labels(run, compiled);
  }
  const Model& model = compiled.model();
  Result result{.options = run.result.options,
                .method = run.result.method,
                .variables = expression_variables(model, expressions),
                .independent = run.result.independent,
                .weights = run.result.weights,
                .statistic_names = run.result.statistic_names};
  const std::size_t width = result.variables.back().offset + result.variables.back().size;
  std::vector<double> draw(model.draw_size);
  Random random = stream(result.options.seed, "expression");
  for (const Chain& chain : run.result.chains) {
    Table& table = result.chains.emplace_back(Chain{.draws = {width}, .statistics = chain.statistics}).draws;
    for (std::size_t row = 0; row < chain.draws.rows(); ++row) {
      model.record(chain.draws.row(row).first(model.value_count), random, draw);
      std::ranges::copy(In(draw).last(width), table.add_row().begin());
    }
  }
  Workers workers(result.options.threads);
  summarize(result, workers);
  return result;
}

std::string describe_expression(const Workspace& workspace, const syntax::Expression& expression) {
  const Terminal terminal = Terminal::of(stdout);
  if (!depends_on_draws(workspace, expression)) {
    return describe_constant(workspace.current(), expression);
  }
  const LastRun& run = workspace.last_run();
  // The run's own summaries are exact where the method is, and know labels.
  if (const auto elements = elements_named(run.result, std::string(expression.span.text()));
      !elements.empty()) {
    return render_summaries(run.result, elements, terminal);
  }
  Result result = evaluate_over_draws(workspace, run, {expression});
  if (is_condition(expression) && result.variables.front().shape.empty()) {
    return describe_probability(result, terminal);
  }
  // A long expression would crowd out the numbers.
  constexpr std::size_t longest_name = 16;
  const std::string& name = result.variables.front().name;
  for (Summary& summary : result.summaries) {
    summary.label.erase(0, display_width(name) > longest_name ? name.size() : 0);
  }
  return render_summaries(result, false, terminal);
}

}  // namespace reckon
