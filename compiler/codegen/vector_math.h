// Elementary and special functions as straight-line LLVM IR, so that a loop that calls them stays in vector
// registers. They are accurate to a few ulp, and right at 0, the infinities, NaN and subnormals.
//
//   exp, expm1, log, log1p
//   exp_nonpositive   exp, for x <= 0 or NaN
//   log1p_unit        log1p, for 0 <= x <= 1 or NaN
//   some natives      under their own names. sin and cos are NaN beyond 2^48, where doubles lie more than
//                     three degrees apart.
#pragma once

#include <string_view>

namespace llvm {
class IRBuilderBase;
class Value;
}  // namespace llvm

namespace reckon::codegen {

bool has_inline(std::string_view name);

// `x` is a double, or a vector of doubles. The builder's fast-math flags are not applied.
llvm::Value* emit_inline(llvm::IRBuilderBase& builder, std::string_view name, llvm::Value* x);

}  // namespace reckon::codegen
