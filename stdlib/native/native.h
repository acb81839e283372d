// What the model language cannot say, in C++: special functions, exact generators and matrix routines.
// None throws, hangs or touches shared state; an argument outside its domain gives NaN.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <string_view>

#include "runtime/random.h"

namespace reckon::native {

inline constexpr int max_arity = 4;

// A function of `arity` doubles.
struct Function {
  std::string_view name;
  int arity = 1;
  void (*address)() = nullptr;  // Really double (*)(double, ...), with `arity` parameters.
  // The functions, of the same arguments, that give each partial derivative. An empty name means slope 0.
  std::array<std::string_view, max_arity> partials;
  bool integer = false;  // Its values are whole.

  double operator()(std::span<const double> arguments) const;
};

// A random variate with `arity` arguments.
struct Generator {
  std::string_view name;
  int arity = 0;
  void (*address)() = nullptr;  // Really double (*)(Random*, double, ...).
  bool integer = false;

  double operator()(Random& random, std::span<const double> arguments) const;
};

// Row-major and contiguous. A vector is a matrix of one column, and a scalar has one row too.
struct Matrix {
  double* values = nullptr;
  std::int64_t rows = 0;
  std::int64_t columns = 0;
};

// A dense matrix routine. Its operands are its arguments, then its result.
struct Routine {
  std::string_view name;
  int arity = 1;
  // Fills the result with NaN where it is not defined.
  void (*forward)(const Matrix* operands) = nullptr;
  // Adds to the arguments' adjoints, given the result's; skips those whose `values` are null. It adds nothing
  // when the result's adjoint is all zero, even if the result is NaN.
  void (*backward)(const Matrix* operands, const Matrix* adjoints) = nullptr;
};

// Each gives null for an unknown name.
const Function* find_function(std::string_view name);
const Generator* find_generator(std::string_view name);
const Routine* find_routine(std::string_view name);

}  // namespace reckon::native
