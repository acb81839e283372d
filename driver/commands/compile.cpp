#include <fmt/core.h>

#include <fstream>

#include "driver/commands/commands.h"
#include "driver/shared/fitting.h"
#include "driver/terminal/terminal.h"
#include "engine/library/link.h"
#include "engine/storage/files.h"

namespace reckon {
namespace {

// The user named only the library, so a header of their own may happen to share its stem.
void refuse_foreign_header(const std::filesystem::path& header) {
  std::error_code absent;
  if (!std::filesystem::exists(header, absent)) {
    return;
  }
  std::string first_line;
  if (std::filesystem::is_regular_file(header, absent)) {
    std::getline(std::ifstream(header), first_line);
  }
  if (!first_line.starts_with("/* A model and its data, compiled by Reckon.")) {
    throw Error(
        {}, fmt::format("the library's header would replace {}, which reckon did not write", header.string()),
        {"give the library another name, or move that file"});
  }
}

}  // namespace

Exit compile_command(const Request& request) {
  const std::filesystem::path header = std::filesystem::path(request.out).replace_extension(".h");
  if (request.out.empty() || header == request.out) {
    throw UsageError("compile needs the name of the library to write, as in: -o model.so");
  }
  refuse_to_replace(request.out, request.operands);
  refuse_to_replace(header, request.operands);
  refuse_foreign_header(header);
  const LibraryParts parts = compile_request(request).compiled().library_parts(request.cpu);
  write_file(request.out, link_library(parts));
  write_file(header, parts.header);
  if (RECKON_NATIVE && !request.cpu.empty()) {
    print_diagnostics(
        {{.message = fmt::format("the model's code is for {}, but the library's special functions and matrix "
                                 "routines may not run there",
                                 request.cpu),
          .notes = {"they come from this build of reckon, which is tuned for the processor that built it",
                    "use a packaged reckon, or build it with -DRECKON_NATIVE=OFF"},
          .severity = Severity::warning}});
  }
  print(fmt::format("wrote {} and {}\n", request.out, header.string()));
  return Exit::done;
}

}  // namespace reckon
