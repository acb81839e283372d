#include "compiler/passes/common/separate.h"

#include <algorithm>
#include <cmath>
#include <unordered_map>

#include "compiler/ir/rewrite.h"

namespace reckon::ir {
namespace {

constexpr std::size_t most_monomials = 1200;

struct Polynomial {
  std::vector<Monomial> monomials;
  // Exactly one guard holds and there are no loops, so a function of the whole is that function of each.
  bool exclusive = false;
};

Polynomial lone(Expr coefficient, std::vector<Factor> factors = {}) {
  return {{{.guard = coefficient->graph->boolean(true),
            .coefficient = coefficient,
            .factors = std::move(factors)}},
          true};
}

Polynomial opaque(Expr expr, double power = 1) {
  return lone(expr->graph->real(1), {{expr, power}});
}

Expr raised(Expr base, double power) {
  if (power < 0) {
    return 1.0 / raised(base, -power);
  }
  return apply(Op::power, base, base->graph->real(power));
}

void include_monomial(Polynomial& polynomial, Monomial monomial) {
  const auto alike = std::ranges::find_if(polynomial.monomials, [&](const Monomial& other) {
    return other.factors == monomial.factors && other.guard == monomial.guard &&
           other.loops == monomial.loops;
  });
  if (alike != polynomial.monomials.end()) {
    alike->coefficient = alike->coefficient + monomial.coefficient;
  } else if (!monomial.guard.is_constant(0)) {
    polynomial.monomials.push_back(std::move(monomial));
  }
}

Polynomial added(Polynomial a, const Polynomial& b) {
  const bool were_exclusive = a.exclusive && b.exclusive;
  for (const Monomial& monomial : b.monomials) {
    include_monomial(a, monomial);
  }
  a.exclusive = were_exclusive && a.monomials.size() == 1;
  return a;
}

Polynomial with_coefficients(Polynomial polynomial, const std::function<Expr(Expr)>& map) {
  for (Monomial& monomial : polynomial.monomials) {
    monomial.coefficient = map(monomial.coefficient);
  }
  return polynomial;
}

Monomial with_fresh_loops(Monomial monomial) {
  for (std::size_t depth = 0; depth < monomial.loops.size(); ++depth) {
    const Expr index = monomial.loops[depth];
    monomial = monomial.substituted({index}, {index->graph->index(index[0], index[1])});
  }
  return monomial;
}

Monomial times(Monomial a, const Monomial& b) {
  a.loops.insert(a.loops.end(), b.loops.begin(), b.loops.end());
  a.guard = both(a.guard, b.guard);
  a.coefficient = a.coefficient * b.coefficient;
  for (const Factor& factor : b.factors) {
    const auto same = std::ranges::find(a.factors, factor.base, &Factor::base);
    if (same == a.factors.end()) {
      a.factors.push_back(factor);
    } else {
      same->power += factor.power;
    }
  }
  std::erase_if(a.factors, [](const Factor& factor) { return factor.power == 0; });
  std::ranges::sort(a.factors, ById{}, &Factor::base);
  return a;
}

Polynomial multiplied(const Polynomial& a, const Polynomial& b) {
  Polynomial product{.exclusive = a.exclusive && b.exclusive};
  for (const Monomial& right : b.monomials) {
    const Monomial renamed = with_fresh_loops(right);
    for (const Monomial& left : a.monomials) {
      include_monomial(product, times(left, left.loops.empty() ? right : renamed));
    }
  }
  return product;
}

class Separator {
 public:
  explicit Separator(const Variables& variables) : variables_(variables) {}

  const Polynomial& operator()(Expr expr) {
    if (const auto found = done_.find(expr); found != done_.end()) {
      return found->second;
    }
    Polynomial polynomial = lone(expr);
    if (variables_.occur_in(expr)) {
      polynomial = variables_.keep_whole && variables_.keep_whole(expr) ? opaque(expr) : open(expr);
    }
    return done_.emplace(expr, polynomial.monomials.size() > most_monomials ? opaque(expr) : polynomial)
        .first->second;
  }

 private:
  [[nodiscard]] bool is_positive(const Monomial& monomial) const {
    return std::ranges::all_of(monomial.factors, [&](const Factor& factor) {
      return variables_.is_positive && variables_.is_positive(factor.base);
    });
  }

  // Whether a root or a logarithm may be taken of the coefficients apart.
  [[nodiscard]] bool splits(const Polynomial& polynomial) const {
    return polynomial.exclusive && (variables_.coefficients_are_checked ||
                                    std::ranges::all_of(polynomial.monomials, [&](const Monomial& each) {
                                      return is_positive(each);
                                    }));
  }

  Polynomial product_of(Expr whole, const Polynomial& a, const Polynomial& b) const {
    const bool cancels = a.monomials.size() > 1 && b.monomials.size() > 1 && !a.exclusive && !b.exclusive;
    if (a.monomials.size() * b.monomials.size() > most_monomials || (cancels && !variables_.expand_squares)) {
      return opaque(whole);
    }
    return multiplied(a, b);
  }

  Polynomial power_of(Expr base, double power) {
    const bool is_whole = power == std::floor(power);
    if (!variables_.occur_in(base)) {
      return lone(raised(base, power));
    }
    Polynomial polynomial = (*this)(base);
    if (!polynomial.exclusive && is_whole && (base.is(Op::multiply) || base.is(Op::divide))) {
      return product_of(raised(base, power), power_of(base[0], power),
                        power_of(base[1], base.is(Op::divide) ? -power : power));
    }
    if (!polynomial.exclusive && power == 2 && variables_.expand_squares) {
      return product_of(square(base), polynomial, polynomial);
    }
    if (is_whole ? !polynomial.exclusive : !splits(polynomial)) {
      return opaque(base, power);
    }
    for (Monomial& monomial : polynomial.monomials) {
      monomial.coefficient = raised(monomial.coefficient, power);
      if (!is_whole && !is_positive(monomial)) {
        monomial.factors = {{monomial.product()}};
      }
      for (Factor& factor : monomial.factors) {
        factor.power *= power;
      }
    }
    return polynomial;
  }

  Polynomial logarithm_of(Expr whole) {
    const Polynomial argument = (*this)(whole[0]);
    if (!splits(argument)) {
      return opaque(whole);
    }
    Polynomial logarithm;
    for (const Monomial& monomial : argument.monomials) {
      include_monomial(logarithm, {.guard = monomial.guard, .coefficient = log(monomial.coefficient)});
      for (const Factor& factor :
           is_positive(monomial) ? monomial.factors : std::vector<Factor>{{monomial.product()}}) {
        include_monomial(logarithm,
                         {{}, monomial.guard, whole->graph->real(factor.power), {{log(factor.base)}}});
      }
    }
    return logarithm;
  }

  Polynomial choice_of(Expr condition, Expr then, Expr otherwise) {
    Polynomial chosen{.exclusive = (*this)(then).exclusive && (*this)(otherwise).exclusive};
    for (const auto& [holds, branch] :
         {std::pair(condition, then), std::pair(negation(condition), otherwise)}) {
      for (Monomial monomial : (*this)(branch).monomials) {
        monomial.guard = both(holds, monomial.guard);
        include_monomial(chosen, std::move(monomial));
      }
    }
    return chosen;
  }

  // A function of a choice, as a choice of functions.
  Polynomial through_choice(Expr expr) {
    const bool is_negated = expr[0].is(Op::negate);
    const Expr choice = is_negated ? expr[0][0] : expr[0];
    if (!choice.is(Op::select) || variables_.occur_in(choice[0])) {
      return opaque(expr);
    }
    const auto of = [&](Expr branch) { return apply(expr->op, is_negated ? -branch : branch); };
    return choice_of(choice[0], of(choice[1]), of(choice[2]));
  }

  Polynomial open_sum(Expr expr) {
    if (variables_.occur_in(expr[0])) {
      return opaque(expr);
    }
    Polynomial total = (*this)(expr[1]);
    for (Monomial& monomial : total.monomials) {
      monomial.loops.insert(monomial.loops.begin(), expr[0]);
    }
    total.exclusive = false;
    return total;
  }

  Polynomial open(Expr expr) {
    const auto negated = [](Expr coefficient) { return -coefficient; };
    switch (expr->op) {
      case Op::add:
        return added((*this)(expr[0]), (*this)(expr[1]));
      case Op::subtract:
        return added((*this)(expr[0]), with_coefficients((*this)(expr[1]), negated));
      case Op::negate:
        return with_coefficients((*this)(expr[0]), negated);
      case Op::weigh:
        if (!variables_.occur_in(expr[0])) {
          return with_coefficients((*this)(expr[1]),
                                   [&](Expr coefficient) { return weigh(expr[0], coefficient); });
        }
        return product_of(expr, (*this)(expr[0]), (*this)(expr[1]));
      case Op::multiply:
        return product_of(expr, (*this)(expr[0]), (*this)(expr[1]));
      case Op::divide:
        return product_of(expr, (*this)(expr[0]), power_of(expr[1], -1));
      case Op::power:
        return expr[1].is(Op::constant) && std::isfinite(expr[1]->value) ? power_of(expr[0], expr[1]->value)
                                                                         : opaque(expr);
      case Op::sqrt:
        return power_of(expr[0], 0.5);
      case Op::log:
        return logarithm_of(expr);
      case Op::log1p:
        return through_choice(expr);
      case Op::select:
        return variables_.occur_in(expr[0]) ? opaque(expr) : choice_of(expr[0], expr[1], expr[2]);
      case Op::sum:
        return open_sum(expr);
      default:
        return opaque(expr);
    }
  }

  const Variables& variables_;
  std::unordered_map<Expr, Polynomial> done_;
};

}  // namespace

Expr Monomial::weight() const {
  return select(guard, coefficient, coefficient->graph->real(0));
}

Expr Monomial::product() const {
  Expr total = coefficient->graph->real(1);
  for (const Factor& factor : factors) {
    total = total * raised(factor.base, factor.power);
  }
  return total;
}

Monomial Monomial::substituted(const Exprs& from, const Exprs& to) const {
  Monomial other = *this;
  for (Expr& index : other.loops) {
    index = substitute(index, from, to);
  }
  other.guard = substitute(guard, from, to);
  other.coefficient = substitute(coefficient, from, to);
  for (Factor& factor : other.factors) {
    factor.base = substitute(factor.base, from, to);
  }
  return other;
}

std::vector<Monomial> separate(Expr expr, const Variables& variables) {
  std::vector<Monomial> monomials = Separator(variables)(expr).monomials;
  std::erase_if(monomials, [](const Monomial& monomial) { return monomial.coefficient.is_constant(0); });
  return monomials;
}

}  // namespace reckon::ir
