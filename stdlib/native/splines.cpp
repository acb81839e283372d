#include "stdlib/native/splines.h"

#include <algorithm>

#include "stdlib/native/dense.h"

namespace reckon::native {
namespace {

// The degree + 1 basis functions that are not 0 at a point.
struct LocalBasis {
  std::int64_t first_column = 0;
  std::array<double, highest_spline_degree + 1> values{1};
  std::array<double, highest_spline_degree + 1> slopes{};
};

// The recurrence of Cox and de Boor: each function of one degree is shared between two of the next.
LocalBasis local_basis(std::span<const double> knots, std::int64_t degree, double x) {
  const double inside = std::clamp(x, knots.front(), knots.back());
  const auto above = std::upper_bound(knots.begin() + degree + 1, knots.end() - degree - 1, inside);
  LocalBasis basis{above - knots.begin() - degree - 1};
  for (std::int64_t order = 1; order <= degree; ++order) {
    double carried = 0;
    double carried_slope = 0;
    for (std::int64_t k = 0; k < order; ++k) {
      const double start = above[k - order];
      const double end = above[k];
      const double share = basis.values[k] / (end - start);
      basis.values[k] = carried + (end - inside) * share;
      basis.slopes[k] = carried_slope - static_cast<double>(order) * share;
      carried = (inside - start) * share;
      carried_slope = static_cast<double>(order) * share;
    }
    basis.values[order] = carried;
    basis.slopes[order] = carried_slope;
  }
  for (std::int64_t k = 0; k <= degree; ++k) {
    basis.values[k] += (x - inside) * basis.slopes[k];
  }
  return basis;
}

std::int64_t degree_of(const Matrix* operands) {
  return operands[1].rows - operands[2].columns - 1;
}

}  // namespace

void b_spline_forward(const Matrix* operands) {
  const Matrix& result = operands[2];
  const std::int64_t degree = degree_of(operands);
  std::ranges::fill(elements(result), 0);
  for (std::int64_t row = 0; row < result.rows; ++row) {
    const LocalBasis basis = local_basis(elements(operands[1]), degree, operands[0].values[row]);
    std::copy_n(basis.values.begin(), degree + 1, &at(result, row, basis.first_column));
  }
}

void b_spline_backward(const Matrix* operands, const Matrix* adjoints) {
  const std::int64_t degree = degree_of(operands);
  for (std::int64_t row = 0; adjoints[0].values != nullptr && row < operands[2].rows; ++row) {
    const LocalBasis basis = local_basis(elements(operands[1]), degree, operands[0].values[row]);
    for (std::int64_t k = 0; k <= degree; ++k) {
      adjoints[0].values[row] += at(adjoints[2], row, basis.first_column + k) * basis.slopes[k];
    }
  }
}

}  // namespace reckon::native
