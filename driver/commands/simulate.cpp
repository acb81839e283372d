#include <fmt/core.h>

#include "driver/commands/commands.h"
#include "driver/shared/fitting.h"
#include "driver/terminal/terminal.h"
#include "engine/checking/simulation.h"
#include "engine/storage/files.h"

namespace reckon {

Exit simulate_command(const Request& request) {
  refuse_to_replace(request.out, request.operands);
  if (request.out.ends_with(".csv") || request.out.ends_with(".tsv")) {
    throw UsageError("simulate writes JSON, so the name after -o should end in .json");
  }
  std::vector<std::string> warnings;
  const std::string text = simulate_json(read_problem(request), request.point, request.run.seed, warnings);
  for (const std::string& warning : warnings) {
    print_message(fmt::format("warning: {}\n", warning));
  }
  if (request.out.empty()) {
    print(text);
  } else {
    write_file(request.out, text);
  }
  if (!request.given.contains("--seed")) {
    print_message(fmt::format("note: --seed {} gives these data again\n", request.run.seed));
  }
  return Exit::done;
}

}  // namespace reckon
