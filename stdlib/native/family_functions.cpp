// Turns each family into natives: NAME_log_cdf, NAME_log_ccdf, NAME_quantile and NAME_upper_quantile. Their
// arguments are the family's, then the point or the mass.
#include <array>
#include <cmath>
#include <tuple>
#include <utility>

#include "stdlib/native/families.h"
#include "stdlib/native/function_table.h"

namespace reckon::native {
namespace {

enum class Side { lower, upper };

double on_side(Tails tails, Side side) {
  return side == Side::lower ? tails.lower : tails.upper;
}

// The derivative of a CDF is factor * exp(log_size), which keeps it in range however far out it is.
struct CdfSlope {
  double factor;
  double log_size;

  [[nodiscard]] double of_log_tail(Tails tails, Side side) const {
    if (tails.lower == -infinity || tails.upper == -infinity) {
      return 0;
    }
    return (side == Side::lower ? factor : -factor) * std::exp(log_size - on_side(tails, side));
  }
};

// Sixth-order central differences of the log of the smaller tail, good to about ten digits.
template <class Family, std::size_t Count>
CdfSlope shape_slope(std::array<double, Count> shape, int argument, double x) {
  const auto family = std::make_from_tuple<Family>(shape);
  if constexpr (requires { family.log_shape_effect(x); }) {
    return {-1, family.log_shape_effect(x)};
  } else {
    const Tails tails = family.tails(x);
    const Side side = tails.lower < tails.upper ? Side::lower : Side::upper;
    const double centre = shape[argument];
    const double step = std::exp2(std::floor(std::log2(family.scale(argument) / 100)));
    const auto at = [&](int steps) {
      shape[argument] = centre + steps * step;
      return on_side(std::make_from_tuple<Family>(shape).tails(x), side);
    };
    const double slope = (45 * (at(1) - at(-1)) - 9 * (at(2) - at(-2)) + (at(3) - at(-3))) / (60 * step);
    return {side == Side::lower ? slope : -slope, on_side(tails, side)};
  }
}

template <class Family, Side Which, class... Shape>
struct TailFunctions {
  static double log_tail(Shape... shape, double x) { return on_side(Family(shape...).tails(x), Which); }

  template <int Argument>
  static double log_tail_by_shape(Shape... shape, double x) {
    return shape_slope<Family>(std::array{shape...}, Argument, x)
        .of_log_tail(Family(shape...).tails(x), Which);
  }

  static double log_tail_by_point(Shape... shape, double x) {
    const Family family(shape...);
    return CdfSlope{1, family.log_density(x)}.of_log_tail(family.tails(x), Which);
  }

  static double quantile(Shape... shape, double mass) {
    const Tails target = {std::log(mass), std::log1p(-mass)};
    if (!(mass >= 0 && mass <= 1)) {
      return not_a_number;
    }
    return Family(shape...).quantile(Which == Side::lower ? target : target.mirrored());
  }

  // By the implicit function theorem.
  template <int Argument>
  static double quantile_by_shape(Shape... shape, double mass) {
    const double x = quantile(shape..., mass);
    const CdfSlope slope = shape_slope<Family>(std::array{shape...}, Argument, x);
    return -slope.factor * std::exp(slope.log_size - Family(shape...).log_density(x));
  }

  static double quantile_by_mass(Shape... shape, double mass) {
    return (Which == Side::lower ? 1 : -1) *
           std::exp(-Family(shape...).log_density(quantile(shape..., mass)));
  }

  template <int... Arguments>
  static void add(FunctionTable& table, const std::string& name, std::integer_sequence<int, Arguments...>) {
    table.add(name + (Which == Side::lower ? "_log_cdf" : "_log_ccdf"), log_tail,
              {log_tail_by_shape<Arguments>..., log_tail_by_point});
    table.add(name + (Which == Side::lower ? "_quantile" : "_upper_quantile"), quantile,
              {quantile_by_shape<Arguments>..., quantile_by_mass});
  }
};

template <class Family, class... Shape>
void add_continuous_family(FunctionTable& table, const std::string& name) {
  const auto arguments = std::make_integer_sequence<int, sizeof...(Shape)>();
  TailFunctions<Family, Side::lower, Shape...>::add(table, name, arguments);
  TailFunctions<Family, Side::upper, Shape...>::add(table, name, arguments);
}

template <Side Which>
void add_beta_binomial_tail(FunctionTable& table, const std::string& name) {
  using Tail = TailFunctions<BetaBinomial, Which, double, double, double>;
  table.add(name, Tail::log_tail,
            {nullptr, Tail::template log_tail_by_shape<1>, Tail::template log_tail_by_shape<2>});
}

double beta_binomial_quantile(double n, double a, double b, double u) {
  return BetaBinomial(n, a, b).quantile(u);
}

double hypergeometric_quantile(double n, double successes, double failures, double u) {
  return Hypergeometric(n, successes, failures).quantile(u);
}

}  // namespace

void add_family_functions(FunctionTable& table) {
  add_continuous_family<LogGamma, double>(table, "_loggamma");
  add_continuous_family<LogitBeta, double, double>(table, "_logitbeta");
  add_continuous_family<Student, double>(table, "_student");
  add_continuous_family<SkewNormal, double>(table, "_skew_normal");
  add_continuous_family<VonMises, double, double>(table, "_von_mises");
  add_continuous_family<LogInverseGaussian, double>(table, "_log_inverse_gaussian");
  table.add("_hypergeometric_log_cdf",
            TailFunctions<Hypergeometric, Side::lower, double, double, double>::log_tail);
  table.add("_hypergeometric_log_ccdf",
            TailFunctions<Hypergeometric, Side::upper, double, double, double>::log_tail);
  table.add("_hypergeometric_quantile", hypergeometric_quantile).integer = true;
  add_beta_binomial_tail<Side::lower>(table, "_beta_binomial_log_cdf");
  add_beta_binomial_tail<Side::upper>(table, "_beta_binomial_log_ccdf");
  table.add("_beta_binomial_quantile", beta_binomial_quantile).integer = true;
  table.add("_binomial_quantile", binomial_quantile).integer = true;
  table.add("_poisson_quantile", poisson_quantile).integer = true;
  table.add("_negative_binomial_quantile", negative_binomial_quantile).integer = true;
}

}  // namespace reckon::native
