#include "runtime/updates/regression/analysis.h"

#include <algorithm>
#include <cmath>
#include <mutex>
#include <numeric>
#include <utility>

#include "runtime/support/numerics/pack.h"

namespace reckon::regression {
namespace {

// As shares of the largest eigenvalue. Below the first, rounding in the Gram matrix leaves too few digits.
// Below the second, the columns themselves are collinear to within their own rounding.
constexpr double least_trusted_eigenvalue = 1e-10;
constexpr double most_vanishing_eigenvalue = 1e-22;

std::optional<Nesting> nesting_of(const Design& design, std::size_t inner, std::size_t outer) {
  const Factor& child = design.factors[inner];
  const Factor& parent = design.factors[outer];
  if (inner == outer || child.weights != parent.weights) {
    return std::nullopt;
  }
  Nesting nesting{inner, outer, std::vector(child.coefficients.size(), Nesting::no_parent)};
  for (std::size_t row = 0; row < design.rows; ++row) {
    std::uint32_t& known = nesting.parents[child.levels[row]];
    if (known != Nesting::no_parent && known != parent.levels[row]) {
      return std::nullopt;
    }
    known = parent.levels[row];
  }
  return nesting;
}

void append(Vector& to, In added) {
  to.insert(to.end(), added.begin(), added.end());
}

// A design without its rows.
Design outline_of(const Design& design, std::size_t rows) {
  return {.rows = rows,
          .coefficient_count = design.coefficient_count,
          .fixed = {design.fixed.coefficients},
          .shrunk = {design.shrunk.coefficients}};
}

// The triangular factor of all the columns has the same sums of squares as they.
Design shortened(const Design& design) {
  Vector columns = design.fixed.entries;
  append(columns, design.shrunk.entries);
  append(columns, design.responses);
  const std::size_t size = columns.size() / design.rows;
  const Vector triangle = triangular_factor(std::move(columns), design.rows);
  Design made = outline_of(design, size);
  const std::size_t fixed = design.fixed.coefficients.size() * size;
  append(made.fixed.entries, In(triangle).first(fixed));
  append(made.shrunk.entries, In(triangle).subspan(fixed, triangle.size() - fixed - size));
  append(made.responses, In(triangle).last(size));
  return made;
}

// The lengths of the rotated columns. Empty if one is too short to be measured, yet is not 0.
Vector singular_values(const Design& design, const Eigensystem& system) {
  const std::size_t size = system.values.size();
  Vector lengths(size);
  Vector column(design.rows);
  for (std::size_t k = size; k-- > 0;) {
    if (system.values[k] > least_trusted_eigenvalue * system.values.back()) {
      lengths[k] = std::sqrt(system.values[k]);
      continue;
    }
    if (size - k > design.rows) {
      break;  // The rank is at most the number of rows.
    }
    std::ranges::fill(column, 0);
    add_product(design.shrunk.entries, In(system.vectors).subspan(k * size, size), 1, column);
    if (dot(column.data(), column.data(), design.rows) > most_vanishing_eigenvalue * system.values.back()) {
      return {};
    }
  }
  return lengths;
}

// Takes out of a column its part in the span of the shrunk ones, and gives that part along the rotated
// columns. A second round mends the rounding of the first.
Vector project(const Design& design, In axes, In lengths, Out column) {
  const std::size_t size = lengths.size();
  Vector parts(size);
  Vector slopes(size);
  Vector rotated(size);
  for (int round = 0; round < 2; ++round) {
    transposed_product(design.shrunk.entries, column, slopes);
    transposed_product(axes, slopes, rotated);
    for (std::size_t k = 0; k < size; ++k) {
      rotated[k] = lengths[k] > 0 ? rotated[k] / (lengths[k] * lengths[k]) : 0;
      parts[k] += lengths[k] * rotated[k];
    }
    std::ranges::fill(slopes, 0);
    add_product(axes, rotated, 1, slopes);
    add_product(design.shrunk.entries, slopes, -1, column);
  }
  return parts;
}

// It has a row for each rotated column, and then the triangular factor of what those leave of the others.
bool rotate(const Design& design, Analysis& analysis) {
  const std::size_t size = design.shrunk.coefficients.size();
  Eigensystem system = eigensystem(gram_matrix(design.shrunk.entries, design.rows), size);
  const Vector lengths = singular_values(design, system);
  if (lengths.empty()) {
    return false;
  }
  Vector others = design.fixed.entries;
  append(others, design.responses);
  const std::size_t count = others.size() / design.rows;
  std::vector<Vector> parts;
  for (std::size_t k = 0; k < count; ++k) {
    parts.push_back(
        project(design, system.vectors, lengths, Out(others).subspan(k * design.rows, design.rows)));
  }
  const Vector triangle = triangular_factor(std::move(others), design.rows);
  Design made = outline_of(design, size + count);
  for (std::size_t k = 0; k < count; ++k) {
    Vector& column = k + 1 < count ? made.fixed.entries : made.responses;
    append(column, parts[k]);
    append(column, In(triangle).subspan(k * count, count));
  }
  made.factors = {{std::exchange(made.shrunk.coefficients, {}), std::vector<std::uint32_t>(size), lengths}};
  std::iota(made.factors[0].levels.begin(), made.factors[0].levels.end(), 0U);
  analysis.design = std::make_shared<const Design>(std::move(made));
  analysis.axes = std::move(system.vectors);
  return true;
}

void compare_with_columns(std::size_t index, Analysis& analysis) {
  constexpr double rounding = 1e-12;
  constexpr double least_share_within_levels = 0.2;
  const Design& design = *analysis.design;
  const Factor& factor = design.factors[index];
  const std::size_t levels = factor.coefficients.size();
  bool is_confounded = false;
  for (std::size_t k = 0; k < design.fixed.coefficients.size(); ++k) {
    const In column = In(design.fixed.entries).subspan(k * design.rows, design.rows);
    const In means = In(analysis.information[index].means).subspan(k * levels, levels);
    Vector left(column.begin(), column.end());
    add_levels(factor, means, -1, left);
    const auto is_rounding = [](double rest, double entry) {
      return std::abs(rest) <= rounding * std::abs(entry);
    };
    if (levels > 0 && std::ranges::equal(left, column, is_rounding)) {
      analysis.aliases.push_back({index, k, {means.begin(), means.end()}});
    } else if (dot(left.data(), left.data(), design.rows) <
               least_share_within_levels * dot(column.data(), column.data(), design.rows)) {
      is_confounded = true;
    }
  }
  analysis.is_confounded.push_back(is_confounded);
}

Analysis analyze(const std::shared_ptr<const Design>& given) {
  Analysis analysis{given};
  if (given->factors.empty() && !(given->shares_variance && rotate(*given, analysis))) {
    const std::size_t columns = given->fixed.coefficients.size() + given->shrunk.coefficients.size();
    Design made = given->rows > 2 * columns ? shortened(*given) : *given;
    made.factors.emplace_back();
    analysis.gram = gram_matrix(made.shrunk.entries, made.rows);
    analysis.design = std::make_shared<const Design>(std::move(made));
  }
  const Design& design = *analysis.design;
  for (std::size_t inner = 0; inner < design.factors.size(); ++inner) {
    for (std::size_t outer = 0; outer < design.factors.size(); ++outer) {
      if (std::optional<Nesting> nesting = nesting_of(design, inner, outer)) {
        analysis.nestings.push_back(std::move(*nesting));
      }
    }
    analysis.information.push_back(information_of(design, design.factors[inner]));
    compare_with_columns(inner, analysis);
  }
  return analysis;
}

}  // namespace

const Analysis& analysis_of(const RegressionStep& step) {
  static std::mutex mutex;
  const std::scoped_lock lock(mutex);
  if (*step.analysis == nullptr) {
    *step.analysis = std::make_shared<const Analysis>(analyze(step.design));
  }
  return **step.analysis;
}

}  // namespace reckon::regression
