#include "compiler/compile.h"

#include <cmath>

#include "compiler/codegen/unit.h"
#include "compiler/formulas/outcomes.h"
#include "compiler/ir/print.h"
#include "compiler/kernels/evaluation.h"
#include "compiler/kernels/whole_model.h"
#include "compiler/library/parts.h"
#include "compiler/plan/chains/leave_one_out.h"
#include "compiler/plan/plan.h"

namespace reckon {

using kernels::Context;

std::vector<std::string> optional_passes() {
  return ir::optional_pass_names();
}

std::vector<std::string> cpu_names() {
  return codegen::cpu_names();
}

struct CompiledModel::State {
  kernels::SharedContext context;
  Model model;
  std::optional<plan::Chains> chains;
};

CompiledModel::CompiledModel(const std::shared_ptr<const Source>& source, const DataSource& data,
                             const CompileOptions& options)
    : state_(std::make_shared<State>()) {
  state_->context = std::make_shared<Context>(source, data, options);
  const Context::GraphLock graph_lock(*state_->context);
  state_->model = kernels::make_model(state_->context);
  state_->chains.emplace(state_->context);
  plan::sum_out_shared_labels(state_->context, state_->model);
}

const Model& CompiledModel::model() const {
  return state_->model;
}

const std::vector<Diagnostic>& CompiledModel::warnings() const {
  return state_->context->model().warnings;
}

Plan CompiledModel::plan(Strategy strategy) const {
  const Context::GraphLock graph_lock(*state_->context);
  return plan::make_plan(state_->context, state_->model, *state_->chains, strategy);
}

Evaluation CompiledModel::evaluate(In values) const {
  Evaluation evaluation = kernels::interpret(*state_->context, values);
  if (std::isfinite(evaluation.log_prior + evaluation.log_likelihood)) {
    const Block& block = state_->model.continuous;
    std::vector<double> position(block.dimension);
    block.unconstrain(values, position);
    block.gradient(position, values, {}, evaluation.gradient.emplace(block.dimension));
  }
  return evaluation;
}

std::string CompiledModel::emit(Stage stage, const std::string& cpu) const {
  Context& context = *state_->context;
  const Context::GraphLock graph_lock(context);
  if (stage == Stage::ir) {
    return ir::print(context.model());
  }
  const ir::Program program =
      context.program(kernels::density_recipe(context, kernels::continuous_design(context), true));
  if (stage == Stage::optimized) {
    return ir::print(program);
  }
  if (stage == Stage::passes) {
    return context.pass_log().dumps();
  }
  if (stage == Stage::times) {
    context.pass_log().run("code_generation", program,
                           [&] { (void)codegen::Unit(program, context.options(), cpu).object_code(); });
    return context.pass_log().times();
  }
  codegen::Unit unit(program, context.options(), cpu);
  return stage == Stage::llvm ? unit.llvm_text() : unit.assembly();
}

LibraryParts CompiledModel::library_parts(const std::string& cpu) const {
  const Context::GraphLock graph_lock(*state_->context);
  return library::parts_of(*state_->context, state_->model, *state_->chains, cpu);
}

std::vector<SolverRecord> CompiledModel::solvers() const {
  return formulas::solvers_in(state_->context->model());
}

double CompiledModel::compile_seconds() const {
  return state_->context->compile_seconds();
}

double CompiledModel::bind_seconds() const {
  return state_->context->bind_seconds();
}

}  // namespace reckon
