#include "driver/prompt/actions.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <numeric>

#include "driver/prompt/expressions.h"
#include "driver/request/arguments.h"
#include "driver/shared/fitting.h"
#include "driver/shared/inspect.h"
#include "driver/terminal/plots.h"
#include "driver/terminal/results.h"
#include "engine/checking/replication.h"
#include "engine/storage/files.h"
#include "grammar/parse.h"
#include "grammar/wording.h"

namespace reckon {
namespace {

using Words = std::vector<std::string>;

void load_model(Workspace& workspace, const Words& words) {
  workspace.load(words.front(), {words.begin() + 1, words.end()});
}

void load_data(Workspace& workspace, const Words& words) {
  workspace.load_data(words);
  for (const DataSet::File& file : std::span(workspace.current().data.files).last(1)) {
    Words names(file.fields.size());
    std::ranges::transform(file.fields, names.begin(), &DataField::name);
    const Terminal terminal = Terminal::of(stdout);
    const std::string line = fmt::format("{} has {}", file.path, fmt::join(names, ", "));
    print(terminal.paint(Style::faint, elide(line, 3 * terminal.width, terminal)) + '\n');
  }
}

Problem adjusted_problem(const Workspace& workspace, const Request& request) {
  Problem problem = adjusted(workspace.problem(), request);
  if (const Words missing = problem.missing_inputs(); !missing.empty()) {
    throw Error({}, fmt::format("there are no data for {}", fmt::join(missing, ", ")),
                {"load them with :data FILE"});
  }
  return problem;
}

void run_model(Workspace& workspace, const Words& words) {
  const std::optional<Request> request = read_request({":run", "", "Fit the model", run_options()}, words);
  if (!request) {
    return;
  }
  const CompiledProblem compiled(adjusted_problem(workspace, *request));
  LastRun run{workspace.current(), fit(compiled, *request, terminal_callbacks())};
  run.snapshot.data = compiled.problem().data;
  present(run.result, *request);
  // A run that was stopped before it drew anything leaves the one before it.
  if (!run.result.interrupted || run.result.draw_count() > 0) {
    workspace.remember(std::move(run));
  }
}

void show_summary(Workspace& workspace, const Words& words) {
  if (const auto request =
          read_request({":summary", "", "Print the last run's summary", {"--all", "--json"}}, words)) {
    present(workspace.last_run().result, *request);
  }
}

void show_prediction(Workspace& workspace, const Words& words) {
  if (const auto request = read_request(
          {":predict", "[NEW...]", "Predict new rows from the last run", prediction_options()}, words)) {
    const LastRun& run = workspace.last_run();
    present_prediction(run.snapshot.problem(), run.result, *request);
  }
}

void show_plan(Workspace& workspace, const Words& words) {
  if (const auto request =
          read_request({":plan", "", "Print the plan", model_options({"--method"})}, words)) {
    print(render_plan(CompiledProblem(adjusted_problem(workspace, *request)), request->run.method));
  }
}

void show_stage(Workspace& workspace, const Words& words) {
  Words options = words;
  if (!words.front().starts_with('-')) {
    options.insert(options.begin(), "--stage");
  }
  if (const auto request =
          read_request({":emit", "", "Print a stage", model_options({"--stage", "--cpu"})}, options)) {
    print(render_stage(request->stage == "ast" ? workspace.problem() : adjusted_problem(workspace, *request),
                       request->stage, request->cpu));
  }
}

std::vector<std::size_t> all_elements(const Result& result) {
  std::vector<std::size_t> elements(result.summaries.size());
  std::iota(elements.begin(), elements.end(), 0);
  return elements;
}

void show_predictive(const Workspace& workspace, const Words& names) {
  const LastRun* run = workspace.last_result() != nullptr ? &workspace.last_run() : nullptr;
  const Replication replication = run != nullptr ? replicate_posterior(run->snapshot.problem(), run->result)
                                                 : replicate_prior(adjusted_problem(workspace, {}), 1);
  Words observed(replication.checks.size());
  std::ranges::transform(replication.checks, observed.begin(), &PredictiveCheck::name);
  if (observed.empty() && names.empty()) {
    throw replication.refused.empty() ? Error({}, "the model observes nothing")
                                      : Error(replication.refused.begin()->second);
  }
  Words plots;
  for (const std::string& name : names.empty() ? observed : names) {
    const auto check = std::ranges::find(replication.checks, name, &PredictiveCheck::name);
    if (replication.refused.contains(name)) {
      throw Error(replication.refused.at(name));
    }
    if (check == replication.checks.end()) {
      throw Error({}, fmt::format("the model does not observe {}", name),
                  {"it observes " + (observed.empty() ? "nothing" : listed(observed))});
    }
    plots.push_back(plot_predictive(*check, Terminal::of(stdout)));
  }
  print(fmt::format("{}", fmt::join(plots, "\n")));
}

void show_plot(Workspace& workspace, const Words& words) {
  const Words names(words.begin() + 1, words.end());
  if (words.front() == "predictive") {
    show_predictive(workspace, names);
    return;
  }
  const LastRun& run = workspace.last_run();
  const Terminal terminal = Terminal::of(stdout);
  std::vector<std::size_t> elements = names.empty() ? all_elements(run.result) : std::vector<std::size_t>();
  bool are_saved = true;
  for (const std::string& name : names) {
    const std::vector<std::size_t> named = elements_named(run.result, name);
    elements.insert(elements.end(), named.begin(), named.end());
    are_saved = are_saved && !named.empty();
  }
  if (are_saved) {
    print(plot(words.front(), run.result, elements, terminal));
    return;
  }
  std::vector<syntax::Expression> expressions;
  for (const std::string& name : names) {
    expressions.push_back(syntax::parse_expression(std::make_shared<Source>(Source{"<prompt>", name})));
  }
  const Result derived = evaluate_over_draws(workspace, run, expressions);
  print(plot(words.front(), derived, all_elements(derived), terminal));
}

void list_model(Workspace& workspace, const Words& /*words*/) {
  const Snapshot& snapshot = workspace.current();
  print(snapshot.draft.empty() ? "# The model is empty.\n" : snapshot.draft.text());
  for (const DataSet::File& file : snapshot.data.files) {
    print(Terminal::of(stdout).paint(Style::faint, "# data from " + file.path) + '\n');
  }
}

void save_model(Workspace& workspace, const Words& words) {
  const Problem problem = workspace.problem();
  std::string command = "reckon run " + words.front();
  for (const DataSet::File& file : problem.data.files) {
    refuse_to_replace(words.front(), {file.path});
    command += ' ' + file.path;
  }
  for (const auto& [name, input] : problem.data.overrides) {
    command += fmt::format(" --set {}=...", name);
  }
  write_file(words.front(), standalone_text(problem.source));
  print(Terminal::of(stdout).paint(Style::faint, "saved; fit it with: " + command) + '\n');
}

constexpr std::array<Action, 15> action_table = {{
    {":load", "FILE [DATA...]", "Replace the model by the one in a file", load_model},
    {":data", "FILE...", "Load data files", load_data},
    {":run", "[OPTION...]", "Fit the model, with the options of reckon run", run_model},
    {":summary", "[OPTION...]", "Print the last run's summary again", show_summary},
    {":predict", "[NEW...]", "Predict new rows from the last run, as reckon predict does", show_prediction},
    {":plan", "[OPTION...]", "Show how each parameter will be updated, and why", show_plan},
    {":plot", "KIND [NAME...]", "Plot the last run: hist, trace, acf, rank, pairs or predictive", show_plot},
    {":emit", "STAGE [OPTION...]", "Print a stage of the compiler: ast, ir, optimized, llvm or asm",
     show_stage},
    {":list", "", "Print the model", list_model},
    {":drop", "NAME...", "Remove a name's observations, or else its definition; or a data file",
     [](Workspace& workspace, const Words& words) { workspace.drop(words); }},
    {":undo", "", "Take back the last change", [](Workspace& workspace, const Words&) { workspace.undo(); }},
    {":reset", "", "Forget the model, the data and the last run",
     [](Workspace& workspace, const Words&) { workspace.reset(); }},
    {":save", "FILE", "Write the model to a file", save_model},
    {":help", "[TOPIC]", "Explain a command, a distribution, a function or the language",
     [](Workspace& workspace, const Words& words) {
       print(help_on(words.empty() ? "" : words.front(), workspace));
     }},
    {":quit", "", "Leave", nullptr},
}};

}  // namespace

std::span<const Action> actions() {
  return action_table;
}

const Action& find_action(std::string_view name) {
  std::vector<std::string_view> matches;
  for (const Action& action : action_table) {
    if (action.name.starts_with(name)) {
      matches.push_back(action.name);
    }
  }
  if (matches.size() != 1) {
    throw UsageError(matches.empty() ? fmt::format("there is no command {}", name)
                                     : fmt::format("{} could be {}", name, fmt::join(matches, ", ")));
  }
  return *std::ranges::find(action_table, matches.front(), &Action::name);
}

}  // namespace reckon
