// Eigen finds the order. Its own factorisation permutes and allocates at every call, which at these sizes
// takes several times as long as the arithmetic.
#include "runtime/support/numerics/sparse_cholesky.h"

#include <Eigen/OrderingMethods>
#include <algorithm>
#include <cmath>
#include <utility>

#include "runtime/support/error.h"

namespace reckon {
namespace {

constexpr std::size_t longest_pushed_column = 8;

std::vector<std::uint32_t> minimum_degree_order(std::size_t dimension, SparseCholesky::Indices rows,
                                                SparseCholesky::Indices columns) {
  const auto size = static_cast<int>(dimension);
  std::vector<Eigen::Triplet<double>> entries;
  entries.reserve(dimension + rows.size());
  for (int i = 0; i < size; ++i) {
    entries.emplace_back(i, i, 1);
  }
  for (std::size_t i = 0; i < rows.size(); ++i) {
    entries.emplace_back(rows[i], columns[i], 1);
  }
  Eigen::SparseMatrix<double> pattern(size, size);
  pattern.setFromTriplets(entries.begin(), entries.end());
  Eigen::PermutationMatrix<Eigen::Dynamic> order;
  Eigen::AMDOrdering<int>()(pattern.selfadjointView<Eigen::Lower>(), order);
  return {order.indices().begin(), order.indices().end()};
}

}  // namespace

SparseCholesky::SparseCholesky(std::size_t dimension, Indices rows, Indices columns, std::size_t most_entries)
    : order_(minimum_degree_order(dimension, rows, columns)), diagonal_entries_(dimension, rows.size()) {
  std::vector<std::uint32_t> turn(dimension);
  for (std::size_t i = 0; i < dimension; ++i) {
    turn[order_[i]] = i;
  }
  std::vector<std::vector<std::uint32_t>> below(dimension);
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const auto [column, row] = std::minmax(turn[rows[i]], turn[columns[i]]);
    if (row != column) {
      below[column].push_back(row);
    }
  }
  lay_out(std::move(below), most_entries);
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const auto [column, row] = std::minmax(turn[rows[i]], turn[columns[i]]);
    places_.push_back(place_of(row, column));
    diagonal_entries_[column] = row == column ? i : diagonal_entries_[column];
  }
  list_pushes();
}

std::uint32_t SparseCholesky::place_of(std::uint32_t row, std::uint32_t column) const {
  return std::lower_bound(rows_.begin() + starts_[column], rows_.begin() + starts_[column + 1], row) -
         rows_.begin();
}

void SparseCholesky::list_pushes() {
  for (std::size_t column = 0; column < order_.size(); ++column) {
    push_starts_.push_back(pushes_.size());
    const std::uint32_t end = starts_[column + 1];
    for (std::uint32_t first = starts_[column] + 1;
         first < end && end - starts_[column] - 1 <= longest_pushed_column; ++first) {
      for (std::uint32_t second = first; second < end; ++second) {
        pushes_.push_back({first, second, place_of(rows_[second], rows_[first])});
      }
    }
  }
  push_starts_.push_back(pushes_.size());
}

// Eliminating an unknown hands its neighbours on to the first of them.
void SparseCholesky::lay_out(std::vector<std::vector<std::uint32_t>> below, std::size_t most_entries) {
  std::vector<std::vector<Update>> updates(below.size());
  for (std::size_t column = 0; column < below.size(); ++column) {
    std::vector<std::uint32_t> rows = std::move(below[column]);
    std::ranges::sort(rows);
    rows.erase(std::unique(rows.begin(), rows.end()), rows.end());
    if (rows_.size() + rows.size() > most_entries) {
      throw RunError("the jointly normal parameters are too many to draw as one block; use --method nuts");
    }
    const auto diagonal = static_cast<std::uint32_t>(rows_.size());
    const auto end = static_cast<std::uint32_t>(diagonal + 1 + rows.size());
    starts_.push_back(diagonal);
    rows_.push_back(column);
    for (const std::uint32_t row : rows) {
      if (rows.size() > longest_pushed_column) {
        updates[row].push_back({diagonal, static_cast<std::uint32_t>(rows_.size()), end});
      }
      rows_.push_back(row);
    }
    if (!rows.empty()) {
      below[rows[0]].insert(below[rows[0]].end(), rows.begin() + 1, rows.end());
    }
    update_starts_.push_back(updates_.size());
    updates_.insert(updates_.end(), updates[column].begin(), updates[column].end());
  }
  starts_.push_back(rows_.size());
  update_starts_.push_back(updates_.size());
}

void SparseCholesky::pull_into(std::size_t column, Out factor, Out work) const {
  for (std::size_t u = update_starts_[column]; u < update_starts_[column + 1]; ++u) {
    const Update& update = updates_[u];
    const double multiple = factor[update.first] * factor[update.diagonal];
    const std::size_t length = update.end - update.first;
    const double* source = &factor[update.first];
    if (length >= 8 && rows_[update.end - 1] - column + 1 == length) {
      double* target = &work[column];
#pragma omp simd
      for (std::size_t i = 0; i < length; ++i) {
        target[i] += multiple * source[i];
      }
    } else {
      for (std::size_t i = 0; i < length; ++i) {
        work[rows_[update.first + i]] += multiple * source[i];
      }
    }
  }
  for (std::size_t i = starts_[column]; i < starts_[column + 1]; ++i) {
    factor[i] -= std::exchange(work[rows_[i]], 0);
  }
}

// Column by column: a short one pushes its changes onward, and those of a long one are pulled when they are
// due. Below its diagonal the factor holds L D.
template <class Check>
bool SparseCholesky::eliminate(In entries, Out factor, Out work, Check check_pivot) const {
  std::ranges::fill(factor, 0);
  for (std::size_t i = 0; i < entries.size(); ++i) {
    factor[places_[i]] = entries[i];
  }
  for (std::size_t column = 0; column < order_.size(); ++column) {
    if (update_starts_[column] != update_starts_[column + 1]) {
      pull_into(column, factor, work);
    }
    double& pivot = factor[starts_[column]];
    const double entry = diagonal_entries_[column] < entries.size() ? entries[diagonal_entries_[column]] : 0;
    if (!check_pivot(pivot, entry)) {
      return false;
    }
    const double inverse = pivot = 1 / pivot;
    for (std::size_t p = push_starts_[column]; p < push_starts_[column + 1]; ++p) {
      const Push& push = pushes_[p];
      factor[push.target] -= factor[push.first] * factor[push.second] * inverse;
    }
  }
  return true;
}

bool SparseCholesky::factorize(In entries, Out factor, Out work) const {
  return eliminate(entries, factor, work, [](double pivot, double entry) {
    return pivot > smallest_relative_pivot * entry && entry > 0;
  });
}

// Each column of a root begins with the reciprocal of its diagonal.
SparseCholesky::Repairs SparseCholesky::find_root(In entries, Out root, Out work) const {
  // The errors of entries that come from differences stay well within the first.
  constexpr double clearly_negative = -1e-5;
  constexpr double vanishing = 1e-10;
  Repairs repairs;
  eliminate(entries, root, work, [&](double& pivot, double entry) {
    if (const double size = std::abs(entry); pivot <= vanishing * size) {
      ++(pivot < clearly_negative * size ? repairs.negative : repairs.vanishing);
      pivot = size > 0 ? std::max(-pivot, vanishing * size) : 1;
    }
    return true;
  });
  for (std::size_t column = 0; column < order_.size(); ++column) {
    const double scale = root[starts_[column]] = std::sqrt(root[starts_[column]]);
    for (std::size_t i = starts_[column] + 1; i < starts_[column + 1]; ++i) {
      root[i] *= scale;
    }
  }
  return repairs;
}

void SparseCholesky::solve_root(In root, Out vector) const {
  for (std::size_t column = 0; column < order_.size(); ++column) {
    const double value = vector[column] *= root[starts_[column]];
    for (std::size_t i = starts_[column] + 1; i < starts_[column + 1]; ++i) {
      vector[rows_[i]] -= root[i] * value;
    }
  }
}

void SparseCholesky::solve_transposed_root(In root, Out vector) const {
  for (std::size_t column = order_.size(); column-- > 0;) {
    double value = vector[column];
    // The nearest row was found last, so it comes last.
    for (std::size_t i = starts_[column + 1] - 1; i > starts_[column]; --i) {
      value -= root[i] * vector[rows_[i]];
    }
    vector[column] = value * root[starts_[column]];
  }
}

double SparseCholesky::log_determinant_of_root(In root) const {
  double logarithm = 0;
  double product = 1;
  for (std::size_t column = 0; column < order_.size(); ++column) {
    product *= root[starts_[column]];
    if (!(product > 1e-100 && product < 1e100)) {
      logarithm += std::log(std::exchange(product, 1));
    }
  }
  return -logarithm - std::log(product);
}

double SparseCholesky::multiplications() const {
  double count = 0;
  for (std::size_t column = 0; column < order_.size(); ++column) {
    const double length = starts_[column + 1] - starts_[column];
    count += length * (length + 1) / 2;
  }
  return count;
}

void SparseCholesky::draw(In factor, In standard_normals, Out vector) const {
  for (std::size_t column = 0; column < order_.size(); ++column) {
    const double variance = factor[starts_[column]];
    const double mean = vector[column] * variance;
    for (std::size_t i = starts_[column] + 1; i < starts_[column + 1]; ++i) {
      vector[rows_[i]] -= factor[i] * mean;
    }
    vector[column] = mean + std::sqrt(variance) * standard_normals[column];
  }
  for (std::size_t column = order_.size(); column-- > 0;) {
    double pull = 0;
    for (std::size_t i = starts_[column] + 1; i < starts_[column + 1]; ++i) {
      pull += factor[i] * vector[rows_[i]];
    }
    vector[column] -= pull * factor[starts_[column]];
  }
}

}  // namespace reckon
