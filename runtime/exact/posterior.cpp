#include "runtime/exact/posterior.h"

#include <fmt/format.h>

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "runtime/support/numerics/sparse_cholesky.h"
#include "runtime/support/streams.h"

namespace reckon::exact {
namespace {

using Family = ClosedForm::Family;
using Eigen::MatrixXd;

constexpr double endless = std::numeric_limits<double>::infinity();
constexpr std::size_t most_printed_numbers = 400;

// As the language writes an array of this shape.
std::string literal(In numbers, std::span<const std::int64_t> shape) {
  if (numbers.size() > most_printed_numbers) {
    return "...";
  }
  if (shape.empty()) {
    return fmt::format("{:.14g}", numbers[0]);
  }
  std::vector<std::string> parts;
  for (std::int64_t k = 0; k < shape[0]; ++k) {
    const std::size_t size = numbers.size() / shape[0];
    parts.push_back(literal(numbers.subspan(k * size, size), shape.subspan(1)));
  }
  return fmt::format("[{}]", fmt::join(parts, ", "));
}

// One number for each element, or for each draw of `rank` dimensions. A ragged array is written as a list.
std::string literal(In numbers, const Variable& variable, std::size_t rank = 0) {
  const std::vector<std::int64_t> listed = {std::ssize(numbers)};
  return literal(numbers, variable.cells.empty()
                              ? std::span(variable.shape).first(variable.shape.size() - rank)
                              : std::span(listed));
}

std::string gamma_statement(const Variable& variable, double power, In shape, In rate) {
  const std::string subject =
      std::abs(power) == 1 ? variable.name : fmt::format("{}^{}", variable.name, power);
  return fmt::format("{} | data ~ {}({}, {})", subject, power == -1 ? "inverse_gamma" : "gamma",
                     literal(shape, variable), literal(rate, variable));
}

const Variable& variable_at(const Model& model, std::size_t offset) {
  return *std::ranges::find_if(model.variables,
                               [&](const Variable& each) { return offset < each.offset + each.size; });
}

// Of a symmetric matrix: A = L L', and root = inverse(L'), so that root root' is A's inverse.
struct Inversion {
  explicit Inversion(const MatrixXd& matrix) {
    const Eigen::LLT<MatrixXd> cholesky(matrix);
    root = cholesky.matrixU().solve(MatrixXd::Identity(matrix.rows(), matrix.rows()));
    inverse = root * root.transpose();
    log_determinant = -2 * root.diagonal().array().log().sum();
    const double largest_inflation =
        matrix.size() == 0 ? 0 : (inverse.diagonal().array() * matrix.diagonal().array()).maxCoeff();
    is_positive = cholesky.info() == Eigen::Success && std::isfinite(log_determinant) &&
                  largest_inflation * smallest_relative_pivot < 1;
  }

  MatrixXd root;
  MatrixXd inverse;
  double log_determinant;
  bool is_positive;
};

Marginal wishart_marginal(const MatrixXd& scale, double degrees, Eigen::Index i, Eigen::Index j) {
  if (i == j) {
    return gamma_marginal(degrees / 2, 0.5 / scale(i, i), 1);
  }
  return {.mean = degrees * scale(i, j),
          .sd = std::sqrt(degrees * (scale(i, j) * scale(i, j) + scale(i, i) * scale(j, j)))};
}

Marginal inverse_wishart_marginal(const MatrixXd& scale, double degrees, Eigen::Index i, Eigen::Index j) {
  const double spare = degrees - static_cast<double>(scale.rows());
  if (i == j) {
    return gamma_marginal((spare + 1) / 2, scale(i, i) / 2, -1);
  }
  const double spread = (spare + 1) * scale(i, j) * scale(i, j) + (spare - 1) * scale(i, i) * scale(j, j);
  return {.mean = spare > 1 ? scale(i, j) / (spare - 1) : undefined,
          .sd = spare > 3 ? std::sqrt(spread / (spare * (spare - 3))) / (spare - 1) : endless};
}

}  // namespace

Posterior::Posterior(const Model& its_model, const ClosedPosterior& closed)
    : model(its_model), marginals(model.value_count), point(model.value_count, 1) {
  for (const ClosedForm& form : closed.forms) {
    std::vector<double> first(model.variables[form.variable].size);
    std::vector<double> second(first.size());
    form.arguments(point, first, second);
    if (form.family == Family::dirichlet) {
      add_dirichlet(form, first);
    } else if (form.family == Family::wishart || form.family == Family::inverse_wishart) {
      add_wishart(form, first, second);
    } else {
      add_elements(form, first, second);
    }
  }
  if (closed.draw_forms.draw) {
    draws.emplace_back([&closed](Out values, Random& random) { closed.draw_forms.draw(values, 1, random); });
  }
  for (const ClosedPosterior::Normals& normals : closed.normals) {
    add_normals(normals);
  }
}

void Posterior::require_proper(std::size_t offset, bool proper) const {
  if (!proper) {
    throw Unidentified(
        fmt::format("the data do not pin {} down: its posterior is improper, or too thin a ridge to "
                    "compute\ngive it a firmer "
                    "prior, and centre any predictor that lies far from zero, such as a date",
                    variable_at(model, offset).name));
  }
}

void Posterior::add_elements(const ClosedForm& form, In first, In second) {
  const Variable& variable = model.variables[form.variable];
  for (std::size_t k = 0; k < variable.size; ++k) {
    const std::size_t offset = variable.offset + k;
    require_proper(offset, std::isfinite(first[k] + second[k]) && second[k] > 0 &&
                               (form.family == Family::normal || first[k] > 0));
    if (form.family == Family::gamma) {
      marginals[offset] = gamma_marginal(first[k], second[k], form.power);
      point[offset] = std::pow(first[k] / second[k], 1 / form.power);
    } else {
      marginals[offset] = form.family == Family::beta ? beta_marginal(first[k], second[k])
                                                      : student_marginal(endless, first[k], second[k]);
      point[offset] = marginals[offset].mean;
    }
    log_density += marginals[offset].log_density(point[offset]);
  }
  statements.push_back(form.family == Family::gamma
                           ? gamma_statement(variable, form.power, first, second)
                           : fmt::format("{} | data ~ {}({}, {})", variable.name,
                                         form.family == Family::beta ? "beta" : "normal",
                                         literal(first, variable), literal(second, variable)));
}

void Posterior::add_dirichlet(const ClosedForm& form, In alpha) {
  const Variable& variable = model.variables[form.variable];
  const auto count = static_cast<std::size_t>(variable.shape.back());
  for (std::size_t start = 0; start < variable.size; start += count) {
    const In row = alpha.subspan(start, count);
    const double total = std::accumulate(row.begin(), row.end(), 0.0);
    log_density += log_gamma_function(total);
    for (std::size_t k = 0; k < count; ++k) {
      const std::size_t offset = variable.offset + start + k;
      require_proper(offset, row[k] > 0);
      marginals[offset] = count == 1 ? Marginal{1, 0, 1} : beta_marginal(row[k], total - row[k]);
      point[offset] = row[k] / total;
      log_density += (row[k] - 1) * std::log(point[offset]) - log_gamma_function(row[k]);
    }
  }
  statements.push_back(fmt::format("{} | data ~ dirichlet({})", variable.name, literal(alpha, variable)));
}

void Posterior::add_wishart(const ClosedForm& form, In degrees, In matrices) {
  const Variable& variable = model.variables[form.variable];
  const bool is_inverse = form.family == Family::inverse_wishart;
  const Eigen::Index order = variable.shape.back();
  const auto size = static_cast<double>(order);
  std::vector<double> each_degrees;
  std::vector<double> scales;
  for (std::size_t start = 0; start < variable.size; start += order * order) {
    const MatrixXd given = Eigen::Map<const MatrixXd>(&matrices[start], order, order);
    const Inversion inverted(given);
    const double df = each_degrees.emplace_back(degrees[start]);
    require_proper(variable.offset, inverted.is_positive && df > size - 1);
    const MatrixXd& scale = is_inverse ? given : inverted.inverse;
    for (Eigen::Index place = 0; place < order * order; ++place) {
      const std::size_t offset = variable.offset + start + place;
      marginals[offset] =
          (is_inverse ? inverse_wishart_marginal : wishart_marginal)(scale, df, place / order, place % order);
      point[offset] = is_inverse ? scale(place) / df : scale(place) * df;
      scales.push_back(scale(place));
    }
    // At this point the trace in the exponent is df times the order.
    const double log_determinant = (is_inverse ? 1 : -1) * (inverted.log_determinant - size * std::log(df));
    log_density += df * size / 2 * (std::log(df / 2) - 1) - (size + 1) / 2 * log_determinant -
                   size * (size - 1) / 4 * std::log(std::numbers::pi);
    for (Eigen::Index k = 0; k < order; ++k) {
      log_density -= log_gamma_function((df - static_cast<double>(k)) / 2);
    }
  }
  statements.push_back(fmt::format("{} | data ~ {}({}, {})", variable.name,
                                   is_inverse ? "inverse_wishart" : "wishart",
                                   literal(each_degrees, variable, 2), literal(scales, variable)));
}

// Given t, the scale's power, the normals have precision t Q. The scale is still 1 here, so that Q is
// assembled.
void Posterior::add_normals(const ClosedPosterior::Normals& normals) {
  const GaussianStep& joint = normals.joint;
  const auto count = static_cast<Eigen::Index>(joint.offsets.size());
  std::vector<double> entries(joint.rows.size());
  Eigen::VectorXd shift(count);
  joint.assemble(point, 1, entries, {shift.data(), joint.offsets.size()});
  MatrixXd precision = MatrixXd::Zero(count, count);
  for (std::size_t k = 0; k < entries.size(); ++k) {
    precision(joint.rows[k], joint.columns[k]) = precision(joint.columns[k], joint.rows[k]) = entries[k];
  }
  const Inversion inverted(precision);
  require_proper(count > 0 ? joint.offsets[0] : 0, inverted.is_positive);
  const Eigen::VectorXd mean = inverted.inverse * shift;
  std::vector<std::string> names;
  for (Eigen::Index k = 0; k < count; ++k) {
    point[joint.offsets[k]] = mean[k];
    names.push_back(variable_at(model, joint.offsets[k]).name);
  }
  names.erase(std::unique(names.begin(), names.end()), names.end());

  double shape = endless;
  double rate = endless;
  double typical = 1;
  if (normals.scale) {
    normals.scale->arguments(point, {&shape, 1}, {&rate, 1});
    shape -= static_cast<double>(count) / 2;
    add_elements(*normals.scale, {&shape, 1}, {&rate, 1});
    typical = shape / rate;
  }
  for (Eigen::Index k = 0; k < count; ++k) {
    marginals[joint.offsets[k]] =
        student_marginal(2 * shape, mean[k], std::sqrt(inverted.inverse(k, k) / typical));
  }
  log_density +=
      (inverted.log_determinant + static_cast<double>(count) * std::log(typical / (2 * std::numbers::pi))) /
      2;

  const Variable* scale = normals.scale ? &model.variables[normals.scale->variable] : nullptr;
  const double power = normals.scale ? normals.scale->power : 1;
  const std::vector<std::int64_t> square = {count, count};
  statements.push_back(fmt::format(
      "{} | data{} ~ multi_normal({}, {}{})",
      names.size() == 1 ? names[0] : fmt::format("({})", fmt::join(names, ", ")),
      scale != nullptr ? ", " + scale->name : "",
      literal({mean.data(), joint.offsets.size()}, std::span(square).first(1)),
      scale != nullptr ? fmt::format("{}^{} * ", scale->name, -power) : "",
      literal({inverted.inverse.data(), static_cast<std::size_t>(inverted.inverse.size())}, square)));

  draws.emplace_back([&joint, mean, root = inverted.root, scale, power, shape, rate](Out values,
                                                                                     Random& random) {
    double raised = 1;
    if (scale != nullptr) {
      raised =
          std::max(standard_gamma(random, shape + 1) * std::pow(random.uniform(), 1 / shape) / rate, 1e-300);
      values[scale->offset] = std::pow(raised, 1 / power);
    }
    Eigen::VectorXd noise(mean.size());
    fill_standard_normal(random, {noise.data(), joint.offsets.size()});
    const Eigen::VectorXd drawn = mean + root * noise / std::sqrt(raised);
    for (Eigen::Index k = 0; k < mean.size(); ++k) {
      values[joint.offsets[k]] = drawn[k];
    }
  });
}

}  // namespace reckon::exact
