#include <fmt/core.h>

#include "driver/commands/commands.h"
#include "driver/fit/files.h"
#include "driver/fit/problem.h"
#include "driver/library/link.h"
#include "driver/terminal/terminal.h"

namespace reckon {

Exit compile_command(const Request& request) {
  const std::filesystem::path header = std::filesystem::path(request.out).replace_extension(".h");
  if (request.out.empty() || header == request.out) {
    throw UsageError("compile needs the name of the library to write, as in: -o model.so");
  }
  refuse_to_replace(request.out, request.operands);
  refuse_to_replace(header, request.operands);
  const LibraryParts parts = compile_request(request).compiled().library_parts();
  write_file(request.out, link_library(parts));
  write_file(header, parts.header);
  print(fmt::format("wrote {} and {}\n", request.out, header.string()));
  return Exit::done;
}

}  // namespace reckon
