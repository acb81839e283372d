#include "stdlib/native/graphs.h"

#include <Eigen/SparseCholesky>
#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>
#include <vector>

#include "stdlib/native/dense.h"

namespace reckon::native {
namespace {

int end_of(const Matrix& edges, std::int64_t edge, int side) {
  return static_cast<int>(at(edges, edge, side)) - 1;
}

// The Laplacian without the first node of each component, which makes it positive definite. Holding that node
// at 0 changes none of the differences between neighbours.
class GroundedLaplacian {
 public:
  GroundedLaplacian(const Matrix& edges, const Matrix& components)
      : ends_(elements(edges).begin(), elements(edges).end()),
        component_(elements(components).begin(), elements(components).end()),
        sizes_(component_.size() + 1) {
    std::vector<Eigen::Triplet<double>> entries;
    int count = 0;
    for (const int component : component_) {
      const bool is_held = component > 0 && sizes_[component]++ == 0;
      row_.push_back(is_held ? held : count++);
      if (component == 0) {
        entries.emplace_back(row_.back(), row_.back(), 1);
      }
    }
    for (std::int64_t edge = 0; edge < edges.rows; ++edge) {
      for (const int side : {0, 1}) {
        const int own = row_[end_of(edges, edge, side)];
        const int other = row_[end_of(edges, edge, 1 - side)];
        if (own != held) {
          entries.emplace_back(own, own, 1);
        }
        if (own != held && other != held) {
          entries.emplace_back(own, other, -1);
        }
      }
    }
    Eigen::SparseMatrix<double> matrix(count, count);
    matrix.setFromTriplets(entries.begin(), entries.end());
    factor_.compute(matrix);
  }

  [[nodiscard]] bool is_of(const Matrix& edges, const Matrix& components) const {
    return std::ranges::equal(ends_, elements(edges)) && std::ranges::equal(component_, elements(components));
  }

  // By the matrix-tree theorem, the eigenvalues of a component multiply to its size times this determinant.
  [[nodiscard]] double log_pseudo_determinant() const {
    double total = 0;
    for (Eigen::Index row = 0; row < factor_.rows(); ++row) {
      total += 2 * std::log(factor_.matrixL().nestedExpression().coeff(row, row));
    }
    for (const int size : sizes_) {
      total += std::log(std::max(size, 1));
    }
    return total;
  }

  void to_field(const Matrix& normals, const Matrix& field) const {
    Eigen::VectorXd solved = Eigen::Map<Eigen::VectorXd>(normals.values, normals.rows);
    factor_.matrixU().solveInPlace(solved);
    for (std::size_t node = 0; node < row_.size(); ++node) {
      field.values[node] = row_[node] == held ? 0 : solved[place_of(node)];
    }
    centre(elements(field));
  }

  void add_adjoint(const Matrix& of_field, const Matrix& of_normals) const {
    std::vector<double> centred(elements(of_field).begin(), elements(of_field).end());
    centre(centred);
    Eigen::VectorXd pulled(of_normals.rows);
    for (std::size_t node = 0; node < row_.size(); ++node) {
      if (row_[node] != held) {
        pulled[place_of(node)] = centred[node];
      }
    }
    factor_.matrixL().solveInPlace(pulled);
    Eigen::Map<Eigen::VectorXd>(of_normals.values, of_normals.rows) += pulled;
  }

 private:
  static constexpr int held = -1;

  // In the order that keeps the factor sparse.
  [[nodiscard]] int place_of(std::size_t node) const { return factor_.permutationP().indices()[row_[node]]; }

  void centre(std::span<double> field) const {
    std::vector<double> totals(sizes_.size());
    for (std::size_t node = 0; node < field.size(); ++node) {
      totals[component_[node]] += field[node];
    }
    for (std::size_t node = 0; node < field.size(); ++node) {
      const int component = component_[node];
      field[node] -= component > 0 ? totals[component] / sizes_[component] : 0;
    }
  }

  std::vector<double> ends_;
  std::vector<int> component_;
  std::vector<int> sizes_;  // Of each component.
  std::vector<int> row_;    // Of each node.
  Eigen::SimplicialLLT<Eigen::SparseMatrix<double>> factor_;
};

// Every draw asks for the same few graphs, so each thread keeps the factors of the latest.
const GroundedLaplacian& laplacian_of(const Matrix* operands) {
  thread_local std::array<std::optional<GroundedLaplacian>, 4> kept;
  thread_local std::size_t made = 0;
  for (const std::optional<GroundedLaplacian>& laplacian : kept) {
    if (laplacian && laplacian->is_of(operands[0], operands[1])) {
      return *laplacian;
    }
  }
  return kept[made++ % kept.size()].emplace(operands[0], operands[1]);
}

}  // namespace

// By union and find, with the first node of each component as its root.
void components_forward(const Matrix* operands) {
  const Matrix& edges = operands[0];
  const std::span<double> components = elements(operands[1]);
  std::vector<int> parent(components.size());
  std::iota(parent.begin(), parent.end(), 0);
  const auto root_of = [&](int node) {
    while (parent[node] != node) {
      node = parent[node] = parent[parent[node]];
    }
    return node;
  };
  std::vector<bool> has_neighbours(components.size());
  for (std::int64_t edge = 0; edge < edges.rows; ++edge) {
    const int first = root_of(end_of(edges, edge, 0));
    const int second = root_of(end_of(edges, edge, 1));
    parent[std::max(first, second)] = std::min(first, second);
    has_neighbours[first] = has_neighbours[second] = true;
  }
  int count = 0;
  for (int node = 0; node < std::ssize(components); ++node) {
    const int root = root_of(node);
    components[node] = root != node ? components[root] : has_neighbours[node] ? ++count : 0;
  }
}

void laplacian_log_determinant_forward(const Matrix* operands) {
  *operands[2].values = operands[0].rows == 0 ? 0 : laplacian_of(operands).log_pseudo_determinant();
}

void intrinsic_field_forward(const Matrix* operands) {
  if (operands[2].rows > 0) {
    laplacian_of(operands).to_field(operands[2], operands[3]);
  }
}

void intrinsic_field_backward(const Matrix* operands, const Matrix* adjoints) {
  if (adjoints[2].values != nullptr) {
    laplacian_of(operands).add_adjoint(adjoints[3], adjoints[2]);
  }
}

}  // namespace reckon::native
