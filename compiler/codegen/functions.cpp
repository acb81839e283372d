// Calls: elementary functions, natives, and matrix routines.
#include <llvm/IR/Intrinsics.h>

#include <cmath>

#include "compiler/codegen/emitter.h"
#include "compiler/codegen/vector_math.h"
#include "stdlib/native/native.h"

namespace reckon::codegen {
namespace {

// Loops over fewer elements call one shared copy of a function, which is quicker to compile.
constexpr std::int64_t fewest_elements_to_inline = 48;
constexpr double largest_unrolled_exponent = 16;

}  // namespace

llvm::FunctionCallee Emitter::library_function(std::string_view name, std::size_t arity) {
  const std::vector<llvm::Type*> parameters(arity, double_);
  return module_.getOrInsertFunction(name, llvm::FunctionType::get(double_, parameters, false));
}

llvm::Value* Emitter::math(std::string_view name, Value* x) {
  double elements = 1;
  for (const Scope& scope : scopes_) {
    elements *= scope.index ? static_cast<double>(ir::shape_of({scope.index})[0]) : 1;
  }
  const bool is_hot = !options_.scalar_only && elements >= fewest_elements_to_inline;
  return is_hot ? emit_inline(builder_, name, x) : shared_math(name, x);
}

llvm::Value* Emitter::shared_math(std::string_view name, Value* x) {
  // The C library's log1p takes three times as long as its log, so the rounding of 1 + x is corrected here.
  if (!x->getType()->isVectorTy() && name.starts_with("log1p")) {
    Value* rounded = builder_.CreateFAdd(x, number(x, 1));
    Value* lost = builder_.CreateFSub(x, builder_.CreateFSub(rounded, number(x, 1)));
    Value* correction = builder_.CreateFDiv(lost, rounded);
    correction =
        builder_.CreateSelect(builder_.CreateFCmpUNO(correction, correction), number(x, 0), correction);
    return builder_.CreateFAdd(shared_math("log", rounded), correction);
  }
  if (!x->getType()->isVectorTy()) {
    // exp_nonpositive has no shortcut in the C library.
    return builder_.CreateCall(library_function(name.substr(0, name.find('_')), 1), {x});
  }
  const std::string symbol = "vector_" + std::string(name);
  llvm::Function* shared = module_.getFunction(symbol);
  if (shared == nullptr) {
    shared = llvm::Function::Create(llvm::FunctionType::get(vector_, {vector_}, false),
                                    llvm::Function::InternalLinkage, symbol, module_);
    shared->addFnAttrs(llvm::AttrBuilder(module_.getContext(), function_->getAttributes().getFnAttrs()));
    llvm::IRBuilder<> inside(llvm::BasicBlock::Create(module_.getContext(), "entry", shared));
    inside.CreateRet(emit_inline(inside, name, shared->getArg(0)));
  }
  return builder_.CreateCall(shared, {x});
}

llvm::Value* Emitter::power(Expr expr) {
  const bool wide = varies(expr);
  Value* base = real(expr[0], wide);
  const double fixed = expr[1].is(ir::Op::constant) ? expr[1]->value : ir::not_a_number;
  if (fixed == std::floor(fixed) && std::abs(fixed) <= largest_unrolled_exponent) {
    Value* product = nullptr;
    for (auto bits = static_cast<unsigned>(std::abs(fixed)); bits != 0; bits /= 2) {
      if (bits % 2 == 1) {
        product = product == nullptr ? base : builder_.CreateFMul(product, base);
      }
      base = bits > 1 ? builder_.CreateFMul(base, base) : base;
    }
    product = product == nullptr ? number(base, 1) : product;
    return fixed < 0 ? builder_.CreateFDiv(number(base, 1), product) : product;
  }
  Value* exponent = real(expr[1], wide);
  // Whole numbers need every digit.
  if (!wide || (expr[0]->type != ir::Type::real && expr[1]->type != ir::Type::real)) {
    return call_lanes(library_function("pow", 2), {base, exponent}, wide);
  }
  const auto has_fraction = [&](Value* x) {
    return builder_.CreateFCmpUNE(builder_.CreateUnaryIntrinsic(llvm::Intrinsic::floor, x), x);
  };
  Value* logarithm = math("log", builder_.CreateUnaryIntrinsic(llvm::Intrinsic::fabs, base));
  Value* size = math("exp", builder_.CreateFMul(exponent, logarithm));
  Value* is_odd = has_fraction(builder_.CreateFMul(exponent, number(base, 0.5)));
  Value* of_negative = builder_.CreateSelect(is_odd, builder_.CreateFNeg(size), size);
  of_negative = builder_.CreateSelect(has_fraction(exponent), number(base, ir::not_a_number), of_negative);
  Value* result = builder_.CreateSelect(builder_.CreateFCmpOLT(base, number(base, 0)), of_negative, size);
  Value* is_flat = builder_.CreateFCmpOEQ(exponent, number(base, 0));
  Value* is_one = builder_.CreateOr(is_flat, builder_.CreateFCmpOEQ(base, number(base, 1)));
  return builder_.CreateSelect(is_one, number(base, 1), result);
}

llvm::Value* Emitter::call_native(Expr expr) {
  const bool wide = varies(expr);
  const bool is_draw = expr.is(ir::Op::draw);
  if (!is_draw && wide && expr->function->arity == 1 && has_inline(expr->function->name)) {
    return math(expr->function->name, real(expr[0]));
  }
  std::vector<Value*> arguments;
  std::vector<llvm::Type*> parameters;
  if (is_draw) {
    arguments.push_back(function_->getArg(4));
    parameters.push_back(builder_.getPtrTy());
  }
  for (int k = 0; k < (is_draw ? expr->generator->arity : expr->function->arity); ++k) {
    arguments.push_back(real(expr[k]));
    parameters.push_back(double_);
  }
  Value* address = import({.kind = is_draw ? Import::Kind::generator : Import::Kind::function,
                           .name = is_draw ? expr->generator->name : expr->function->name,
                           .address = reinterpret_cast<const void*>(is_draw ? expr->generator->address
                                                                            : expr->function->address)});
  const llvm::FunctionCallee callee(llvm::FunctionType::get(double_, parameters, false), address);
  return call_lanes(callee, std::move(arguments), wide);
}

// Calls a scalar function once for each lane that is in use.
llvm::Value* Emitter::call_lanes(llvm::FunctionCallee callee, std::vector<Value*> arguments, bool wide) {
  if (!wide) {
    return builder_.CreateCall(callee, arguments);
  }
  std::vector<Value*> spilled(arguments.size());
  for (std::size_t k = 0; k < arguments.size(); ++k) {
    if (arguments[k]->getType()->isVectorTy()) {
      spilled[k] = local(vector_);
      builder_.CreateStore(arguments[k], spilled[k]);
    }
  }
  Value* results = local(vector_);
  builder_.CreateStore(llvm::ConstantFP::get(vector_, 0), results);
  count_loop(lanes_in_use(), [&](Value* lane) {
    for (std::size_t k = 0; k < arguments.size(); ++k) {
      arguments[k] =
          spilled[k] != nullptr ? builder_.CreateLoad(double_, element(spilled[k], lane)) : arguments[k];
    }
    Value* result = builder_.CreateCall(callee, arguments);
    builder_.CreateStore(result, element(results, lane));
  });
  return builder_.CreateLoad(vector_, results);
}

llvm::Value* Emitter::lanes_in_use() {
  const Scope& lanes = scopes_[vector_depth()];
  Value* left = builder_.CreateSub(builder_.CreateAdd(lanes.last, builder_.getInt64(1)), lanes.counter);
  return builder_.CreateBinaryIntrinsic(llvm::Intrinsic::smin, left, builder_.getInt64(options_.width));
}

void Emitter::call_routine(const ir::Statement& statement) {
  llvm::Type* pointer = builder_.getPtrTy();
  llvm::StructType* matrix = llvm::StructType::get(pointer, builder_.getInt64Ty(), builder_.getInt64Ty());
  const auto describe = [&](const std::vector<ir::Slice>& slices) {
    Value* matrices = local(llvm::ArrayType::get(matrix, slices.size() + (statement.formulas ? 1 : 0)));
    for (unsigned k = 0; k < slices.size(); ++k) {
      const ir::Slice& slice = slices[k];
      const bool given = slice.array != nullptr;
      Value* values = given ? element(base_of(slice.array), place_of(slice.array, slice.subscripts).offset)
                            : llvm::Constant::getNullValue(pointer);
      const std::array<Value*, 3> fields = {values, builder_.getInt64(given ? slice.rows() : 0),
                                            builder_.getInt64(given ? slice.columns() : 0)};
      for (unsigned field = 0; field < fields.size(); ++field) {
        builder_.CreateStore(fields[field], builder_.CreateConstGEP2_32(matrix, matrices, k, field));
      }
    }
    return matrices;
  };
  const native::Routine& routine = *statement.routine;
  std::vector<Value*> arguments = {describe(statement.operands)};
  if (statement.formulas && statement.adjoints.empty()) {
    builder_.CreateStore(formula_table(statement),
                         builder_.CreateConstGEP2_32(matrix, arguments[0], statement.operands.size(), 0));
  }
  Import half{Import::Kind::forward, nullptr, routine.name, reinterpret_cast<const void*>(routine.forward)};
  if (!statement.adjoints.empty()) {
    arguments.push_back(describe(statement.adjoints));
    half = {Import::Kind::backward, nullptr, routine.name, reinterpret_cast<const void*>(routine.backward)};
  }
  const std::vector<llvm::Type*> parameters(arguments.size(), pointer);
  builder_.CreateCall(llvm::FunctionType::get(builder_.getVoidTy(), parameters, false), import(half),
                      arguments);
}

}  // namespace reckon::codegen
