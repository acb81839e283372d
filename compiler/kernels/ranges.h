// What the supports of the parameters imply about the values of expressions.
#pragma once

#include <unordered_map>

#include "compiler/kernels/context.h"

namespace reckon::kernels {

// Null unless the expression is an element of a parameter.
const ir::Parameter* parameter_loaded_by(const Context& context, ir::Expr expr);

// Bounds that hold for every element, whatever the parameters are.
class Bounds {
 public:
  explicit Bounds(const Context& context) : context_(context) {}

  ir::Range operator()(ir::Expr expr);
  ir::Range support(const ir::Parameter& parameter);

 private:
  ir::Range compute(ir::Expr expr);

  const Context& context_;
  std::unordered_map<ir::Expr, ir::Range> done_;
};

}  // namespace reckon::kernels
