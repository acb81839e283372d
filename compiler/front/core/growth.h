// Lowering a fitted model with new rows and labels added after the old ones.
//
// A size that has grown counts the additions where it ends a range or sizes an array. As a number it keeps
// its fitted value, and so does a reduction over it. Outside a prediction, nothing here changes anything.
#pragma once

#include <optional>

#include "compiler/front/core/lowering.h"

namespace reckon::front {

// What `expression`, whose fitted value is `value`, comes to with the new rows. Null unless it is a size that
// has grown, or arithmetic on one.
std::shared_ptr<const GrownValue> grown_value(const Scope& scope, const Expression& expression,
                                              const Value& value);

// The index that `make` gives for the end of a range: `last`, which gave `end`.
Expr index_up_to(const Scope& scope, const Expression& last, Expr end, const std::function<Expr(Expr)>& make);
// `axis`, which counts the values of `index` from 1.
Expr counting(Context& context, Expr index, Expr axis);

// Each new axis has grown as an original of its length has.
void inherit_growth(Context& context, const Exprs& made, const Exprs& originals);
// Notes that `found` counts the `places` at which the condition holds.
void note_selection(Context& context, const Value& condition, const Span& span, const ir::Array& places,
                    Expr found);
// Notes the loops of a ragged array, and the rows that stand for them.
void note_layout(Context& context, const Exprs& loops, const Layout& layout, const Span& span);
// Notes the dimensions of one draw.
void note_draw(Context& context, const Exprs& axes, const Span& subject);

// The length of a dimension, as a number.
Expr fitted_extent(const Context& context, Expr axis, const Span& place);
// A vector without its additions.
Value fitted_part(const Context& context, const Value& vector);
// The terms that a reduction takes: the fitted ones, unless each result has terms of its own among the new.
Generated reduced_terms(Context& context, Generated terms, const Span& place);
// One side of a comparison. A test such as `j < J` is about the end of the array, wherever that now lies.
Value compared_side(const Scope& scope, const Expression& expression, const Value& value, const Value& other);

// Gives the size whose positions a node holds, if any.
using PositionTest = std::function<const GrowingSize*(Expr)>;
// The sizes whose positions `expr` uses as numbers, and not just to look something up.
std::vector<const GrowingSize*> sizes_used_in_order(Expr expr, const PositionTest& position_in);
// Without the constant that is added to it, or the requirements around it.
Expr unshifted(Expr position);

}  // namespace reckon::front
