// Each inline function, at each width, against the C library in long double.
#include "compiler/codegen/vector_math.h"

#include <gtest/gtest.h>
#include <llvm/ExecutionEngine/Orc/LLJIT.h>
#include <llvm/IR/IRBuilder.h>
#include <llvm/Support/TargetSelect.h>

#include <cmath>
#include <limits>
#include <random>
#include <vector>

namespace reckon::codegen {
namespace {

using Wide = long double;
using Limits = std::numeric_limits<double>;
constexpr Wide wide_pi = 3.14159265358979323846264338327950288L;

Wide wide_stirling_slope(Wide x) {
  const Wide t = 1 / (x * x);
  return -t * (1.0L / 12 - t * (1.0L / 120 - t * (1.0L / 252 - t * (1.0L / 240 - t / 132))));
}

Wide wide_digamma(Wide x) {
  if (x < 0) {
    const Wide graph_lock = x - std::rint(x);
    return graph_lock == 0 ? NAN : wide_digamma(1 - x) - wide_pi / std::tan(wide_pi * graph_lock);
  }
  return x < 60 ? wide_digamma(x + 1) - 1 / x : std::log(x) - 0.5L / x + wide_stirling_slope(x);
}

Wide wide_stirling_error(Wide x) {
  const Wide t = 1 / (x * x);
  return x < 60 ? std::lgamma(x) - (x - 0.5L) * std::log(x) + x - std::log(2 * wide_pi) / 2
                : (1.0L / 12 - t * (1.0L / 360 - t * (1.0L / 1260 - t / 1680))) / x;
}

// Newton's method, on the log of the tail or, near the centre, on erf.
Wide wide_inv_phi(Wide u) {
  if (!(u > 0 && u < 1)) {
    return u == 0 ? -INFINITY : u == 1 ? INFINITY : NAN;
  }
  if (u > 0.5L) {
    return -wide_inv_phi(1 - u);
  }
  Wide z = u > 0.25L ? 0 : -std::sqrt(-2 * std::log(u));
  for (int step = 0; step < 8; ++step) {
    const Wide height = std::exp(-z * z / 2) / std::sqrt(2 * wide_pi);
    const Wide tail = std::erfc(-z / std::sqrt(2.0L)) / 2;
    z -= (u > 0.25L ? std::erf(z / std::sqrt(2.0L)) / 2 - (u - 0.5L) : std::log(tail / u) * tail) / height;
  }
  return z;
}

struct InlineCase {
  const char* name;
  Wide (*reference)(Wide);
  double lowest;
  double highest;
  double ulps;
  double floor = 0;  // Near a root, errors are measured in ulps of this.
};

constexpr double unbounded = Limits::infinity();
const InlineCase inline_cases[] = {
    {"exp", expl, -unbounded, unbounded, 1.5},
    {"exp_nonpositive", expl, -unbounded, 0, 1.5},
    {"expm1", expm1l, -unbounded, unbounded, 3},
    {"log", logl, -unbounded, unbounded, 2},
    {"log1p", log1pl, -unbounded, unbounded, 3},
    {"log1p_unit", log1pl, 0, 1, 2},
    {"sin", sinl, -0x1p40, 0x1p40, 3},
    {"cos", cosl, -0x1p40, 0x1p40, 3},
    {"log_gamma", lgammal, 0, unbounded, 12},
    {"log_gamma", lgammal, -unbounded, 0, 12, 4},
    {"_digamma", wide_digamma, 0, unbounded, 8, 0.01},
    {"_digamma", wide_digamma, -unbounded, -Limits::min(), 8, 4},
    {"_stirling_error", wide_stirling_error, 0, unbounded, 12, 4},
    {"_stirling_error_slope",
     [](Wide x) { return x < 60 ? wide_digamma(x) - std::log(x) + 0.5L / x : wide_stirling_slope(x); },
     Limits::min(), unbounded, 8, 4},
    {"inv_phi", wide_inv_phi, -unbounded, unbounded, 8},
};

std::vector<double> inline_arguments(const InlineCase& tested) {
  std::vector<double> arguments;
  const auto add = [&](double size) {
    for (const double x : {size, -size}) {
      if (!(x < tested.lowest || x > tested.highest)) {
        arguments.push_back(x);
      }
    }
  };
  for (const double size :
       {0.0, 0.5, 1.0, 2.0, 10.0, 1 - 0x1p-53, 709.78, 709.79, 720.0, 745.1, 745.2, 1e-310,
        Limits::denorm_min(), Limits::min(), Limits::max(), unbounded, Limits::quiet_NaN()}) {
    add(size);
  }
  std::mt19937_64 random(1);
  const auto uniform = [&] { return static_cast<double>(random() >> 11) * 0x1p-53; };
  for (int i = 0; i < 1000; ++i) {
    add(uniform());
    add(12 * uniform());
    add(750 * uniform());
    add(std::exp2(80 * uniform() - 40));
    add(std::exp2(2098 * uniform() - 1074));
  }
  arguments.resize((arguments.size() + 7) / 8 * 8, arguments[0]);
  return arguments;
}

// Replaces each of `values` by the function of it.
void apply_inline(const char* name, unsigned width, std::vector<double>& values) {
  auto context = std::make_unique<llvm::LLVMContext>();
  auto module = std::make_unique<llvm::Module>("test", *context);
  llvm::IRBuilder<> builder(*context);
  auto* signature = llvm::FunctionType::get(builder.getVoidTy(), {builder.getPtrTy()}, false);
  auto* function = llvm::Function::Create(signature, llvm::Function::ExternalLinkage, "apply", *module);
  builder.SetInsertPoint(llvm::BasicBlock::Create(*context, "", function));
  llvm::Type* type =
      width == 1 ? builder.getDoubleTy() : llvm::FixedVectorType::get(builder.getDoubleTy(), width);
  llvm::Value* x = builder.CreateAlignedLoad(type, function->getArg(0), llvm::Align(8));
  builder.CreateAlignedStore(emit_inline(builder, name, x), function->getArg(0), llvm::Align(8));
  builder.CreateRetVoid();

  const auto jit = llvm::cantFail(llvm::orc::LLJITBuilder().create());
  llvm::cantFail(jit->addIRModule({std::move(module), std::move(context)}));
  const auto compiled = llvm::cantFail(jit->lookup("apply")).toPtr<void(double*)>();
  for (std::size_t i = 0; i < values.size(); i += width) {
    compiled(&values[i]);
  }
}

double ulps_from(Wide exact, double got, double floor) {
  const auto rounded = static_cast<double>(exact);
  if (!std::isfinite(rounded) || !std::isfinite(got)) {
    return got == rounded || (std::isnan(got) && std::isnan(rounded)) ? 0 : unbounded;
  }
  const double size = std::max({std::abs(rounded), floor, Limits::min()});
  return static_cast<double>(std::abs(got - exact) / std::ldexp(1.0, std::ilogb(size) - 52));
}

TEST(VectorMath, MatchesTheCLibraryAtEveryWidth) {
  llvm::InitializeNativeTarget();
  llvm::InitializeNativeTargetAsmPrinter();
  for (const InlineCase& tested : inline_cases) {
    ASSERT_TRUE(has_inline(tested.name));
    const std::vector<double> arguments = inline_arguments(tested);
    for (const unsigned width : {1, 2, 4, 8}) {
      std::vector<double> values = arguments;
      apply_inline(tested.name, width, values);
      std::pair<double, double> worst;
      for (std::size_t i = 0; i < values.size(); ++i) {
        worst = std::max(worst,
                         {ulps_from(tested.reference(arguments[i]), values[i], tested.floor), arguments[i]});
      }
      EXPECT_LE(worst.first, tested.ulps) << tested.name << "(" << worst.second << ") at width " << width;
    }
  }
  EXPECT_FALSE(has_inline("tan"));
}

}  // namespace
}  // namespace reckon::codegen
