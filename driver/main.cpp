#include <csignal>
#include <cstdio>
#include <cstdlib>

#include "driver/commands/commands.h"

int main(int argc, char** argv) {
  // A file past its size limit is then an error with a message, as a full disk is.
  std::signal(SIGXFSZ, SIG_IGN);
  const reckon::Exit status = reckon::dispatch({argv + 1, argv + argc});
  // LLVM's destructors would only add to the wait.
  std::fflush(nullptr);
  std::_Exit(static_cast<int>(status));
}
