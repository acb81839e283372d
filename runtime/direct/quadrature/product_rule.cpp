#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <vector>

#include "runtime/direct/quadrature/rule.h"
#include "runtime/support/numerics/pack.h"

namespace reckon::direct {
namespace {

// The ends, and the turning points of the Legendre polynomial of this degree, by Newton's method.
double lobatto_node(unsigned degree, std::size_t index) {
  double x = -std::cos(std::numbers::pi * static_cast<double>(index) / degree);
  for (int step = 0; step < 20; ++step) {
    const double height = std::legendre(degree, x);
    x -= (x * height - std::legendre(degree - 1, x)) / ((degree + 1) * height);
  }
  return x;
}

class ProductRule final : public Rule {
 public:
  ProductRule(std::size_t dimension, std::size_t order);

  [[nodiscard]] std::size_t size() const override { return weights_.size(); }
  void node(std::size_t index, Out point) const override;
  [[nodiscard]] RuleEstimate apply(In values) const override;

 private:
  [[nodiscard]] double axis_error(In values, std::size_t stride) const;

  std::size_t dimension_;
  std::vector<double> nodes_;
  std::vector<double> weights_;
  // For each node on a line: what gives the line's four highest Legendre coefficients, over that node's
  // weight.
  std::vector<std::array<double, 4>> null_rules_;
};

ProductRule::ProductRule(std::size_t dimension, std::size_t order) : dimension_(dimension), weights_{1} {
  const auto degree = static_cast<unsigned>(order - 1);
  std::vector<double> line;
  for (std::size_t i = 0; i < order; ++i) {
    const double x = lobatto_node(degree, i);
    nodes_.push_back(x);
    line.push_back(1 / (degree * (degree + 1) * std::pow(std::legendre(degree, x), 2)));
    const auto normalised = [=](unsigned n) {
      return std::sqrt(n == degree ? n : 2 * n + 1) * std::legendre(n, x);
    };
    null_rules_.push_back(
        {normalised(degree), normalised(degree - 1), normalised(degree - 2), normalised(degree - 3)});
  }
  for (std::size_t axis = 0; axis < dimension; ++axis) {
    std::vector<double> longer;
    for (const double weight : line) {
      std::ranges::transform(weights_, std::back_inserter(longer),
                             [=](double other) { return other * weight; });
    }
    weights_ = std::move(longer);
  }
}

void ProductRule::node(std::size_t index, Out point) const {
  for (double& coordinate : point) {
    coordinate = nodes_[index % nodes_.size()];
    index /= nodes_.size();
  }
}

// The highest coefficients bound the error of a rough integrand. Where they fall fast it is smooth, and the
// rule, which is exact to nearly twice their degree, does far better (Berntsen and Espelid 1991).
double ProductRule::axis_error(In values, std::size_t stride) const {
  const std::size_t order = nodes_.size();
  double highest = 0;
  double lower = 0;
  for (std::size_t line = 0; line < size() / order; ++line) {
    const std::size_t first = line / stride * stride * order + line % stride;
    std::array<double, 4> coefficients{};
    for (std::size_t i = 0; i < order; ++i) {
      const double weighted = weights_[first + i * stride] * values[first + i * stride];
      for (std::size_t k = 0; k < coefficients.size(); ++k) {
        coefficients[k] += null_rules_[i][k] * weighted;
      }
    }
    highest += std::abs(coefficients[0]) + std::abs(coefficients[1]);
    lower += std::abs(coefficients[2]) + std::abs(coefficients[3]);
  }
  const double decay = 2 * highest < lower ? 2 * highest / lower : 1;
  return highest * decay * decay;
}

RuleEstimate ProductRule::apply(In values) const {
  RuleEstimate estimate{.mean = dot(weights_.data(), values.data(), size())};
  double largest = 0;
  std::size_t stride = 1;
  for (std::size_t axis = 0; axis < dimension_; ++axis) {
    const double error = axis_error(values, stride);
    estimate.error += error;
    if (error > largest) {
      largest = error;
      estimate.roughest_axis = axis;
    }
    stride *= nodes_.size();
  }
  return estimate;
}

}  // namespace

std::unique_ptr<Rule> product_rule(std::size_t dimension, std::size_t order) {
  return std::make_unique<ProductRule>(dimension, order);
}

}  // namespace reckon::direct
