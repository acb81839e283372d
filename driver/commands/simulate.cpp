#include <fmt/core.h>

#include "driver/checking/simulation.h"
#include "driver/commands/commands.h"
#include "driver/fit/files.h"
#include "driver/terminal/terminal.h"

namespace reckon {

Exit simulate_command(const Request& request) {
  refuse_to_replace(request.out, request.operands);
  if (request.out.ends_with(".csv") || request.out.ends_with(".tsv")) {
    throw UsageError("simulate writes JSON, so the name after -o should end in .json");
  }
  const std::string text = simulate_json(Problem::read(request), request.point, request.run.seed);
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
