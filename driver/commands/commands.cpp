#include "driver/commands/commands.h"

#include <fmt/core.h>

#include <algorithm>

#include "driver/prompt/prompt.h"
#include "driver/request/arguments.h"
#include "driver/shared/errors.h"
#include "driver/terminal/terminal.h"
#include "engine/data/fields/cells.h"

namespace reckon {
namespace {

struct Command {
  Usage usage;
  Exit (*perform)(const Request&);
};

std::vector<Command> command_table() {
  constexpr std::string_view model = "MODEL [DATA...]";
  return {
      {{"run", model, "Compile a model, fit it and print a summary", run_options()}, run_command},
      {{"prompt", "[MODEL [DATA...]]", "Build and fit a model line by line", {"--set"}}, run_prompt},
      {{"check", model, "Find errors without sampling; with data, print the plan",
        model_options({"--method", "--json", "--strict"})},
       check_command},
      {{"eval", model, "Print the log density and its gradient at a point",
        model_options({"--at", "--all", "--json"})},
       eval_command},
      {{"simulate",
        model,
        "Draw a data set from the model, as JSON",
        {"--at", "--set", "--seed", "-o,--output", "--json"}},
       simulate_command},
      {{"calibrate", model, "Fit many simulated data sets, and test the ranks of the true values",
        fit_options({"--simulations", "--all", "--json", "--strict"})},
       calibrate_command},
      {{"summary", "DIR", "Print the summary of a saved run", {"--all", "--json", "--strict"}},
       summary_command},
      {{"report", "DIR", "Write a saved run as one HTML page, DIR/report.html", {"-o,--output"}},
       report_command},
      {{"predict", "DIR [NEW...]", "Draw the observed variables of new rows from a saved run",
        prediction_options()},
       predict_command},
      {{"compare", "DIR...", "Compare saved runs by evidence and by cross-validation", {"--json"}},
       compare_command},
      {{"resume",
        "DIR",
        "Finish an interrupted run, or extend a finished one",
        {"--draws", "--ess", "--threads", "--checkpoint-every", "--all", "--json", "--strict"}},
       resume_command},
      {{"compile", model, "Write the density and its gradient as a shared library, with a C header",
        model_options({"-o,--output", "--cpu"})},
       compile_command},
      {{"translate", model, "Print a BUGS or JAGS model in Reckon's language", {"--set"}}, translate_command},
      {{"emit", model, "Print a stage of the compiler", model_options({"--stage", "--cpu"})}, emit_command},
      {{"time", model, "Measure compiling, the density and the gradient", model_options({"--json"})},
       time_command},
  };
}

std::string overview(const std::vector<Command>& commands) {
  std::string text = "Reckon fits Bayesian models.\n\nUsage: reckon COMMAND ... [OPTION...]\n\n";
  for (const Command& command : commands) {
    text +=
        fmt::format("  {:<10}{:<19}{}\n", command.usage.name, command.usage.operands, command.usage.summary);
  }
  return text +
         "\nWith no command, reckon opens the prompt.\n"
         "Data files are tables in text, .xlsx, JSON, R or BUGS data, .npy or .npz; - is standard input.\n"
         "reckon COMMAND --help lists a command's options, and reckon --version prints the version.\n";
}

Exit answer_without_command(const std::string& word, const std::vector<Command>& commands) {
  if (word == "--help" || word == "-h" || word == "help") {
    print(overview(commands));
  } else if (word == "--version") {
    print("reckon " RECKON_VERSION "\n");
  } else if (word.ends_with(".model")) {
    throw UsageError(fmt::format("a command comes first, as in: reckon run {}", word));
  } else {
    std::vector<std::string> names;
    for (const Command& command : commands) {
      names.emplace_back(command.usage.name);
    }
    throw UsageError(fmt::format("there is no command {}{}", quote_cell(word), did_you_mean(word, names)));
  }
  return Exit::done;
}

}  // namespace

Exit dispatch(const std::vector<std::string>& arguments) {
  std::vector<std::string> words = arguments.empty() ? std::vector<std::string>{"prompt"} : arguments;
  if (words.size() == 2 && words.front() == "help") {
    words = {words.back(), "--help"};
  }
  const std::string name = words.front();
  words.erase(words.begin());
  const std::vector<Command> commands = command_table();
  const auto command =
      std::ranges::find_if(commands, [&](const Command& each) { return each.usage.name == name; });
  if (command == commands.end()) {
    return reporting_errors("reckon --help", [&] { return answer_without_command(name, commands); });
  }
  return reporting_errors(fmt::format("reckon {} --help", name), [&] {
    const std::optional<Request> request = read_request(command->usage, words);
    return request ? command->perform(*request) : Exit::done;
  });
}

}  // namespace reckon
