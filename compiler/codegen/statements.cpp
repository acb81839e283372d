// The function as a whole, and its statements.
#include <llvm/IR/Dominators.h>
#include <llvm/Transforms/Utils/BasicBlockUtils.h>
#include <llvm/Transforms/Utils/Local.h>
#include <llvm/Transforms/Utils/PromoteMemToReg.h>

#include <algorithm>

#include "compiler/codegen/emitter.h"

namespace reckon::codegen {
namespace {

// All the optimisation that the function needs: locals become registers, and straight-line blocks are joined.
void tidy(llvm::Function& function) {
  llvm::removeUnreachableBlocks(function);
  for (llvm::BasicBlock& block : llvm::make_early_inc_range(function)) {
    llvm::MergeBlockIntoPredecessor(&block);
  }
  std::vector<llvm::AllocaInst*> locals;
  for (llvm::Instruction& instruction : function.getEntryBlock()) {
    auto* local = llvm::dyn_cast<llvm::AllocaInst>(&instruction);
    if (local != nullptr && llvm::isAllocaPromotable(local)) {
      locals.push_back(local);
    }
  }
  llvm::DominatorTree dominators(function);
  llvm::PromoteMemToReg(locals, dominators);
}

}  // namespace

Emitter::Emitter(llvm::Module& module, const ir::Program& program, Options options)
    : module_(module),
      program_(program),
      options_(options),
      builder_(module.getContext()),
      double_(builder_.getDoubleTy()),
      vector_(llvm::FixedVectorType::get(double_, options.width)),
      scopes_(1) {}

KernelEnvironment Emitter::emit() {
  llvm::Type* pointer = builder_.getPtrTy();
  const std::vector<llvm::Type*> parameters(5, pointer);
  function_ = llvm::Function::Create(llvm::FunctionType::get(builder_.getVoidTy(), parameters, false),
                                     llvm::Function::ExternalLinkage, program_.name, module_);
  function_->setDoesNotThrow();
  function_->addFnAttr("no-builtins");
  function_->addFnAttr("min-legal-vector-width", "512");
  builder_.SetInsertPoint(llvm::BasicBlock::Create(module_.getContext(), "entry", function_));

  std::unordered_map<int, Value*> buffers;
  for (const ir::Argument& argument : program_.arguments) {
    Value*& buffer = buffers[argument.buffer];
    if (buffer == nullptr) {
      buffer = builder_.CreateLoad(
          pointer, builder_.CreateConstGEP1_32(pointer, function_->getArg(0), argument.buffer));
    }
    bases_[argument.array] = element(buffer, builder_.getInt64(argument.offset));
  }
  execute(program_.body);
  builder_.CreateRetVoid();
  tidy(*function_);
  return std::move(environment_);
}

void Emitter::execute(const ir::Statements& statements) {
  for (const ir::Statement& statement : statements) {
    switch (statement.kind) {
      case Kind::loop:
        execute_loop(statement);
        break;
      case Kind::clear:
        clear(statement.array);
        break;
      case Kind::store:
        store(statement.array, statement.subscripts, statement.value);
        break;
      case Kind::routine:
        call_routine(statement);
        break;
      default:
        add(statement);
    }
    forget(statement.array != nullptr ? ir::Arrays{statement.array} : ir::written_by({statement}));
  }
}

void Emitter::execute_loop(const ir::Statement& statement) {
  open_loop(statement.index, statement.order, &statement);
  execute(statement.body);
  const Scope closed = close_loop();
  if (closed.order == ir::Order::vector) {
    lane_private_.clear();
  }
  commit(closed);
}

// Only the innermost scope can hold values that read these arrays, since its loop writes them.
void Emitter::forget(ir::Arrays written) {
  std::erase_if(written, [&](const ir::Array* array) { return !loaded_.contains(array); });
  if (written.empty()) {
    return;
  }
  std::erase_if(scopes_.back().values, [&](const auto& entry) {
    return std::ranges::any_of(written, [&](const ir::Array* array) { return entry.first.reads(array); });
  });
}

}  // namespace reckon::codegen
