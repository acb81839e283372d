#include "compiler/kernels/lazy_kernel.h"

#include <algorithm>

#include "compiler/ir/analysis/cost.h"

namespace reckon::kernels {
namespace {

// In the time that unoptimized code loses over so much work, LLVM could have optimised it.
constexpr double unoptimized_allowance = 5e6;
constexpr double cost_of_call = 50;
// LLVM's scheduler takes quadratic time over code without loops, so a long stretch must earn its optimising.
constexpr std::size_t fewest_statements_of_long_code = 200;
constexpr double allowance_per_statement = 1e5;
constexpr double fewest_unoptimized_calls = 2000;

bool is_long_and_straight(const ir::Statements& body) {
  return body.size() >= fewest_statements_of_long_code && std::ranges::none_of(body, &ir::Statement::is_loop);
}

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
  double allowance = unoptimized_allowance;
  const auto prepare = [&] {
    const Context::GraphLock graph_lock(*context);
    options.scalar_only = unoptimized.has_value();
    if (!unoptimized) {
      const Recipe made = recipe();
      program = context->program(made);
      cost = ir::cost_of(program->body).total;
      const double for_length = allowance_per_statement * static_cast<double>(program->body.size());
      // The cost counts the loops of reductions too.
      const bool is_long =
          is_long_and_straight(program->body) && cost < for_length / fewest_unoptimized_calls;
      allowance = is_long ? for_length : allowance;
      options.scalar_only = (is_long || cost < made.most_scalar_cost) && options.width == 0;
    }
    return codegen::Unit(*program, options);
  };
  // The slow part comes after the lock is released, so other threads can compile other kernels meanwhile.
  codegen::Unit unit = prepare();
  if (options.scalar_only && options.specialize && !unoptimized) {
    unoptimized.emplace(std::move(unit), codegen::OptLevel::unoptimized, program->graph);
    unoptimized_calls_left = static_cast<std::int64_t>(allowance / (cost + cost_of_call));
  } else {
    final_version = &optimized.emplace(std::move(unit), codegen::OptLevel::full, program->graph);
  }
}

}  // namespace reckon::kernels
