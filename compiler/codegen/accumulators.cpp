// Adding to arrays. Where a loop allows it, the total stays in registers until the loop ends.
#include <llvm/IR/MDBuilder.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "compiler/codegen/emitter.h"

namespace reckon::codegen {
namespace {

// A running product is folded into its sum of logarithms when it leaves these bounds.
constexpr double smallest_product = 1e-290;
constexpr double largest_product = 1e290;
// So many factors of at most 2 cannot overflow.
constexpr double most_tame_factors = 1000;
// Lane totals must stay in cache, and be added to often enough to repay their final summing.
constexpr std::int64_t most_lane_totals = 4096;
constexpr std::int64_t fewest_trips_for_lane_totals = 24;

bool only_adds_to(const ir::Statement& loop, const ir::Array* array) {
  using Kind = ir::Statement::Kind;
  bool only_adds = true;
  ir::for_each_statement(loop.body, [&](const ir::Statement& statement) {
    const bool adds = statement.kind == Kind::add || statement.kind == Kind::add_log;
    const bool reads =
        std::ranges::any_of(statement.expressions(), [&](ir::Expr expr) { return expr.reads(array); });
    only_adds &= (adds || statement.array != array) && !reads && statement.routine == nullptr;
  });
  return only_adds;
}

// Is it 1 + exp(-|x|)?
bool is_from_one_to_two(ir::Expr factor) {
  return factor.is(ir::Op::add) && factor[1].is_constant(1) && is_small_exp(factor[0]);
}

// Gives x scaled into [1, 2), and adds the logarithm of the scale to `sum`. Zero, infinity and NaN stay as
// they are, and a negative number becomes NaN, so that the logarithm of the product is right for them too.
llvm::Value* take_out_octaves(llvm::IRBuilder<>& builder, llvm::Value* x, llvm::Value*& sum) {
  llvm::Type* reals = x->getType();
  llvm::Type* integers = reals->getWithNewType(builder.getInt64Ty());
  const auto number = [&](double value) { return llvm::ConstantFP::get(reals, value); };
  const auto bits_of = [&](llvm::Value* value) { return builder.CreateBitCast(value, integers); };
  llvm::Value* is_tiny = builder.CreateFCmpOLT(x, number(0x1p-900));
  llvm::Value* bits = bits_of(builder.CreateSelect(is_tiny, builder.CreateFMul(x, number(0x1p100)), x));
  llvm::Value* mantissa =
      builder.CreateOr(builder.CreateAnd(bits, (std::uint64_t{1} << 52) - 1), bits_of(number(1)));
  llvm::Value* biased = builder.CreateOr(builder.CreateLShr(bits, 52), bits_of(number(0x1p52)));
  llvm::Value* octaves =
      builder.CreateFSub(builder.CreateBitCast(biased, reals),
                         builder.CreateSelect(is_tiny, number(0x1p52 + 1123), number(0x1p52 + 1023)));
  llvm::Value* is_ordinary =
      builder.CreateAnd(builder.CreateFCmpOGT(x, number(0)), builder.CreateFCmpOLT(x, number(ir::infinity)));
  sum = builder.CreateSelect(
      is_ordinary, builder.CreateFAdd(sum, builder.CreateFMul(octaves, number(std::numbers::ln2))), sum);
  llvm::Value* special =
      builder.CreateSelect(builder.CreateFCmpOLT(x, number(0)), number(ir::not_a_number), x);
  return builder.CreateSelect(is_ordinary, builder.CreateBitCast(mantissa, reals), special);
}

}  // namespace

// The outermost open loop throughout which adding to the array can wait; the number of scopes if there is
// none.
std::size_t Emitter::deferral_depth(const ir::Array* array) const {
  std::size_t depth = scopes_.size();
  while (depth > 1 && only_adds_to(*scopes_[depth - 1].statement, array)) {
    --depth;
  }
  return depth;
}

Emitter::Accumulator Emitter::accumulator_for(const ir::Statement& statement, std::size_t depth) {
  llvm::Type* type = vector_depth() > 0 ? vector_ : double_;
  for (const Accumulator& other : scopes_[depth].accumulators) {
    if (statement.kind == Kind::add && other.target->kind == Kind::add &&
        other.target->array == statement.array && other.target->subscripts == statement.subscripts &&
        other.sum->getAllocatedType() == type) {
      return other;
    }
  }
  const Accumulator made{&statement, local(type), statement.kind == Kind::add_log ? local(type) : nullptr};
  at_depth(depth - 1, [&] {
    builder_.CreateStore(llvm::ConstantFP::get(type, 0), made.sum);
    if (made.product != nullptr) {
      builder_.CreateStore(llvm::ConstantFP::get(type, 1), made.product);
    }
  });
  scopes_[depth].accumulators.push_back(made);
  return made;
}

void Emitter::add(const ir::Statement& statement) {
  const bool wide = vector_depth() > 0;
  std::size_t depth = deferral_depth(statement.array);
  for (const Expr subscript : statement.subscripts) {
    depth = std::max(depth, depth_of(subscript) + 1);
  }
  const bool is_deferred = depth < scopes_.size();
  if (is_deferred && statement.kind == Kind::add_log) {
    multiply_into(accumulator_for(statement, depth), statement.value, depth);
    return;
  }
  Expr value = statement.kind == Kind::add ? statement.value : statement.scale * ir::log(statement.value);
  Value* wanted = lane_mask();
  if (value.is(ir::Op::select) && value[2].is_constant(0)) {
    wanted = both(wanted, mask(value[0], wide));
    value = value[1];
  }
  if (!is_deferred && (wide || !statement.subscripts.empty())) {
    Value* addend = real(value, wide);
    addend = wanted != nullptr ? builder_.CreateSelect(wanted, addend, number(addend, 0)) : addend;
    add_to_memory(statement.array, statement.subscripts, addend);
    return;
  }
  Value* sum = is_deferred ? accumulator_for(statement, depth).sum : base_of(statement.array);
  Value* so_far = builder_.CreateLoad(wide ? vector_ : double_, sum);
  Value* next = add_fused(so_far, value, false, scopes_.size() - 1);
  if (wanted != nullptr) {
    next = builder_.CreateSelect(wanted, next, so_far);
  }
  // An adjoint is hardly ever 0. Told so, LLVM branches, which takes the test off a recurrence's critical
  // path.
  auto* choice = llvm::dyn_cast<llvm::SelectInst>(next);
  if (choice != nullptr && !wide && scopes_.back().order == ir::Order::backward &&
      statement.value[0].is(ir::Op::not_equal)) {
    choice->setMetadata(llvm::LLVMContext::MD_prof,
                        llvm::MDBuilder(module_.getContext()).createBranchWeights(100000, 1));
  }
  builder_.CreateStore(next, sum);
}

// Keeps the product within range by moving powers of two into the sum. A call here, however rare, would cost
// the loop its registers.
void Emitter::multiply_into(const Accumulator& accumulator, Expr factor, std::size_t depth) {
  llvm::Type* type = accumulator.sum->getAllocatedType();
  Value* x = real(factor, type->isVectorTy());
  Value* so_far = builder_.CreateLoad(type, accumulator.product);
  Value* next = builder_.CreateFMul(so_far, x);
  next = lane_mask() != nullptr ? builder_.CreateSelect(lane_mask(), next, so_far) : next;
  builder_.CreateStore(next, accumulator.product);
  const bool is_tame = is_from_one_to_two(factor);
  if (is_tame && steps_within(depth) <= most_tame_factors) {
    return;
  }
  Value* escapes = builder_.CreateFCmpUGT(next, number(x, largest_product));
  if (!is_tame) {
    escapes = builder_.CreateOr(escapes, builder_.CreateFCmpOLT(next, number(x, smallest_product)));
  }
  llvm::LLVMContext& context = module_.getContext();
  llvm::BasicBlock* fold = llvm::BasicBlock::Create(context, "fold", function_);
  llvm::BasicBlock* onward = llvm::BasicBlock::Create(context, "onward", function_);
  builder_.CreateCondBr(type->isVectorTy() ? builder_.CreateOrReduce(escapes) : escapes, fold, onward,
                        llvm::MDBuilder(context).createBranchWeights(1, 100000));
  builder_.SetInsertPoint(fold);
  Value* sum = builder_.CreateLoad(type, accumulator.sum);
  if (is_tame) {
    next = take_out_octaves(builder_, next, sum);
  } else {
    x = lane_mask() != nullptr ? builder_.CreateSelect(lane_mask(), x, number(x, 1)) : x;
    Value* reduced = take_out_octaves(builder_, so_far, sum);
    next = builder_.CreateFMul(reduced, take_out_octaves(builder_, x, sum));
  }
  builder_.CreateStore(sum, accumulator.sum);
  builder_.CreateStore(next, accumulator.product);
  builder_.CreateBr(onward);
  builder_.SetInsertPoint(onward);
}

// At most, for each lane, in the open loops from this depth inwards.
double Emitter::steps_within(std::size_t depth) const {
  double steps = 1;
  for (; depth < scopes_.size(); ++depth) {
    const auto trips = static_cast<double>(ir::shape_of({scopes_[depth].index})[0]);
    steps *= depth == vector_depth() ? std::ceil(trips / options_.width) : trips;
  }
  return steps;
}

llvm::Value* Emitter::lane_totals_for(const ir::Array* array) {
  if (vector_depth() == 0 || array->size() > most_lane_totals || deferral_depth(array) != 1 ||
      ir::shape_of({scopes_[vector_depth()].index})[0] < fewest_trips_for_lane_totals) {
    return nullptr;
  }
  const auto found = std::ranges::find(scopes_[1].lane_totals, array, &LaneTotals::array);
  if (found != scopes_[1].lane_totals.end()) {
    return found->memory;
  }
  Value* memory = reserve_scratch(array->size() * options_.width);
  at_depth(0, [&] { clear(memory, array->size() * options_.width); });
  scopes_[1].lane_totals.push_back({array, memory});
  return memory;
}

void Emitter::commit(const Scope& closed) {
  for (const Accumulator& accumulator : closed.accumulators) {
    llvm::Type* type = accumulator.sum->getAllocatedType();
    Value* total = builder_.CreateLoad(type, accumulator.sum);
    if (accumulator.product != nullptr) {
      total = builder_.CreateFAdd(total, shared_math("log", builder_.CreateLoad(type, accumulator.product)));
      total = builder_.CreateFMul(total, number(total, accumulator.target->scale));
    }
    add_to_memory(accumulator.target->array, accumulator.target->subscripts, total);
  }
  for (const LaneTotals& totals : closed.lane_totals) {
    Value* base = base_of(totals.array);
    count_loop(builder_.getInt64(totals.array->size()), [&](Value* offset) {
      Value* lanes = builder_.CreateLoad(vector_, builder_.CreateGEP(vector_, totals.memory, offset));
      add_at(element(base, offset), across_lanes(ir::Op::add, lanes));
    });
  }
}

}  // namespace reckon::codegen
