#include "runtime/support/numerics/sparse_cholesky.h"

#include <gtest/gtest.h>

#include "runtime/support/streams.h"

namespace reckon {
namespace {

struct Triangle {
  std::vector<std::uint32_t> rows;
  std::vector<std::uint32_t> columns;
  std::vector<double> entries;
};

Triangle dominant_matrix(std::uint32_t size, double fullness, Random& random) {
  Triangle matrix;
  for (std::uint32_t row = 0; row < size; ++row) {
    for (std::uint32_t column = 0; column <= row; ++column) {
      if (row == column || random.uniform() < fullness) {
        matrix.rows.push_back(row);
        matrix.columns.push_back(column);
        matrix.entries.push_back(row == column ? size : 2 * random.uniform() - 1);
      }
    }
  }
  return matrix;
}

TEST(SparseCholesky, SolvesWhateverThePattern) {
  constexpr std::uint32_t size = 60;
  Random random = stream(1, "cholesky");
  for (const double fullness : {0.0, 0.03, 0.2, 1.0}) {
    const Triangle matrix = dominant_matrix(size, fullness, random);
    std::vector<double> truth(size);
    fill_standard_normal(random, truth);
    std::vector<double> product(size);
    for (std::size_t i = 0; i < matrix.entries.size(); ++i) {
      product[matrix.rows[i]] += matrix.entries[i] * truth[matrix.columns[i]];
      product[matrix.columns[i]] +=
          matrix.rows[i] == matrix.columns[i] ? 0 : matrix.entries[i] * truth[matrix.rows[i]];
    }
    const SparseCholesky cholesky(size, matrix.rows, matrix.columns);
    std::vector<double> factor(cholesky.factor_size());
    std::vector<double> zeros(size);
    ASSERT_TRUE(cholesky.factorize(matrix.entries, factor, zeros));
    std::vector<double> solution;
    for (const std::uint32_t unknown : cholesky.order()) {
      solution.push_back(product[unknown]);
    }
    cholesky.draw(factor, zeros, solution);
    for (std::size_t i = 0; i < size; ++i) {
      EXPECT_NEAR(solution[i], truth[cholesky.order()[i]], 1e-12);
    }
  }
}

TEST(SparseCholesky, AHierarchyDoesNotFillIn) {
  Triangle arrow{{0}, {0}};
  for (std::uint32_t row = 1; row < 100; ++row) {
    arrow.rows.insert(arrow.rows.end(), {row, row});
    arrow.columns.insert(arrow.columns.end(), {0, row});
  }
  EXPECT_EQ(SparseCholesky(100, arrow.rows, arrow.columns).factor_size(), arrow.rows.size());
}

TEST(SparseCholesky, RefusesASingularMatrix) {
  const Triangle matrix{{0, 1, 1}, {0, 0, 1}, {0.1, 0.3, 0.9}};
  std::vector<double> factor(3);
  std::vector<double> work(2);
  EXPECT_FALSE(SparseCholesky(2, matrix.rows, matrix.columns).factorize(matrix.entries, factor, work));
}

}  // namespace
}  // namespace reckon
