// Functions of whole vectors and matrices. Their mistakes point at Context::site.
#pragma once

#include "compiler/front/core/context.h"

namespace reckon::front {

Value matrix_product(Context& context, const Value& left, const Value& right);
Value transposed(const Value& matrix);
Value identity_matrix(Context& context, Expr size);
Value diagonal(Context& context, const Value& value);
Value cumulative_sum(Context& context, const Value& vector);

// Linear between the points (xs, ys), and constant beyond them.
Expr interpolate(Context& context, Expr x, const Value& xs, const Value& ys);

// The lower factor; all NaN unless the matrix is symmetric and positive definite.
Value cholesky_factor(Context& context, const Value& matrix);
Expr is_positive_definite(Context& context, const Value& matrix);

}  // namespace reckon::front
