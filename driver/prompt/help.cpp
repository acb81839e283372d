// What :help prints.
#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "driver/prompt/actions.h"
#include "driver/prompt/library.h"
#include "driver/request/arguments.h"
#include "driver/terminal/terminal.h"
#include "grammar/wording.h"

namespace reckon {
namespace {

constexpr std::string_view language_help =
    R"(data y: real[N]                   an input; also int, or label[N] of J
data n: int = 10                  an input with a default
param mu ~ normal(0, 10)          an unknown and its prior
param a[J] ~ normal(mu, 1)        an array of unknowns
let m = a[g] + 2 * x              a derived value
y ~ normal(m, 1)                  an observation
between(lo, hi) ~ normal(m, 1)    an observation that lies in a range
factor -mu^2                      a term of the log likelihood
output ratio = exp(mu)            a derived value that is summarised
output y_new ~ normal(mu, 1)      a prediction
for t in 1:T { ... }              statements that share an index
ode t from 0 { ... }              equations: state x = 1; x' = -k * x
function f(a, b) = a * exp(b)     a function
import "file.model"               the functions and distributions of a file
)";

constexpr std::array<std::string_view, 9> statement_words = {"param", "let", "between",  "factor", "output",
                                                             "for",   "ode", "function", "import"};

std::string action_table_text(std::span<const Action> shown) {
  TextTable table = {{"command", {}, true}, {"", {}, true}};
  for (const Action& action : shown) {
    table[0].cells.push_back(fmt::format("{} {}", action.name, action.operands));
    table[1].cells.emplace_back(action.summary);
  }
  // Side by side, a narrow terminal would cut the commands short.
  constexpr std::size_t narrowest_for_table = 70;
  const Terminal terminal = Terminal::of(stdout);
  if (terminal.width >= narrowest_for_table) {
    return render_table(table, terminal);
  }
  std::string text;
  for (std::size_t row = 0; row < shown.size(); ++row) {
    text += fmt::format("{}\n  {}\n", table[0].cells[row],
                        fmt::join(wrap(table[1].cells[row], terminal.width - 2), "\n  "));
  }
  return text;
}

std::string paragraph(std::string_view text) {
  return fmt::format("{}\n", fmt::join(wrap(text, Terminal::of(stdout).width), "\n"));
}

std::string library_index(bool distributions) {
  std::vector<std::string> names;
  for (const auto& [name, definition] : library_definitions()) {
    if ((definition.find("distribution " + name) != std::string::npos) == distributions) {
      names.push_back(name);
    }
  }
  return paragraph(fmt::format("{}", fmt::join(names, ", ")));
}

}  // namespace

std::string help_on(const std::string& topic, const Workspace& workspace) {
  if (topic.empty()) {
    return paragraph(
               "A statement adds to the model, or replaces the one that defines the same name or observes "
               "the same "
               "data. An expression prints its value, or its posterior summary: beta > 0 gives a "
               "probability.") +
           '\n' + action_table_text(actions()) + '\n' +
           paragraph("Try :help language, :help distributions, :help functions, :help normal or :help run.");
  }
  if (topic == "language") {
    return std::string(language_help);
  }
  if (topic == "distributions" || topic == "functions") {
    return library_index(topic == "distributions");
  }
  const std::string command = topic.starts_with(':') ? topic : ':' + topic;
  if (command == ":run") {
    return help_text({":run", "", "Fit the model", run_options()});
  }
  if (command == ":predict") {
    return help_text({":predict", "[NEW...]", "Predict new rows from the last run", prediction_options()});
  }
  if (const auto action = std::ranges::find(actions(), command, &Action::name); action != actions().end()) {
    return action_table_text({action, 1});
  }
  if (std::ranges::count(statement_words, topic) > 0) {
    return std::string(language_help);
  }
  if (const auto found = library_definitions().find(topic); found != library_definitions().end()) {
    return found->second;
  }
  const Draft& draft = workspace.current().draft;
  if (const Names defined = draft.usage().defined; intersect(defined, {topic, topic + "()"})) {
    return draft.needed_for({defined.contains(topic) ? topic : topic + "()"}).text();
  }
  throw Error({}, fmt::format("there is no help on {}", topic), suggestion(topic, help_topics()));
}

std::vector<std::string> help_topics() {
  std::vector<std::string> topics = {"language", "distributions", "functions"};
  for (const Action& action : actions()) {
    topics.emplace_back(action.name.substr(1));
  }
  for (const auto& [name, definition] : library_definitions()) {
    topics.push_back(name);
  }
  return topics;
}

}  // namespace reckon
