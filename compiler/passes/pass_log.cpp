#include "compiler/passes/pass_log.h"

#include <fmt/core.h>

namespace reckon::ir {

std::string PassLog::dumps() const {
  std::string lines;
  std::string_view before;
  for (const Entry& entry : entries_) {
    lines += entry.text == before ? fmt::format("# after {}: no change\n", entry.name)
                                  : fmt::format("# after {}\n{}\n", entry.name, entry.text);
    before = entry.text;
  }
  return lines;
}

std::string PassLog::times() const {
  std::string lines;
  double total = 0;
  for (const Entry& entry : entries_) {
    lines += fmt::format("{:<20}{:10.3f} ms\n", entry.name, 1000 * entry.seconds);
    total += entry.seconds;
  }
  return lines + fmt::format("{:<20}{:10.3f} ms\n", "total", 1000 * total);
}

}  // namespace reckon::ir
