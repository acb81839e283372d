#include "compiler/kernels/wall_proof.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "compiler/ir/rewrite.h"
#include "compiler/ir/schedule.h"
#include "compiler/kernels/ranges.h"
#include "stdlib/native/native.h"

namespace reckon::kernels {
namespace {

using ir::Expr;
using ir::Op;

constexpr auto finite_everywhere = std::to_array<std::string_view>(
    {"sin", "cos", "atan", "atan2", "tanh", "erf", "erfc", "phi", "_log_phi"});
constexpr auto finite_if_positive =
    std::to_array<std::string_view>({"log_gamma", "log_beta", "_stirling_error", "_log_scaled_bessel_i0"});

class WallProof {
 public:
  explicit WallProof(const Context& context) : context_(context), bounds_(context) {}

  bool holds() {
    ir::Exprs roots;
    ir::Arrays read;
    for (const ir::Term& term : context_.model().terms) {
      if (term.role != ir::Role::jacobian) {
        roots.push_back(term.value);
        read.insert(read.end(), term.value->arrays.begin(), term.value->arrays.end());
      }
    }
    std::vector<ir::Family> families = context_.model().families;
    std::erase_if(families, [](const ir::Family& family) { return family.purpose != ir::Purpose::always; });
    for (const ir::Family& family : ir::families_needed_by(families, read)) {
      if (family.value) {
        roots.push_back(family.value);
      } else if (context_.depends_on_continuous(family.inputs())) {
        return false;
      }
    }
    return std::ranges::all_of(moving_nodes(roots), [&](Expr node) { return is_safe(node); });
  }

 private:
  [[nodiscard]] ir::Exprs moving_nodes(const ir::Exprs& roots) const {
    return ir::nodes_below(roots, [&](Expr node) { return context_.depends_on_continuous(node->arrays); });
  }

  // Whether it is 0 only at the bound of a parameter, and never by underflow or cancellation.
  bool is_plainly_positive(Expr x) {
    const auto is_plain = [&](Expr operand) { return is_plainly_positive(operand); };
    switch (x.known() ? Op::load : x->op) {
      case Op::load:
        return bounds_(x).lowest >= 0;
      case Op::sqrt:
        return is_plain(x[0]);
      case Op::add:
      case Op::multiply:
      case Op::divide:
        return bounds_(x).lowest > 0 || (remaining_steps_-- > 0 && is_plain(x[0]) && is_plain(x[1]));
      default:
        return bounds_(x).lowest > 0;
    }
  }

  // A continuous parameter is almost never at a bound, so strict and loose comparisons are alike.
  bool always_holds(Expr condition) {
    return std::ranges::all_of(moving_nodes({condition}), [&](Expr node) {
      const bool compares = node->op >= Op::less && node->op <= Op::not_equal;
      if (!compares || (node.is(Op::equal) && node[0].is(Op::sum) && node[1].is_constant(0))) {
        return true;
      }
      return node->op <= Op::less_equal && bounds_(node[0]).highest <= bounds_(node[1]).lowest;
    });
  }

  bool is_safe_call(Expr call) {
    const std::string_view name = call->function->name;
    return std::ranges::count(finite_everywhere, name) > 0 ||
           (std::ranges::count(finite_if_positive, name) > 0 &&
            std::ranges::all_of(call->operands, [&](Expr operand) { return is_plainly_positive(operand); }));
  }

  bool is_safe(Expr node) {
    switch (node->op) {
      case Op::require:
        return node->requirement->is_support || always_holds(node[0]);
      case Op::log:
        return is_plainly_positive(node[0]);
      case Op::log1p:
        return bounds_(node[0]).lowest > -1 ||
               (node[0].is(Op::negate) && node[0][0].is(Op::load) && bounds_(node[0]).lowest >= -1);
      case Op::sqrt:
        return bounds_(node[0]).lowest >= 0;
      case Op::power:
        return node[1]->range.within(-4, 4) &&
               (node[1]->type != ir::Type::real || node[1].is_constant(2) || bounds_(node[0]).lowest >= 0);
      case Op::divide:
        return node[1].known() || is_plainly_positive(node[1]);
      case Op::call:
        return is_safe_call(node);
      case Op::exp:
      case Op::expm1:
      case Op::log1m_exp:
      case Op::product:
      case Op::floor_divide:
      case Op::modulo:
        return false;
      default:
        return true;
    }
  }

  const Context& context_;
  Bounds bounds_;
  int remaining_steps_ = 10000;  // Shared nodes would otherwise be walked once for each path to them.
};

}  // namespace

bool is_free_of_walls(const Context& context) {
  return WallProof(context).holds();
}

}  // namespace reckon::kernels
