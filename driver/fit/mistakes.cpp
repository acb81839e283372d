#include "driver/fit/mistakes.h"

#include <fmt/core.h>

#include <filesystem>
#include <new>

#include "driver/terminal/terminal.h"
#include "runtime/error.h"

namespace reckon {

Exit reporting_mistakes(std::string_view help, const std::function<Exit()>& action) {
  try {
    return action();
  } catch (const UsageError& error) {
    print_message(fmt::format("error: {}\nnote: see {}\n", error.what(), help));
    return Exit::usage;
  } catch (const Error& error) {
    print_message(error.what());
  } catch (const RunError& error) {
    const std::string_view message = error.what();
    print_message(fmt::format("error: {}{}", message, message.ends_with('\n') ? "" : "\n"));
  } catch (const std::filesystem::filesystem_error& error) {
    print_message(fmt::format("error: cannot use {}: {}\n", error.path1().string(), error.code().message()));
  } catch (const std::bad_alloc&) {
    print_message(
        "error: out of memory\nnote: keep fewer draws (--draws, --thin), or make large outputs into lets\n");
  } catch (const std::exception& error) {
    print_message(fmt::format(
        "error: {}\nnote: this is a fault in Reckon, not in your model; please report it\n", error.what()));
  }
  return Exit::error;
}

}  // namespace reckon
