#include "compiler/kernels/lazy_kernel.h"

#include "compiler/ir/analysis/cost.h"

namespace reckon::kernels {
namespace {

// In the time that hasty code loses over so much work, LLVM could have optimised it.
constexpr double hasty_allowance = 5e6;
constexpr double cost_of_call = 50;

}  // namespace

LazyKernel::LazyKernel(SharedContext context, std::function<Recipe()> recipe) {
  state_->context = std::move(context);
  state_->recipe = std::move(recipe);
}

const codegen::Kernel& LazyKernel::State::unsettled() {
  while (hasty_calls_left.fetch_sub(1) <= 0) {
    const std::scoped_lock lock(mutex);
    if (!careful && hasty_calls_left <= 0) {
      compile();
    }
    if (careful) {
      return *careful;
    }
  }
  return *hasty;
}

void LazyKernel::State::compile() {
  const Context::Busy busy(*context);
  codegen::Options options = context->options();
  double cost = 0;
  const auto prepare = [&] {
    const Context::Turn turn(*context);
    options.brief = hasty.has_value();
    if (!hasty) {
      const Recipe made = recipe();
      program = context->program(made);
      cost = ir::cost_of(program->body).total;
      options.brief = cost < made.most_brief_cost && options.width == 0;
    }
    return codegen::Unit(*program, options);
  };
  // Most of the time goes after the turn, when other threads may compile other kernels.
  codegen::Unit unit = prepare();
  if (options.brief && options.specialize && !hasty) {
    hasty.emplace(std::move(unit), codegen::Effort::hasty, program->graph);
    hasty_calls_left = static_cast<std::int64_t>(hasty_allowance / (cost + cost_of_call));
  } else {
    settled = &careful.emplace(std::move(unit), codegen::Effort::full, program->graph);
  }
}

}  // namespace reckon::kernels
