#include <csignal>
#include <cstdio>
#include <cstdlib>

#include "driver/commands/commands.h"
#include "runtime/support/processes.h"

int main(int argc, char** argv) {
  // A file past its size limit is then an error with a message, as a full disk is.
  std::signal(SIGXFSZ, SIG_IGN);
  const reckon::Exit status = reckon::dispatch({argv + 1, argv + argc});
  // After an error the other processes may be waiting in the run, and mpirun must end them.
  if (status != reckon::Exit::error && status != reckon::Exit::usage) {
    reckon::leave_processes();
  }
  // LLVM's destructors would only add to the wait.
  std::fflush(nullptr);
  std::_Exit(static_cast<int>(status));
}
