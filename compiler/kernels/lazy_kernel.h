// A kernel that is compiled on its first call. Copies share the code.
//
// Most kernels of a small model would take longer to optimise than they will ever run. They are first
// compiled without optimisation, and again with it after many calls. Both versions give the very same bits,
// so the moment of the change, which depends on the threads, affects no result.
#pragma once

#include <atomic>
#include <optional>

#include "compiler/codegen/kernel.h"
#include "compiler/kernels/context.h"

namespace reckon::kernels {

class LazyKernel {
 public:
  LazyKernel(SharedContext context, std::function<Recipe()> recipe);

  void operator()(std::initializer_list<const double*> buffers, Random* random = nullptr) const {
    const codegen::Kernel* kernel = state_->final_version.load(std::memory_order_acquire);
    (kernel != nullptr ? *kernel : state_->current_version())(buffers, random);
  }

 private:
  struct State {
    const codegen::Kernel& current_version();
    void compile();

    SharedContext context;
    std::function<Recipe()> recipe;
    std::mutex mutex;
    std::atomic<const codegen::Kernel*> final_version = nullptr;
    std::atomic<std::int64_t> unoptimized_calls_left = 0;
    std::optional<ir::Program> program;
    std::optional<codegen::Kernel> unoptimized;
    std::optional<codegen::Kernel> optimized;
  };

  std::shared_ptr<State> state_ = std::make_shared<State>();
};

}  // namespace reckon::kernels
