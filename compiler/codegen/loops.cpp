// Opening and closing loops, and moving between their levels.
#include <algorithm>
#include <numeric>

#include "compiler/codegen/emitter.h"
#include "compiler/ir/operations.h"
#include "compiler/ir/schedule.h"

namespace reckon::codegen {
namespace {

std::optional<std::int64_t> fixed_trips(ir::Expr index) {
  const ir::Expr trips = ir::trip_count(index);
  return trips.is(ir::Op::constant) ? std::optional(static_cast<std::int64_t>(trips->value)) : std::nullopt;
}

llvm::Constant* lane_numbers(llvm::LLVMContext& context, int width) {
  std::vector<double> numbers(width);
  std::iota(numbers.begin(), numbers.end(), 0.0);
  return llvm::ConstantDataVector::get(context, numbers);
}

}  // namespace

void Emitter::open_loop(Expr index, ir::Order order, const ir::Statement* statement) {
  if (varies(index[0]) || varies(index[1])) {
    throw std::logic_error("the lanes of a vector loop disagree on an inner loop's bounds");
  }
  const bool is_vector = order == ir::Order::vector && options_.width > 1 && vector_depth() == 0;
  Scope scope{.index = index,
              .order = order == ir::Order::vector && !is_vector ? ir::Order::parallel : order,
              .statement = statement,
              .written = statement != nullptr ? ir::written_by(statement->body) : ir::Arrays(),
              .first = integer(index[0]),
              .last = integer(index[1])};
  Value* end = nullptr;
  if (is_vector) {
    scope.lane_indices = builder_.CreateFAdd(widen(builder_.CreateSIToFP(scope.first, double_)),
                                             lane_numbers(module_.getContext(), options_.width));
    end = widen(builder_.CreateSIToFP(scope.last, double_));
  }
  scope.counter = order == ir::Order::backward ? scope.last : scope.first;

  const auto trips = fixed_trips(index);
  const bool is_one_step = trips && *trips >= 1 && *trips <= (is_vector ? options_.width : 1);
  scopes_.back().block = builder_.GetInsertBlock();
  scope.block = llvm::BasicBlock::Create(module_.getContext(), "loop", function_);
  scope.header = scope.block;
  builder_.SetInsertPoint(scope.block);
  const auto start_from = [&](Value*& value) {
    llvm::PHINode* phi = builder_.CreatePHI(value->getType(), 2);
    phi->addIncoming(value, scopes_.back().block);
    value = phi;
  };
  if (!is_one_step) {
    start_from(scope.counter);
  }
  if (!is_one_step && is_vector) {
    start_from(scope.lane_indices);
  }
  if (is_vector && !(trips && *trips % options_.width == 0)) {
    scope.lane_mask = builder_.CreateFCmpOLE(scope.lane_indices, end);
  }
  scope.repeats = !is_one_step;
  scopes_.push_back(std::move(scope));
}

Emitter::Scope Emitter::close_loop() {
  Scope scope = std::move(scopes_.back());
  scopes_.pop_back();
  llvm::BasicBlock* before = scopes_.back().block;
  if (!scope.repeats) {
    llvm::BranchInst::Create(scope.header, before);
    return scope;
  }
  llvm::BasicBlock* after = llvm::BasicBlock::Create(module_.getContext(), "after", function_);
  const auto go_on_with = [&](Value* variable, Value* next) {
    auto* phi = llvm::cast<llvm::PHINode>(variable);
    phi->setIncomingBlock(0, before);
    phi->addIncoming(next, builder_.GetInsertBlock());
  };
  const bool is_backward = scope.order == ir::Order::backward;
  const int step = scope.lane_indices != nullptr ? options_.width : 1;
  Value* next = builder_.CreateNSWAdd(scope.counter, builder_.getInt64(is_backward ? -step : step));
  go_on_with(scope.counter, next);
  if (scope.lane_indices != nullptr) {
    go_on_with(scope.lane_indices, builder_.CreateFAdd(scope.lane_indices, number(scope.lane_indices, step)));
  }
  builder_.CreateCondBr(
      is_backward ? builder_.CreateICmpSGE(next, scope.first) : builder_.CreateICmpSLE(next, scope.last),
      scope.header, after);
  builder_.SetInsertPoint(before);
  builder_.CreateCondBr(builder_.CreateICmpSLE(scope.first, scope.last), scope.header, after);
  builder_.SetInsertPoint(after);
  return scope;
}

// A bare loop from 0 to count - 1, for a count of at least 1. Its body evaluates no expressions.
void Emitter::count_loop(Value* count, const std::function<void(Value*)>& body) {
  llvm::BasicBlock* before = builder_.GetInsertBlock();
  llvm::BasicBlock* header = llvm::BasicBlock::Create(module_.getContext(), "each", function_);
  llvm::BasicBlock* after = llvm::BasicBlock::Create(module_.getContext(), "after", function_);
  builder_.CreateBr(header);
  builder_.SetInsertPoint(header);
  llvm::PHINode* counter = builder_.CreatePHI(builder_.getInt64Ty(), 2);
  counter->addIncoming(builder_.getInt64(0), before);
  body(counter);
  Value* next = builder_.CreateNSWAdd(counter, builder_.getInt64(1));
  counter->addIncoming(next, builder_.GetInsertBlock());
  builder_.CreateCondBr(builder_.CreateICmpSLT(next, count), header, after);
  builder_.SetInsertPoint(after);
}

void Emitter::at_depth(std::size_t depth, const std::function<void()>& emit_there) {
  if (depth + 1 == scopes_.size()) {
    emit_there();
    return;
  }
  llvm::BasicBlock* resume = builder_.GetInsertBlock();
  std::vector<Scope> inner;
  for (; scopes_.size() > depth + 1; scopes_.pop_back()) {
    inner.push_back(std::move(scopes_.back()));
  }
  builder_.SetInsertPoint(scopes_.back().block);
  emit_there();
  scopes_.back().block = builder_.GetInsertBlock();
  std::move(inner.rbegin(), inner.rend(), std::back_inserter(scopes_));
  builder_.SetInsertPoint(resume);
}

std::size_t Emitter::depth_of(Expr expr) const {
  const auto is_read = [&](const ir::Array* array) { return expr.reads(array); };
  std::size_t depth = scopes_.size() - 1;
  while (depth > 0 && !expr.uses(scopes_[depth].index) &&
         std::ranges::none_of(scopes_[depth].written, is_read)) {
    --depth;
  }
  return depth;
}

std::size_t Emitter::vector_depth() const {
  const auto found = std::ranges::find(scopes_, ir::Order::vector, &Scope::order);
  return found == scopes_.end() ? 0 : found - scopes_.begin();
}

llvm::Value* Emitter::lane_mask() const {
  return scopes_[vector_depth()].lane_mask;
}

bool Emitter::varies(Expr expr) const {
  const std::size_t depth = vector_depth();
  const auto is_read = [&](const ir::Array* array) { return expr.reads(array); };
  return depth > 0 && (expr.uses(scopes_[depth].index) || std::ranges::any_of(lane_private_, is_read));
}

llvm::Value* Emitter::reduce(Expr expr) {
  const ir::Op step = ir::step_of(expr->op);
  const Expr index = expr[0];
  const Expr body = expr[1];
  const bool in_lanes = vector_depth() == 0 && options_.width > 1 && ir::vector_index({index}, body);
  const bool wide = in_lanes || varies(expr);
  llvm::AllocaInst* total = local(wide ? vector_ : double_);
  llvm::Type* type = total->getAllocatedType();
  builder_.CreateStore(llvm::ConstantFP::get(type, ir::identity_of(expr->op)), total);

  open_loop(index, in_lanes ? ir::Order::vector : ir::Order::parallel);
  Value* so_far = builder_.CreateLoad(type, total);
  Value* next = step == ir::Op::add ? add_fused(so_far, body, false, scopes_.size() - 1)
                                    : combine(step, so_far, real(body, wide));
  if (in_lanes && lane_mask() != nullptr) {
    next = builder_.CreateSelect(lane_mask(), next, so_far);
  }
  builder_.CreateStore(next, total);
  close_loop();

  Value* result = builder_.CreateLoad(type, total);
  return in_lanes ? across_lanes(step, result) : result;
}

}  // namespace reckon::codegen
