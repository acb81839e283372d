// Memory for the contents of a large file.
#pragma once

#include <sys/mman.h>

#include <cstddef>
#include <memory>

namespace reckon {

// As `reserve`, in huge pages where the system has them: faults on small ones take a third of the time of
// reading a table.
template <class Container>
void reserve_large(Container& buffer, std::size_t size) {
  constexpr std::size_t huge_page = std::size_t{2} << 20;
  buffer.reserve(size);
  void* start = buffer.data();
  std::size_t bytes = size * sizeof(*buffer.data());
  if (std::align(huge_page, huge_page, start, bytes) != nullptr) {
    madvise(start, bytes - bytes % huge_page, MADV_HUGEPAGE);
  }
}

}  // namespace reckon
