// What the table of distributions does not reach: large matrices, tiny shapes and arguments out of range.
#include "stdlib/native/native.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <vector>

namespace reckon::native {
namespace {

Random test_stream() {
  return {{0x9e3779b97f4a7c15, 0xbf58476d1ce4e5b9, 0x94d049bb133111eb, 0x2545f4914f6cdd1d}};
}

struct Owned {
  std::int64_t rows;
  std::int64_t columns;
  std::vector<double> cells = std::vector<double>(rows * columns);

  Matrix view() { return {cells.data(), rows, columns}; }
};

// With a heavy diagonal, so that a symmetric one is positive definite.
Owned random_matrix(Random& random, std::int64_t rows, std::int64_t columns, bool symmetric) {
  Owned matrix{rows, columns};
  for (std::int64_t i = 0; i < rows; ++i) {
    for (std::int64_t j = 0; j < columns; ++j) {
      const double fresh = random.uniform() - 0.5 + (i == j ? std::sqrt(rows) + 1 : 0);
      matrix.cells[i * columns + j] = symmetric && j < i ? matrix.cells[j * columns + i] : fresh;
    }
  }
  return matrix;
}

std::vector<Matrix> views(std::vector<Owned>& matrices) {
  std::vector<Matrix> all(matrices.size());
  std::ranges::transform(matrices, all.begin(), &Owned::view);
  return all;
}

double inner(const Owned& a, const Owned& b) {
  return std::inner_product(a.cells.begin(), a.cells.end(), b.cells.begin(), 0.0);
}

Owned computed(std::string_view name, std::vector<Owned> operands) {
  find_routine(name)->forward(views(operands).data());
  return operands.back();
}

struct RoutineCase {
  std::string_view name;
  bool symmetric;
  std::int64_t right_columns;  // 0 for no second argument.

  // Its arguments, then something of the shape of its result.
  std::vector<Owned> random_operands(Random& random, std::int64_t order) const {
    std::vector<Owned> operands = {random_matrix(random, order, order, symmetric)};
    if (right_columns > 0) {
      operands.push_back(random_matrix(random, order, right_columns, false));
    }
    const std::int64_t rows = name == "log_determinant" ? 1 : order;
    operands.push_back(random_matrix(random, rows, right_columns > 0 ? right_columns : rows, false));
    return operands;
  }
};

// Both give the slope of the result's inner product with the last direction, as the arguments move along the
// others.
double slope_by_differences(std::string_view name, const std::vector<Owned>& operands,
                            const std::vector<Owned>& directions) {
  const auto at = [&](double step) {
    std::vector<Owned> moved = operands;
    for (std::size_t k = 0; k + 1 < moved.size(); ++k) {
      std::ranges::transform(moved[k].cells, directions[k].cells, moved[k].cells.begin(),
                             [=](double cell, double change) { return cell + step * change; });
    }
    return inner(computed(name, moved), directions.back());
  };
  return (at(1e-5) - at(-1e-5)) / 2e-5;
}

double slope_by_adjoints(std::string_view name, std::vector<Owned> operands,
                         const std::vector<Owned>& directions) {
  operands.back() = computed(name, operands);
  std::vector<Owned> adjoints = directions;
  for (std::size_t k = 0; k + 1 < adjoints.size(); ++k) {
    std::ranges::fill(adjoints[k].cells, 0);
  }
  find_routine(name)->backward(views(operands).data(), views(adjoints).data());
  double slope = 0;
  for (std::size_t k = 0; k + 1 < adjoints.size(); ++k) {
    slope += inner(adjoints[k], directions[k]);
  }
  return slope;
}

TEST(Routines, AdjointsMatchDifferences) {
  const RoutineCase cases[] = {
      {"cholesky", true, 0},  {"solve_lower", false, 1},    {"solve_lower", false, 3},
      {"solve", true, 3},     {"solve", false, 1},          {"inverse", true, 0},
      {"inverse", false, 0},  {"log_determinant", true, 0}, {"log_determinant", false, 0},
      {"multiply", false, 3},
  };
  Random random = test_stream();
  for (const std::int64_t order : {1, 4, 40, 70}) {
    for (const RoutineCase& tested : cases) {
      const std::vector<Owned> operands = tested.random_operands(random, order);
      const std::vector<Owned> directions = tested.random_operands(random, order);
      const double expected = slope_by_differences(tested.name, operands, directions);
      EXPECT_NEAR(slope_by_adjoints(tested.name, operands, directions), expected,
                  1e-7 * (1 + std::abs(expected)))
          << tested.name << " of order " << order;
    }
  }
}

TEST(Routines, SolvingUndoesMultiplying) {
  Random random = test_stream();
  for (const std::int64_t order : {3, 40}) {
    const Owned right = random_matrix(random, order, 2, false);
    const Owned covariance = random_matrix(random, order, order, true);
    const Owned root = computed("cholesky", {covariance, covariance});
    for (const auto& [name, matrix] : {std::pair("solve", covariance), std::pair("solve_lower", root),
                                       std::pair("solve", random_matrix(random, order, order, false))}) {
      const Owned recovered = computed(name, {matrix, computed("multiply", {matrix, right, right}), right});
      for (std::size_t i = 0; i < right.cells.size(); ++i) {
        EXPECT_NEAR(recovered.cells[i], right.cells[i], 1e-12) << name;
      }
    }
  }
  EXPECT_TRUE(std::isnan(computed("cholesky", {{2, 2, {1, 2, 2, 1}}, {2, 2}}).cells[0]));
  EXPECT_TRUE(std::isnan(computed("inverse", {{2, 2, {1, 1, 1, 1 - 1e-15}}, {2, 2}}).cells[0]));
}

TEST(Generators, StayInsideTheirSupportsAtTinyShapes) {
  Random random = test_stream();
  constexpr int count = 100'000;
  const std::array shapes = {0.001, 0.003};
  double log_sum = 0;
  double beta_sum = 0;
  for (int i = 0; i < count; ++i) {
    log_sum += (*find_generator("_draw_log_gamma"))(random, shapes);
    ASSERT_GT((*find_generator("_draw_gamma"))(random, shapes), 0);
    const double share = (*find_generator("_draw_beta"))(random, shapes);
    ASSERT_TRUE(share > 0 && share < 1);
    beta_sum += share;
  }
  // The log has mean digamma(0.001) and sd 1000; the beta has mean 1/4 and sd 0.43.
  EXPECT_NEAR(log_sum / count, -1000.5756, 4 * 1000 / std::sqrt(count));
  EXPECT_NEAR(beta_sum / count, 0.25, 4 * 0.43 / std::sqrt(count));
}

TEST(Functions, QuantilesInvertTheirTailsOverWideRanges) {
  const std::array shapes = {1e-3, 0.4, 1.0, 7.5, 3e3, 1e9};
  for (const std::string family : {"_loggamma", "_logitbeta"}) {
    for (const auto& [quantile, tail] :
         {std::pair("_quantile", "_log_cdf"), std::pair("_upper_quantile", "_log_ccdf")}) {
      for (std::size_t pair = 0; pair < shapes.size() * shapes.size(); ++pair) {
        for (const double mass : {1e-200, 1e-9, 0.1, 0.5, 0.93}) {
          const Function& inverse = *find_function(family + quantile);
          std::vector arguments = {shapes[pair / shapes.size()], shapes[pair % shapes.size()], 0.0};
          double& last = arguments[inverse.arity - 1];
          last = mass;
          last = inverse(arguments);
          EXPECT_NEAR((*find_function(family + tail))(arguments), std::log(mass), 1e-7)
              << family << quantile << "(" << arguments[0] << ", " << shapes[pair % shapes.size()] << ", "
              << mass << ")";
        }
      }
    }
  }
}

TEST(Functions, GiveNaNForNaN) {
  for (const std::string family : {"_loggamma", "_logitbeta", "_student", "_skew_normal", "_von_mises"}) {
    for (const char* part : {"_log_cdf", "_quantile"}) {
      const Function& function = *find_function(family + part);
      for (int place = 0; place < function.arity; ++place) {
        std::vector arguments(function.arity, 0.3);
        arguments[place] = std::numeric_limits<double>::quiet_NaN();
        EXPECT_TRUE(std::isnan(function(arguments))) << function.name << " in place " << place;
      }
    }
  }
}

}  // namespace
}  // namespace reckon::native
