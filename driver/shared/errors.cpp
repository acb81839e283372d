#include "driver/shared/errors.h"

#include <fmt/core.h>

#include "driver/terminal/terminal.h"

namespace reckon {

Exit reporting_errors(std::string_view help, const std::function<Exit()>& action) {
  try {
    return action();
  } catch (const UsageError& error) {
    print_message(fmt::format("error: {}\nnote: see {}\n", error.what(), help));
    return Exit::usage;
  } catch (const std::exception&) {
    print_message(current_error_message());
    return Exit::error;
  }
}

}  // namespace reckon
