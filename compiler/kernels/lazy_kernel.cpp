#include "compiler/kernels/lazy_kernel.h"

#include "compiler/ir/analysis/cost.h"

namespace reckon::kernels {
namespace {

// In the time that unoptimized code loses over so much work, LLVM could have optimised it.
constexpr double unoptimized_allowance = 5e6;
constexpr double cost_of_call = 50;

}  // namespace

LazyKernel::LazyKernel(SharedContext context, std::function<Recipe()> recipe) {
  state_->context = std::move(context);
  state_->recipe = std::move(recipe);
}

const codegen::Kernel& LazyKernel::State::current_version() {
  while (unoptimized_calls_left.fetch_sub(1) <= 0) {
    const std::scoped_lock lock(mutex);
    if (!optimized && unoptimized_calls_left <= 0) {
      compile();
    }
    if (optimized) {
      return *optimized;
    }
  }
  return *unoptimized;
}

void LazyKernel::State::compile() {
  const Context::CompileTimer timer(*context);
  codegen::Options options = context->options();
  double cost = 0;
  const auto prepare = [&] {
    const Context::GraphLock graph_lock(*context);
    options.scalar_only = unoptimized.has_value();
    if (!unoptimized) {
      const Recipe made = recipe();
      program = context->program(made);
      cost = ir::cost_of(program->body).total;
      options.scalar_only = cost < made.most_scalar_cost && options.width == 0;
    }
    return codegen::Unit(*program, options);
  };
  // The slow part comes after the lock is released, so other threads can compile other kernels meanwhile.
  codegen::Unit unit = prepare();
  if (options.scalar_only && options.specialize && !unoptimized) {
    unoptimized.emplace(std::move(unit), codegen::OptLevel::unoptimized, program->graph);
    unoptimized_calls_left = static_cast<std::int64_t>(unoptimized_allowance / (cost + cost_of_call));
  } else {
    final_version = &optimized.emplace(std::move(unit), codegen::OptLevel::full, program->graph);
  }
}

}  // namespace reckon::kernels
