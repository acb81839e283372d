// Arithmetic, comparisons and selects, each emitted once and in the outermost loop that allows it.
#include <llvm/IR/Intrinsics.h>

#include <algorithm>
#include <numbers>
#include <numeric>

#include "compiler/codegen/emitter.h"

namespace reckon::codegen {
namespace {

using ir::Op;

bool is_whole(ir::Expr expr) {
  return expr->type != ir::Type::real && expr->range.finite();
}

bool is_product(ir::Expr expr) {
  return expr.is(Op::multiply) || (expr.is(Op::power) && expr[1].is_constant(2));
}

bool is_minus_abs(ir::Expr expr) {
  return expr.is(Op::negate) && expr[0].is(Op::abs);
}

llvm::CmpInst::Predicate predicate_of(Op op, bool on_integers) {
  using Compare = llvm::CmpInst;
  switch (op) {
    case Op::less:
      return on_integers ? Compare::ICMP_SLT : Compare::FCMP_OLT;
    case Op::less_equal:
      return on_integers ? Compare::ICMP_SLE : Compare::FCMP_OLE;
    case Op::equal:
      return on_integers ? Compare::ICMP_EQ : Compare::FCMP_OEQ;
    default:
      return on_integers ? Compare::ICMP_NE : Compare::FCMP_UNE;
  }
}

}  // namespace

bool is_small_exp(ir::Expr expr) {
  const ir::Expr inner = expr.is(Op::detach) ? expr[0] : expr;
  return inner.is(Op::exp) && is_minus_abs(inner[0]);
}

llvm::Value* Emitter::get(Expr expr, Form form) {
  const std::size_t depth = depth_of(expr);
  if (Value* known = scopes_[depth].values[expr][form]) {
    return known;
  }
  Value* value = nullptr;
  at_depth(depth, [&] {
    switch (form) {
      case as_real:
        value = compute_real(expr);
        break;
      case as_mask:
        value = compute_mask(expr);
        break;
      case as_integer:
        value = compute_integer(expr);
        break;
      default:
        value = widen(get(expr, form == as_wide_real ? as_real : as_mask));
    }
  });
  scopes_[depth].values[expr][form] = value;
  return value;
}

llvm::Value* Emitter::compute_constant(Expr expr) {
  const bool is_structural = expr->type != ir::Type::real || expr->value == 0 || std::abs(expr->value) == 1;
  if (options_.specialize || is_structural) {
    return llvm::ConstantFP::get(double_, expr->value);
  }
  environment_.constants.push_back(expr->value);
  return builder_.CreateLoad(
      double_, element(function_->getArg(2), builder_.getInt64(environment_.constants.size() - 1)));
}

llvm::Value* Emitter::compute_real(Expr expr) {
  const bool wide = varies(expr);
  switch (expr->op) {
    case Op::constant:
      return compute_constant(expr);
    case Op::index:
      return wide ? scopes_.back().lane_indices : builder_.CreateSIToFP(integer(expr), double_);
    case Op::load:
      return load(expr);
    case Op::select: {
      Value* condition = mask(expr[0], wide);
      Value* then = real(expr[1], wide);
      return builder_.CreateSelect(condition, then, real(expr[2], wide));
    }
    case Op::call:
    case Op::draw:
      return call_native(expr);
    default:
      break;
  }
  if (expr->type == ir::Type::boolean) {
    llvm::Type* type = wide ? vector_ : double_;
    return builder_.CreateSelect(mask(expr), llvm::ConstantFP::get(type, 1), llvm::ConstantFP::get(type, 0));
  }
  if (is_reduction(expr->op)) {
    return reduce(expr);
  }
  return is_unary(expr->op) ? compute_unary(expr) : compute_binary(expr);
}

llvm::Value* Emitter::compute_mask(Expr expr) {
  const bool wide = varies(expr);
  switch (expr->op) {
    case Op::constant:
      return builder_.getInt1(expr->value != 0);
    case Op::logical_not:
      return builder_.CreateNot(mask(expr[0]));
    case Op::logical_and:
    case Op::logical_or: {
      Value* a = mask(expr[0], wide);
      Value* b = mask(expr[1], wide);
      return expr.is(Op::logical_and) ? builder_.CreateAnd(a, b) : builder_.CreateOr(a, b);
    }
    case Op::less:
    case Op::less_equal:
    case Op::equal:
    case Op::not_equal: {
      const bool on_integers = !wide && expr->arrays.empty() && is_whole(expr[0]) && is_whole(expr[1]);
      Value* a = on_integers ? integer(expr[0]) : real(expr[0], wide);
      Value* b = on_integers ? integer(expr[1]) : real(expr[1], wide);
      return builder_.CreateCmp(predicate_of(expr->op, on_integers), a, b);
    }
    default: {
      Value* value = real(expr);
      return builder_.CreateFCmpUNE(value, number(value, 0));
    }
  }
}

// For an expression with a finite range, which is the same in all lanes or has a lane_stride.
llvm::Value* Emitter::compute_integer(Expr expr) {
  switch (expr->op) {
    case Op::constant:
      return builder_.getInt64(static_cast<std::int64_t>(expr->value));
    case Op::index:
      if (scopes_.back().index != expr) {
        throw std::logic_error("an index is used outside its loop");
      }
      return scopes_.back().counter;
    case Op::negate:
      return builder_.CreateNSWNeg(integer(expr[0]));
    case Op::add:
    case Op::subtract:
    case Op::multiply: {
      Value* a = integer(expr[0]);
      Value* b = integer(expr[1]);
      if (expr.is(Op::multiply)) {
        return builder_.CreateNSWMul(a, b);
      }
      return expr.is(Op::add) ? builder_.CreateNSWAdd(a, b) : builder_.CreateNSWSub(a, b);
    }
    default:
      return builder_.CreateFPToSI(real(expr), builder_.getInt64Ty());
  }
}

llvm::Value* Emitter::compute_unary(Expr expr) {
  Value* x = real(expr[0]);
  const auto intrinsic = [&](llvm::Intrinsic::ID id) { return builder_.CreateUnaryIntrinsic(id, x); };
  switch (expr->op) {
    case Op::negate:
      return builder_.CreateFNeg(x);
    case Op::abs:
      return intrinsic(llvm::Intrinsic::fabs);
    case Op::floor:
      return intrinsic(llvm::Intrinsic::floor);
    case Op::ceil:
      return intrinsic(llvm::Intrinsic::ceil);
    case Op::round:
      return intrinsic(llvm::Intrinsic::round);
    case Op::sqrt:
      return intrinsic(llvm::Intrinsic::sqrt);
    case Op::exp:
      return math(is_minus_abs(expr[0]) ? "exp_nonpositive" : "exp", x);
    case Op::expm1:
      return math("expm1", x);
    case Op::log:
      return math("log", x);
    case Op::log1p:
      return math(is_small_exp(expr[0]) ? "log1p_unit" : "log1p", x);
    case Op::log1m_exp: {
      Value* near_zero = math("log", builder_.CreateFNeg(math("expm1", x)));
      Value* far_out = math("log1p", builder_.CreateFNeg(math("exp", x)));
      return builder_.CreateSelect(builder_.CreateFCmpOGT(x, number(x, -std::numbers::ln2)), near_zero,
                                   far_out);
    }
    case Op::detach:
      return x;
    default:
      throw std::logic_error("a function was not expanded before code generation");
  }
}

// Products are fused by the shape of the expression alone, so equal expressions round equally wherever they
// are.
llvm::Value* Emitter::add_fused(Value* total, Expr addend, bool negated, std::size_t depth) {
  const bool wide = total->getType()->isVectorTy();
  if (addend.is(Op::negate)) {
    return add_fused(total, addend[0], !negated, depth);
  }
  if (options_.scalar_only || !is_product(addend) || depth_of(addend) != depth) {
    Value* value = real(addend, wide);
    return negated ? builder_.CreateFSub(total, value) : builder_.CreateFAdd(total, value);
  }
  Value* a = real(addend[0], wide);
  Value* b = addend.is(Op::power) ? a : real(addend[1], wide);
  return builder_.CreateIntrinsic(llvm::Intrinsic::fmuladd, {a->getType()},
                                  {negated ? builder_.CreateFNeg(a) : a, b, total});
}

llvm::Value* Emitter::compute_binary(Expr expr) {
  const bool wide = varies(expr);
  const std::size_t depth = scopes_.size() - 1;
  if (expr.is(Op::power)) {
    return power(expr);
  }
  if (expr.is(Op::add) || expr.is(Op::subtract)) {
    const bool subtracts = expr.is(Op::subtract);
    if (is_product(expr[1]) && depth_of(expr[1]) == depth) {
      return add_fused(real(expr[0], wide), expr[1], subtracts, depth);
    }
    Value* b = real(expr[1], wide);
    return add_fused(subtracts ? builder_.CreateFNeg(b) : b, expr[0], false, depth);
  }
  Value* a = real(expr[0], wide);
  return combine(expr->op, a, real(expr[1], wide));
}

llvm::Value* Emitter::combine(Op op, Value* a, Value* b) {
  switch (op) {
    case Op::add:
      return builder_.CreateFAdd(a, b);
    case Op::multiply:
      return builder_.CreateFMul(a, b);
    case Op::divide:
      return builder_.CreateFDiv(a, b);
    case Op::weigh: {
      Value* counts = builder_.CreateFCmpUNE(a, number(a, 0));
      return builder_.CreateSelect(counts, builder_.CreateFMul(a, b), number(a, 0));
    }
    case Op::minimum:
    case Op::maximum: {
      Value* wins = op == Op::minimum ? builder_.CreateFCmpOLT(a, b) : builder_.CreateFCmpOGT(a, b);
      Value* winner = builder_.CreateSelect(wins, a, b);
      return builder_.CreateSelect(builder_.CreateFCmpUNO(a, a), a, winner);
    }
    case Op::floor_divide: {
      Value* size = builder_.CreateUnaryIntrinsic(llvm::Intrinsic::fabs, a);
      Value* is_small = builder_.CreateFCmpOLE(size, number(a, 0x1p53));
      Value* is_exact = builder_.CreateAnd(is_small, builder_.CreateFCmpUNE(b, number(b, 0)));
      Value* quotient = builder_.CreateUnaryIntrinsic(llvm::Intrinsic::floor, builder_.CreateFDiv(a, b));
      return builder_.CreateSelect(is_exact, quotient, number(a, ir::not_a_number));
    }
    case Op::modulo:
      return builder_.CreateFSub(a, builder_.CreateFMul(b, combine(Op::floor_divide, a, b)));
    default:
      throw std::logic_error("an operation was not expanded before code generation");
  }
}

llvm::Value* Emitter::across_lanes(Op op, Value* vector) {
  for (int half = options_.width / 2; half >= 1; half /= 2) {
    std::vector<int> lanes(half);
    std::iota(lanes.begin(), lanes.end(), 0);
    Value* low = builder_.CreateShuffleVector(vector, lanes);
    std::iota(lanes.begin(), lanes.end(), half);
    Value* high = builder_.CreateShuffleVector(vector, lanes);
    if (half == 1) {
      low = builder_.CreateExtractElement(low, builder_.getInt32(0));
      high = builder_.CreateExtractElement(high, builder_.getInt32(0));
    }
    vector = combine(op, low, high);
  }
  return vector;
}

llvm::Value* Emitter::widen(Value* value) {
  return value->getType()->isVectorTy() ? value : builder_.CreateVectorSplat(options_.width, value);
}

// Either mask may be absent.
llvm::Value* Emitter::both(Value* a, Value* b) {
  if (a == nullptr || b == nullptr) {
    return a == nullptr ? b : a;
  }
  return builder_.CreateAnd(a, b);
}

llvm::Value* Emitter::number(Value* beside, double value) {
  return llvm::ConstantFP::get(beside->getType(), value);
}

}  // namespace reckon::codegen
