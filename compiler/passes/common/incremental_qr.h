// The R of a QR factorisation, built up one row at a time by Givens rotations. For any coefficients, the rows
// of R have the same sum of squares as the rows that went in, and no digits are lost to squaring.
#pragma once

#include <cmath>
#include <span>
#include <vector>

namespace reckon::ir {

class IncrementalQr {
 public:
  // Keeps only R's rows from `first` to before `last`.
  IncrementalQr(std::size_t first, std::size_t last, std::size_t columns)
      : first_(first), last_(last), columns_(columns), entries_((last - first) * columns) {}

  // Leaves in `row` what the later rows of R must still take in.
  void absorb(std::span<double> row) {
    for (std::size_t pivot = first_; pivot < last_; ++pivot) {
      if (row[pivot] == 0) {
        continue;
      }
      double* kept = &entries_[(pivot - first_) * columns_];
      const double squares = kept[pivot] * kept[pivot] + row[pivot] * row[pivot];
      const double length = std::isnormal(squares) ? std::sqrt(squares) : std::hypot(kept[pivot], row[pivot]);
      const double cosine = kept[pivot] / length;
      const double sine = row[pivot] / length;
      for (std::size_t column = pivot; column < columns_; ++column) {
        const double upper = kept[column];
        kept[column] = cosine * upper + sine * row[column];
        row[column] = cosine * row[column] - sine * upper;
      }
    }
  }

  [[nodiscard]] std::size_t rows() const { return last_ - first_; }
  [[nodiscard]] double at(std::size_t row, std::size_t column) const {
    return entries_[row * columns_ + column];
  }

 private:
  std::size_t first_;
  std::size_t last_;
  std::size_t columns_;
  std::vector<double> entries_;
};

}  // namespace reckon::ir
