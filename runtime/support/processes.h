// The processes that mpirun starts. The only place that sees MPI; without it there is one process.
#pragma once

#include <cstddef>
#include <string>
#include <vector>

namespace reckon {

// Under mpirun or srun, makes every later run in this process a joint one. Otherwise it does nothing.
void join_processes();
void leave_processes();  // Before a process that has joined exits.

std::size_t process_count();
std::size_t process_rank();  // Only rank 0 should print or write.

// Every process must call it. Gives what each of them sent.
std::vector<std::string> exchange_with_processes(const std::string& bytes);

}  // namespace reckon
