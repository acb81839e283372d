#include "runtime/support/processes.h"

#include <sys/stat.h>
#include <unistd.h>

#include <charconv>
#include <cstdlib>
#include <cstring>
#include <limits>
#include <string_view>

#include "runtime/support/error.h"

#ifdef RECKON_MPI
#include <mpi.h>
#endif

namespace reckon {
namespace {

int joined_count = 1;
int joined_rank = 0;

bool is_set(const char* name) {
  return std::getenv(name) != nullptr;
}

// Each generation of PMIx has its own name for the server's address. A server that has ended took its folder
// with it.
bool has_pmix_server() {
  bool has_address = false;
  for (char** entry = environ; *entry != nullptr; ++entry) {
    has_address = has_address || std::string_view(*entry).starts_with("PMIX_SERVER_URI");
  }
  const char* folder = std::getenv("PMIX_SERVER_TMPDIR");
  return has_address && is_set("PMIX_NAMESPACE") && is_set("PMIX_RANK") &&
         (folder == nullptr || access(folder, F_OK) == 0);
}

bool has_pmi_server() {
  if (const char* text = std::getenv("PMI_FD")) {
    int descriptor = -1;
    std::from_chars(text, text + std::strlen(text), descriptor);
    struct stat status{};
    return fstat(descriptor, &status) == 0 && S_ISSOCK(status.st_mode);
  }
  return is_set("PMI_PORT") || is_set("PMI_CONTROL_PORT");
}

// Starting MPI takes longer than most runs do, so it is left alone unless a launcher is at work. A rank or a
// size without the launcher's server is a leftover, as in a container or a shell that an old job started.
bool launched_with_others() {
  for (const char* name : {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"}) {
    if (const char* size = std::getenv(name)) {
      return std::string_view(size) != "1" && (has_pmix_server() || has_pmi_server());
    }
  }
  return has_pmix_server();
}

}  // namespace

std::size_t process_count() {
  return joined_count;
}

std::size_t process_rank() {
  return joined_rank;
}

#ifdef RECKON_MPI

void join_processes() {
  if (joined_count > 1 || !launched_with_others()) {
    return;
  }
  int provided = 0;
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_SERIALIZED, &provided);
  MPI_Comm_size(MPI_COMM_WORLD, &joined_count);
  MPI_Comm_rank(MPI_COMM_WORLD, &joined_rank);
}

// A process that fails leaves without this, so that the launcher ends the others instead of letting them
// wait.
void leave_processes() {
  int started = 0;
  MPI_Initialized(&started);
  if (started != 0) {
    MPI_Finalize();
  }
  joined_count = 1;
}

std::vector<std::string> exchange_with_processes(const std::string& bytes) {
  if (joined_count == 1) {
    return {bytes};
  }
  const unsigned long size = bytes.size();
  std::vector<unsigned long> sizes(joined_count);
  MPI_Allgather(&size, 1, MPI_UNSIGNED_LONG, sizes.data(), 1, MPI_UNSIGNED_LONG, MPI_COMM_WORLD);
  std::vector<int> counts;
  std::vector<int> starts = {0};
  for (const unsigned long count : sizes) {
    if (count + starts.back() > std::numeric_limits<int>::max()) {
      throw RunError("the chains' state is too large to pass between processes; use threads in one process");
    }
    counts.push_back(static_cast<int>(count));
    starts.push_back(starts.back() + counts.back());
  }
  std::string all(starts.back(), '\0');
  MPI_Allgatherv(bytes.data(), counts[joined_rank], MPI_CHAR, all.data(), counts.data(), starts.data(),
                 MPI_CHAR, MPI_COMM_WORLD);
  std::vector<std::string> parts(joined_count);
  for (int rank = 0; rank < joined_count; ++rank) {
    parts[rank] = all.substr(starts[rank], counts[rank]);
  }
  return parts;
}

#else

void join_processes() {
  if (launched_with_others()) {
    throw RunError(
        "this reckon was built without MPI; start it without mpirun, or install libopenmpi-dev and build it "
        "again");
  }
}

void leave_processes() {}

std::vector<std::string> exchange_with_processes(const std::string& bytes) {
  return {bytes};
}

#endif

}  // namespace reckon
