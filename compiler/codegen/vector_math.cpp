#include "compiler/codegen/vector_math.h"

#include <llvm/IR/IRBuilder.h>

#include <algorithm>
#include <bit>
#include <limits>
#include <numbers>
#include <span>

#include "compiler/codegen/approximations.h"
#include "stdlib/native/special.h"
#include "stdlib/native/stirling.h"

namespace reckon::codegen {
// A namespace of its own, since these functions bear the names of those that they stand for.
namespace inline_math {
namespace {

using native::infinity;
using native::not_a_number;
using std::numbers::pi;

// A double in each lane, or its bits, or the outcome of a comparison; operators on it emit instructions.
struct Lanes {
  llvm::IRBuilderBase* builder;
  llvm::Value* value;

  [[nodiscard]] Lanes with(llvm::Value* other) const { return {builder, other}; }
  [[nodiscard]] Lanes constant(double number) const {
    return with(llvm::ConstantFP::get(value->getType(), number));
  }
  [[nodiscard]] Lanes cast(llvm::Type* element) const {
    return with(builder->CreateBitCast(value, value->getType()->getWithNewType(element)));
  }
  [[nodiscard]] Lanes bits() const { return cast(builder->getInt64Ty()); }
  [[nodiscard]] Lanes real() const { return cast(builder->getDoubleTy()); }

  Lanes operator+(Lanes other) const { return with(builder->CreateFAdd(value, other.value)); }
  Lanes operator-(Lanes other) const { return with(builder->CreateFSub(value, other.value)); }
  Lanes operator*(Lanes other) const { return with(builder->CreateFMul(value, other.value)); }
  Lanes operator/(Lanes other) const { return with(builder->CreateFDiv(value, other.value)); }
  Lanes operator-() const { return with(builder->CreateFNeg(value)); }
  Lanes operator+(double number) const { return *this + constant(number); }
  Lanes operator-(double number) const { return *this - constant(number); }
  Lanes operator*(double number) const { return *this * constant(number); }

  // Each is false for NaN.
  Lanes operator<(double number) const { return with(builder->CreateFCmpOLT(value, constant(number).value)); }
  Lanes operator>(double number) const { return with(builder->CreateFCmpOGT(value, constant(number).value)); }
  [[nodiscard]] Lanes is(double number) const {
    return with(builder->CreateFCmpOEQ(value, constant(number).value));
  }

  // On bits.
  Lanes operator<<(int places) const { return with(builder->CreateShl(value, places)); }
  Lanes operator>>(int places) const { return with(builder->CreateLShr(value, places)); }
  Lanes operator&(std::uint64_t mask) const { return with(builder->CreateAnd(value, mask)); }
  Lanes operator^(Lanes other) const { return with(builder->CreateXor(value, other.value)); }
  Lanes operator~() const { return with(builder->CreateNot(value)); }
  [[nodiscard]] Lanes minus(Lanes other) const { return with(builder->CreateSub(value, other.value)); }
  [[nodiscard]] Lanes plus(std::uint64_t number) const {
    return with(builder->CreateAdd(value, llvm::ConstantInt::get(value->getType(), number)));
  }
};

constexpr int mantissa_width = 52;
constexpr std::uint64_t mantissa_mask = (std::uint64_t{1} << mantissa_width) - 1;
constexpr std::uint64_t exponent_mask = std::bit_cast<std::uint64_t>(infinity);
constexpr double exponent_bias = 1023;
// Adding this rounds a number to a whole one, and leaves that in the lowest bits.
constexpr double rounder = 0x1.8p52;
// The first part is short, so that its product with an exponent is exact.
constexpr std::array ln2_parts = {0x1.62e42feep-1, 0x1.a39ef35793c76p-33};
constexpr std::array pi_parts = {0x1.921fb54442d18p+1, 0x1.1a62633145c07p-53, -0x1.f1976b7ed8fbcp-109};

Lanes choose(Lanes condition, Lanes then, Lanes otherwise) {
  return then.with(then.builder->CreateSelect(condition.value, then.value, otherwise.value));
}

Lanes choose(Lanes condition, double then, Lanes otherwise) {
  return choose(condition, otherwise.constant(then), otherwise);
}

// NaN passes through both.
Lanes at_least(Lanes x, double bound) {
  return choose(x < bound, bound, x);
}

Lanes at_most(Lanes x, double bound) {
  return choose(x > bound, bound, x);
}

Lanes apply(llvm::Intrinsic::ID intrinsic, Lanes x) {
  return x.with(x.builder->CreateUnaryIntrinsic(intrinsic, x.value));
}

Lanes abs(Lanes x) {
  return apply(llvm::Intrinsic::fabs, x);
}

// Fused where the processor can; Intrinsic::fma insists on it.
Lanes multiply_add(Lanes a, Lanes b, Lanes c, llvm::Intrinsic::ID kind = llvm::Intrinsic::fmuladd) {
  return a.with(a.builder->CreateIntrinsic(kind, {a.value->getType()}, {a.value, b.value, c.value}));
}

Lanes multiply_add(Lanes a, double b, Lanes c) {
  return multiply_add(a, a.constant(b), c);
}

// Horner's rule on the even and the odd terms apart, which halves its latency.
Lanes polynomial(Lanes x, Lanes square, std::span<const double> coefficients) {
  const std::size_t top = coefficients.size() - 1;
  std::array<Lanes, 2> sums{};
  for (std::size_t k = top + 1; k-- > 0;) {
    const Lanes coefficient = x.constant(coefficients[k]);
    sums[k % 2] = k + 2 > top ? coefficient : multiply_add(sums[k % 2], square, coefficient);
  }
  return multiply_add(sums[1], x, sums[0]);
}

Lanes polynomial(Lanes x, std::span<const double> coefficients) {
  return polynomial(x, x * x, coefficients);
}

// x = n log 2 + remainder.
struct RangeReduction {
  Lanes biased;  // Its lowest bits hold n + bias.
  Lanes remainder;
};

RangeReduction split_octaves(Lanes x, double bias) {
  const Lanes rounded = multiply_add(x, std::numbers::log2e, x.constant(rounder + bias));
  const Lanes n = rounded - (rounder + bias);
  return {rounded.bits(), multiply_add(n, -ln2_parts[1], multiply_add(n, -ln2_parts[0], x))};
}

Lanes power_of_two(Lanes biased) {
  return (biased << mantissa_width).real();
}

Lanes small_expm1(Lanes r) {
  const Lanes square = r * r;
  return multiply_add(square, polynomial(r, square, approximation::exp_excess), r);
}

// 2^n is applied in two halves, so that the last product overflows or underflows as it should.
Lanes exp(Lanes x) {
  const auto [biased, r] = split_octaves(at_most(at_least(x, -746), 710), 2 * exponent_bias);
  const Lanes half = biased >> 1;
  const Lanes first = power_of_two(half);
  return multiply_add(small_expm1(r), first, first) * power_of_two(biased.minus(half));
}

Lanes exp_nonpositive(Lanes x) {
  const auto [biased, r] = split_octaves(at_least(x, -746), exponent_bias + 64);
  const Lanes lowered = x.constant(0x1p-64);
  return multiply_add(small_expm1(r), lowered, lowered) * power_of_two(biased);
}

Lanes expm1(Lanes x) {
  const auto [biased, r] = split_octaves(at_most(at_least(x, -40), 710), exponent_bias - 1);
  const Lanes half_power = power_of_two(biased);
  return choose(abs(x) < 0x1p-60, x, multiply_add(small_expm1(r), half_power, half_power - 0.5) * 2);
}

// log(1 + f) is 2 atanh(s) for s = f / (2 + f), and 2 s is f - s f.
Lanes small_log1p(Lanes f, std::span<const double> atanh_excess) {
  const Lanes s = f / (f + 2);
  const Lanes z = s * s;
  return multiply_add(s, multiply_add(z, polynomial(z, atanh_excess), -f), f);
}

// A positive normal number as 2^exponent (1 + fraction), with 1 + fraction between sqrt(1/2) and sqrt(2).
struct Binade {
  Lanes bits;  // Their exponent field is that of 2^exponent.
  Lanes fraction;

  static Binade of(Lanes x) {
    constexpr auto lowest = std::bit_cast<std::uint64_t>(std::numbers::sqrt2 / 2);
    const Lanes bits = x.bits().plus(std::bit_cast<std::uint64_t>(1.0) - lowest);
    return {bits, (bits & mantissa_mask).plus(lowest).real() - 1};
  }

  // AVX2 cannot convert a 64-bit integer, so the exponent is laid into a mantissa.
  [[nodiscard]] Lanes log(Lanes offset) const {
    const Lanes exponent =
        (bits >> mantissa_width).plus(std::bit_cast<std::uint64_t>(rounder)).real() - offset;
    return multiply_add(exponent, std::numbers::ln2, small_log1p(fraction, approximation::atanh_near));
  }
};

// The logarithm of x, given its value for a finite positive x.
Lanes with_log_limits(Lanes x, Lanes regular) {
  const Lanes irregular = choose(x.is(0), -infinity, x.constant(not_a_number));
  return choose(x > 0, choose(x < infinity, regular, x), irregular);
}

Lanes log(Lanes x) {
  constexpr double offset = rounder + exponent_bias;
  const Lanes subnormal = x < std::numeric_limits<double>::min();
  const Binade binade = Binade::of(choose(subnormal, x * 0x1p54, x));
  return with_log_limits(x, binade.log(choose(subnormal, offset + 54, x.constant(offset))));
}

Lanes log1p(Lanes x) {
  const Lanes sum = x + 1;
  Binade binade = Binade::of(sum);
  const Lanes rounded_off = x - (sum - 1);
  const Lanes inverse_power = (~binade.bits & exponent_mask).real() * 0.5;
  binade.fraction = multiply_add(rounded_off, inverse_power, binade.fraction);
  return with_log_limits(sum, binade.log(x.constant(rounder + exponent_bias)));
}

Lanes log1p_unit(Lanes x) {
  return small_log1p(x, approximation::atanh_far);
}

// For |r| up to a little over pi / 2.
Lanes small_sin(Lanes r) {
  const Lanes z = r * r;
  return multiply_add(r * z, polynomial(z, approximation::sine_excess), r);
}

// sin(x + phase pi), for a phase of 0 or 1/2.
Lanes shifted_sin(Lanes x, double phase) {
  const Lanes rounded = multiply_add(x, std::numbers::inv_pi, x.constant(phase)) + rounder;
  const Lanes half_turns = rounded - rounder - phase;
  Lanes r = x;
  for (const double part : pi_parts) {
    r = multiply_add(half_turns, x.constant(-part), r, llvm::Intrinsic::fma);
  }
  const Lanes sine = (small_sin(r).bits() ^ (rounded.bits() << 63)).real();
  return choose(abs(x) > 0x1p48, not_a_number, sine);
}

Lanes sin(Lanes x) {
  return shifted_sin(x, 0);
}

Lanes cos(Lanes x) {
  return shifted_sin(x, 0.5);
}

// From -1/2 to 1/2.
Lanes past_nearest_integer(Lanes x) {
  return x - apply(llvm::Intrinsic::rint, x);
}

// The gamma functions use a ratio of polynomials below Stirling's threshold, and his series above it. One
// division serves both.
struct GammaTerms {
  Lanes small;
  Lanes log;
  Lanes near;    // The function itself, where `small`.
  Lanes excess;  // Elsewhere, Stirling's error or its slope.
};

GammaTerms log_gamma_terms(Lanes x) {
  const Lanes small = x < native::stirling_threshold;
  const Lanes log_x = log(x);
  const Lanes below_one = x < 1;
  const Lanes u = choose(below_one, x, x - 1);
  const Lanes square = u * u;
  const Lanes above = polynomial(u, square, approximation::log_gamma_numerator) * u * (u - 1);
  const Lanes below = polynomial(u, square, approximation::log_gamma_denominator);
  const Lanes ratio = choose(small, above, x.constant(1)) / choose(small, below, x);
  return {small, log_x, choose(below_one, ratio - log_x, ratio),
          ratio * polynomial(ratio * ratio, native::stirling_series)};
}

Lanes stirling_formula(Lanes x, Lanes log_x) {
  return multiply_add(x - 0.5, log_x - 1, x.constant(native::log_sqrt_two_pi - 0.5));
}

Lanes stirling_error(Lanes x) {
  const GammaTerms terms = log_gamma_terms(x);
  return choose(x < 0, not_a_number,
                choose(terms.small, terms.near - stirling_formula(x, terms.log), terms.excess));
}

Lanes log_gamma(Lanes x) {
  const Lanes size = abs(x);
  const GammaTerms terms = log_gamma_terms(size);
  const Lanes positive = choose(terms.small, terms.near, stirling_formula(size, terms.log) + terms.excess);
  const Lanes sine = small_sin(abs(past_nearest_integer(x)) * pi);
  const Lanes reflected = -(log(sine * std::numbers::inv_pi) + terms.log + positive);
  return choose(x < 0, choose(x < -0x1p52, infinity, reflected), positive);
}

// Above the threshold, `near` is 1 / x.
GammaTerms digamma_terms(Lanes x) {
  const Lanes small = x < native::stirling_threshold;
  const Lanes square = x * x;
  const Lanes past_root = x - approximation::digamma_root[0] - approximation::digamma_root[1];
  const Lanes above = polynomial(x, square, approximation::digamma_numerator) * past_root;
  const Lanes below = polynomial(x, square, approximation::digamma_denominator) * x;
  const Lanes ratio = choose(small, above, x.constant(1)) / choose(small, below, x);
  const Lanes inverse_square = ratio * ratio;
  return {small, log(x), ratio, inverse_square * polynomial(inverse_square, native::stirling_slope_series)};
}

Lanes stirling_error_slope(Lanes x) {
  const GammaTerms terms = digamma_terms(x);
  return choose(terms.small, terms.near - terms.log + x.constant(0.5) / x, terms.excess);
}

Lanes digamma(Lanes x) {
  const Lanes negative = x < 0;
  const GammaTerms terms = digamma_terms(choose(negative, -x + 1, x));
  const Lanes positive =
      choose(terms.small, terms.near, multiply_add(terms.near, -0.5, terms.excess) + terms.log);
  const Lanes graph_lock = past_nearest_integer(x);
  const Lanes cotangent = small_sin((-abs(graph_lock) + 0.5) * pi) / small_sin(graph_lock * pi);
  return choose(negative, choose(graph_lock.is(0), not_a_number, multiply_add(cotangent, -pi, positive)),
                positive);
}

Lanes inv_phi(Lanes u) {
  const Lanes lower = u < 0.5;
  const Lanes tail = choose(lower, u, -u + 1);
  const Lanes central = tail > 0.01831563888873418;  // exp(-4)
  const Lanes depth = -log(choose(central, u * 4 * (-u + 1), tail));
  const Lanes x = choose(central, depth, apply(llvm::Intrinsic::sqrt, depth) - 2);
  const Lanes square = x * x;
  const auto piecewise = [&](std::span<const double> centre, std::span<const double> far) {
    return choose(central, polynomial(x, square, centre), polynomial(x, square, far));
  };
  const Lanes ratio =
      piecewise(approximation::inv_phi_centre_numerator, approximation::inv_phi_tail_numerator) /
      piecewise(approximation::inv_phi_centre_denominator, approximation::inv_phi_tail_denominator);
  const Lanes factor = choose(central, u - 0.5, choose(lower, -1, u.constant(1)));
  return factor * choose(tail.is(0), infinity, ratio);
}

struct Entry {
  std::string_view name;
  Lanes (*emit)(Lanes);
};

constexpr std::array entries = {
    Entry{"exp", exp},
    Entry{"exp_nonpositive", exp_nonpositive},
    Entry{"expm1", expm1},
    Entry{"log", log},
    Entry{"log1p", log1p},
    Entry{"log1p_unit", log1p_unit},
    Entry{"sin", sin},
    Entry{"cos", cos},
    Entry{"log_gamma", log_gamma},
    Entry{"_digamma", digamma},
    Entry{"_stirling_error", stirling_error},
    Entry{"_stirling_error_slope", stirling_error_slope},
    Entry{"inv_phi", inv_phi},
};

}  // namespace
}  // namespace inline_math

bool has_inline(std::string_view name) {
  return std::ranges::count(inline_math::entries, name, &inline_math::Entry::name) > 0;
}

llvm::Value* emit_inline(llvm::IRBuilderBase& builder, std::string_view name, llvm::Value* x) {
  const llvm::IRBuilderBase::FastMathFlagGuard guard(builder);
  builder.clearFastMathFlags();
  return std::ranges::find(inline_math::entries, name, &inline_math::Entry::name)->emit({&builder, x}).value;
}

}  // namespace reckon::codegen
