#include <cmath>
#include <numbers>

#include "stdlib/native/function_table.h"
#include "stdlib/native/special.h"

namespace reckon::native {
namespace {

using Unary = double (*)(double);
using Binary = double (*)(double, double);

double square(double x) {
  return x * x;
}

double erf_slope(double x) {
  return 2 * std::numbers::inv_sqrtpi * std::exp(-x * x);
}

double arcsine_slope(double x) {
  return 1 / std::sqrt((1 - x) * (1 + x));
}

void add_elementary_functions(FunctionTable& table) {
  const auto add = [&](const char* name, Unary value, Unary slope) { table.add(name, value, {slope}); };
  add("log2", std::log2, [](double x) { return std::numbers::log2e / x; });
  add("log10", std::log10, [](double x) { return std::numbers::log10e / x; });
  table.add("sin", Unary{std::sin}).partials = {"cos"};
  add("cos", std::cos, [](double x) { return -std::sin(x); });
  add("tan", std::tan, [](double x) { return 1 + square(std::tan(x)); });
  add("asin", std::asin, arcsine_slope);
  add("acos", std::acos, [](double x) { return -arcsine_slope(x); });
  add("atan", std::atan, [](double x) { return 1 / (1 + x * x); });
  table.add("sinh", Unary{std::sinh}).partials = {"cosh"};
  table.add("cosh", Unary{std::cosh}).partials = {"sinh"};
  add("tanh", std::tanh, [](double x) { return 1 / square(std::cosh(x)); });
  table.add("atan2", Binary{std::atan2},
            {[](double y, double x) { return x / (x * x + y * y); },
             [](double y, double x) { return -y / (x * x + y * y); }});
}

void add_normal_functions(FunctionTable& table) {
  const auto add = [&](const char* name, Unary value, Unary slope) { table.add(name, value, {slope}); };
  add("erf", std::erf, erf_slope);
  add("erfc", std::erfc, [](double x) { return -erf_slope(x); });
  add("_inv_erf", inv_erf, [](double x) { return 1 / erf_slope(inv_erf(x)); });
  add("phi", phi, [](double z) { return std::exp(-0.5 * z * z - log_sqrt_two_pi); });
  add("_log_phi", log_phi, log_phi_slope);
  add("inv_phi", inv_phi, [](double u) { return std::exp(0.5 * square(inv_phi(u)) + log_sqrt_two_pi); });
}

void add_gamma_functions(FunctionTable& table) {
  table.add("log_gamma", log_gamma).partials = {"_digamma"};
  table.add("_digamma", digamma, {trigamma});
  table.add("_stirling_error", stirling_error, {stirling_error_slope});
  table.add("log_beta", log_beta,
            {[](double a, double b) { return -digamma_difference(a, b); },
             [](double a, double b) { return -digamma_difference(b, a); }});
  table.add("log_choose", log_choose,
            {[](double n, double k) { return digamma_difference(n - k + 1, k); },
             [](double n, double k) { return digamma(n - k + 1) - digamma(k + 1); }});
  table.add("_log_scaled_bessel_i0", log_scaled_bessel_i0, {log_scaled_bessel_i0_slope});
}

FunctionTable make_function_table() {
  FunctionTable table;
  add_elementary_functions(table);
  add_normal_functions(table);
  add_gamma_functions(table);
  add_family_functions(table);
  return table;
}

}  // namespace

Function& FunctionTable::enter(const std::string& name, int arity, Address address) {
  auto& [key, function] = *functions_.try_emplace(name).first;
  function = {.name = key, .arity = arity, .address = address};
  return function;
}

void FunctionTable::enter_slope(Function& function, std::size_t argument, Address address) {
  if (address == nullptr) {
    return;
  }
  std::string name = function.name.starts_with('_') ? "" : "_";
  name.append(function.name).append("_slope");
  if (function.arity > 1) {
    name.append("_").append(std::to_string(argument + 1));
  }
  function.partials.at(argument) = enter(name, function.arity, address).name;
}

const Function* FunctionTable::find(std::string_view name) const {
  const auto found = functions_.find(name);
  return found == functions_.end() ? nullptr : &found->second;
}

double Function::operator()(std::span<const double> arguments) const {
  switch (arity) {
    case 1:
      return reinterpret_cast<Unary>(address)(arguments[0]);
    case 2:
      return reinterpret_cast<Binary>(address)(arguments[0], arguments[1]);
    case 3:
      return reinterpret_cast<double (*)(double, double, double)>(address)(arguments[0], arguments[1],
                                                                           arguments[2]);
    default:
      return reinterpret_cast<double (*)(double, double, double, double)>(address)(
          arguments[0], arguments[1], arguments[2], arguments[3]);
  }
}

const Function* find_function(std::string_view name) {
  static const FunctionTable table = make_function_table();
  return table.find(name);
}

}  // namespace reckon::native
