// check, emit and translate.
#include "compiler/front/check.h"

#include <fmt/format.h>

#include "driver/commands/commands.h"
#include "driver/shared/fitting.h"
#include "driver/shared/inspect.h"
#include "driver/terminal/terminal.h"
#include "engine/data/json_text.h"
#include "grammar/source_map.h"

namespace reckon {
namespace {

std::string json_plan(const std::vector<Choice>& choices) {
  JsonMembers members;
  for (const Choice& choice : choices) {
    members.emplace_back(choice.parameter, json_object({{"update", json_string(choice.update)},
                                                        {"reason", json_string(choice.reason)}}));
  }
  return json_object(members);
}

}  // namespace

Exit check_command(const Request& request) {
  const Problem problem = read_problem(request);
  const std::vector<std::string> missing = problem.missing_inputs();
  std::vector<Diagnostic> diagnostics;
  JsonMembers members;
  std::string text;
  if (request.operands.size() == 1 && request.settings.empty() && !missing.empty()) {
    diagnostics = check_names(problem.source);
    text = fmt::format("No errors so far. To check shapes and values and see the plan, add data for {}.\n",
                       fmt::join(missing, ", "));
  } else {
    const CompiledProblem compiled(problem);
    diagnostics = compiled.diagnostics();
    if (request.json) {
      members.emplace_back("plan", json_plan(compiled.plan(request.run.method).choices));
    } else {
      text = render_plan(compiled, request.run.method);
    }
  }
  members.emplace_back("warnings", json_warnings(as_warnings(diagnostics)));
  print_diagnostics(diagnostics);
  print(request.json ? json_document(members) : text);
  return request.strict && !diagnostics.empty() ? Exit::warned : Exit::done;
}

Exit translate_command(const Request& request) {
  const Problem problem = read_problem(request);
  if (map_of(problem.source) == nullptr) {
    throw Error({}, fmt::format("{} is not a BUGS or JAGS model", problem.source->name),
                {"those start with 'model {', 'data {' or 'var'"});
  }
  print_diagnostics(CompiledProblem(problem).diagnostics());
  print(problem.source->text);
  return Exit::done;
}

Exit emit_command(const Request& request) {
  print(render_stage(read_problem(request), request.stage, request.cpu));
  return Exit::done;
}

}  // namespace reckon
