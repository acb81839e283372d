#include "compiler/codegen/kernel.h"

#include <algorithm>

#include "compiler/codegen/jit.h"

namespace reckon::codegen {
namespace {

constexpr std::size_t cache_line = 64;
// A vector that straddles two cache lines takes two loads. That matters only for data that stay in cache.
constexpr std::size_t largest_aligned_copy = 1 << 17;

double* aligned_room(std::vector<double>& storage, std::size_t size) {
  storage.resize(size + cache_line / sizeof(double));
  void* start = storage.data();
  std::size_t bytes = storage.size() * sizeof(double);
  return static_cast<double*>(std::align(cache_line, size * sizeof(double), start, bytes));
}

double* thread_scratch(std::size_t size) {
  thread_local double* room = nullptr;
  thread_local std::size_t capacity = 0;
  if (size > capacity) [[unlikely]] {
    thread_local std::vector<double> storage;
    room = aligned_room(storage, size);
    capacity = size;
  }
  return room;
}

}  // namespace

Kernel::Kernel(Unit unit, OptLevel level, std::shared_ptr<const ir::Graph> graph)
    : graph_(std::move(graph)),
      entry_(load(unit, level)),
      constants_(unit.environment().constants),
      scratch_size_(unit.environment().scratch_size) {
  for (const Import& import : unit.environment().imports) {
    imports_.push_back(import.address);
    if (import.array != nullptr && import.array->values.size() <= largest_aligned_copy) {
      double* copy = aligned_room(aligned_copies_.emplace_back(), import.array->values.size());
      std::ranges::copy(import.array->values, copy);
      imports_.back() = copy;
    }
  }
}

void Kernel::operator()(std::initializer_list<const double*> buffers, Random* random) const {
  (*entry_)(buffers.begin(), imports_.data(), constants_.data(), thread_scratch(scratch_size_), random);
}

}  // namespace reckon::codegen
