#include <cstdlib>
#include <new>

#include "runtime/mcmc/sweep.h"
#include "tests/runtime/hand_model.h"

#if defined(__SANITIZE_ADDRESS__)
#define RECKON_SANITIZED
#elif defined(__has_feature)
#if __has_feature(address_sanitizer) || __has_feature(thread_sanitizer)
#define RECKON_SANITIZED
#endif
#endif

// The sanitizers bring their own allocator.
#ifndef RECKON_SANITIZED

namespace {

thread_local std::size_t allocated_bytes = 0;

void* counted_allocation(std::size_t size, std::size_t alignment) {
  allocated_bytes += size;
  void* memory = nullptr;
  if (posix_memalign(&memory, alignment, size) != 0) {
    throw std::bad_alloc();
  }
  return memory;
}

}  // namespace

// The library's own operator delete calls free.
void* operator new(std::size_t size) {
  return counted_allocation(size, alignof(std::max_align_t));
}

void* operator new(std::size_t size, std::align_val_t alignment) {
  return counted_allocation(size, static_cast<std::size_t>(alignment));
}

namespace reckon::testing {
namespace {

// The size of the state after warm-up, and what a thousand more sweeps allocate.
std::pair<std::size_t, std::size_t> bytes_allocated(const Model& model, const Plan& plan,
                                                    std::size_t warmup) {
  const SweepDesign design(model, plan, {});
  Sweep sweep(design, stream(1, "allocation"));
  Schedule schedule{.warmup = warmup};
  for (; schedule.tuning(); ++schedule.iteration) {
    sweep.move(schedule);
  }
  Archive state;
  state(sweep);
  const std::size_t before = allocated_bytes;
  for (int i = 0; i < 1000; ++i) {
    sweep.move(schedule);
  }
  return {state.bytes().size(), allocated_bytes - before};
}

TEST(Sweep, AllocatesNothingOnceWarmAndKeepsNothingOfWarmUp) {
  const Model model = hand_model(3, 1, normal_target({1, 2, 3}, {1, 1, 1}));
  ElementStep slice{.size = 3, .lower = -9, .upper = 9, .groups = {{0, 1, 2}}};
  slice.conditionals = [](In /*values*/, In /*statistics*/, double /*beta*/, Out logs) {
    std::ranges::fill(logs, 0);
  };
  ElementStep enumerate = slice;
  enumerate.sampler = ElementStep::Sampler::enumerate;
  const GaussianStep gaussian{{0}, {0}, {0}, [](In /*values*/, double /*beta*/, Out entries, Out shift) {
                                entries[0] = 1;
                                shift[0] = 0;
                              }};
  const Plan plan{{enumerate, slice, gaussian, BlockStep{.block = model.continuous},
                   BlockStep{BlockStep::Sampler::mh, model.continuous}}};
  const auto [short_state, allocated] = bytes_allocated(model, plan, 500);
  EXPECT_EQ(allocated, 0U);
  EXPECT_LT(bytes_allocated(model, plan, 20000).first, 2 * short_state);
}

}  // namespace
}  // namespace reckon::testing

#endif
