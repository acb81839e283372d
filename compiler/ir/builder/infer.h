// The type and range of a node, from those of its operands.
#pragma once

#include "compiler/ir/expr.h"

namespace reckon::ir {

Type infer_type(const Node& node);

// Generated code leaves out a bounds check on the strength of this, so it must never be too narrow.
Range infer_range(const Node& node);

}  // namespace reckon::ir
