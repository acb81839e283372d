// Working back from an observed `let`, such as log(y), to the input that it is made of.
#pragma once

#include <functional>
#include <optional>

#include "compiler/ir/model.h"

namespace reckon::simulation {

// Says that `left` takes the value `right`.
struct Equation {
  ir::Expr left;
  ir::Expr right;
};

using ExprTest = std::function<bool(ir::Expr)>;

// The same equation with a goal alone on the left, reading through the lets among `families`. `is_fixed`
// tells what may be moved to the right.
std::optional<Equation> isolate(Equation equation, const std::vector<ir::Family>& families,
                                const ExprTest& is_goal, const ExprTest& is_fixed);

// The formula of the element that `load` reads, if it is that of a let among `families`.
ir::Expr formula_of(ir::Expr load, const std::vector<ir::Family>& families);

}  // namespace reckon::simulation
