#include "compiler/plan/conjugacy.h"

#include <fmt/format.h>

#include <algorithm>

#include "compiler/ir/print.h"
#include "compiler/ir/rewrite.h"
#include "stdlib/native/native.h"

namespace reckon::plan {
namespace {

using ir::Expr;
using ir::Op;
using Family = ClosedForm::Family;

constexpr std::size_t most_named_partners = 10;

std::optional<Family> family_for(const ir::Parameter& parameter) {
  if (parameter.constraint == ir::Constraint::simplex) {
    return Family::dirichlet;
  }
  if (parameter.constraint == ir::Constraint::covariance) {
    return Family::wishart;
  }
  const auto has_support = [&](double lower, double upper) {
    return parameter.constraint == ir::Constraint::none && parameter.lower.is_constant(lower) &&
           parameter.upper.is_constant(upper);
  };
  if (has_support(-ir::infinity, ir::infinity)) {
    return Family::normal;
  }
  if (has_support(0, ir::infinity)) {
    return Family::gamma;
  }
  return has_support(0, 1) ? std::optional(Family::beta) : std::nullopt;
}

class Matcher {
 public:
  Matcher(const Context& context, const Parameters& parameters, Family family)
      : conjugate{.parameters = parameters, .family = family},
        context_(context),
        variables_(variables_of(context, parameters)),
        families_(family == Family::wishart ? context.computation().families : std::vector<ir::Family>()) {}

  Conjugate conjugate;

  std::optional<Refusal> take(const ir::Sum& sum) {
    const ir::Term& term = context_.term_of(sum);
    if (sum.is_veto()) {
      const bool is_own = sum.kind == ir::Sum::Kind::own_support &&
                          std::ranges::count(conjugate.parameters, term.subject, &ir::Parameter::array) > 0;
      if (is_own || ignores(context_, sum.value, conjugate.parameters)) {
        return std::nullopt;
      }
      return Refusal{fmt::format("{} holds for only some of its values", statement_of(term))};
    }
    for (const ir::Monomial& monomial : ir::separate(sum.value, variables_)) {
      ir::Sum weight = sum.with(sum.indices, monomial.weight());
      weight.indices.insert(weight.indices.end(), monomial.loops.begin(), monomial.loops.end());
      if (!monomial.factors.empty() && !match(monomial.factors, weight)) {
        return Refusal{"it enters " + ir::sketch(monomial.product()) + clash_};
      }
    }
    return std::nullopt;
  }

 private:
  [[nodiscard]] bool is_element(Expr expr) const {
    return std::ranges::count(conjugate.parameters, expr->array, &ir::Parameter::array) > 0 &&
           std::ranges::none_of(expr->operands, variables_.occur_in);
  }

  static bool accept(std::vector<Contribution>& list, const ir::Sum& weight, std::vector<Expr> elements) {
    list.push_back({weight, std::move(elements)});
    return true;
  }

  bool match(const std::vector<ir::Factor>& factors, const ir::Sum& weight) {
    if (conjugate.family == Family::normal) {
      return match_quadratic(factors, weight);
    }
    if (factors.size() != 1) {
      return false;
    }
    const auto [base, power] = factors[0];
    if (conjugate.family == Family::wishart || conjugate.family == Family::inverse_wishart) {
      return power == 1 && match_matrix(base, weight);
    }
    if (power == 1 && base.is(Op::log) && is_element(base[0])) {
      return accept(conjugate.first, weight, {base[0]});
    }
    if (conjugate.family == Family::beta) {
      return power == 1 && base.is(Op::log1p) && base[0].is(Op::negate) && is_element(base[0][0]) &&
             accept(conjugate.second, weight, {base[0][0]});
    }
    if (conjugate.family != Family::gamma || !is_element(base)) {
      return false;
    }
    if (!conjugate.second.empty() && conjugate.power != power) {
      clash_ = " as well as " +
               ir::sketch(ir::Monomial{.coefficient = base, .factors = {{base, conjugate.power}}}.product());
      return false;
    }
    conjugate.power = power;
    return accept(conjugate.second, weight, {base});
  }

  bool match_quadratic(const std::vector<ir::Factor>& factors, const ir::Sum& weight) {
    std::vector<Expr> elements;
    for (const auto& [base, power] : factors) {
      if (!is_element(base) || (power != 1 && power != 2)) {
        return false;
      }
      elements.insert(elements.end(), static_cast<std::size_t>(power), base);
    }
    if (elements.size() == 1) {
      return accept(conjugate.first, weight, std::move(elements));
    }
    // The precision matrix has a fixed pattern, so only its diagonal can be reached through other parameters.
    const auto is_placed = [](Expr element) { return std::ranges::all_of(element->operands, &Expr::known); };
    const bool is_patterned =
        std::ranges::all_of(elements, is_placed) && std::ranges::all_of(weight.indices, &Expr::known);
    return elements.size() == 2 && (elements[0] == elements[1] || is_patterned) &&
           accept(conjugate.second, weight, std::move(elements));
  }

  // For a load from routine(X), where X is a whole matrix of the parameter: the same element of X itself.
  [[nodiscard]] Expr through_routine(Expr load, std::string_view routine) const {
    const auto family = std::ranges::find(families_, load->array, &ir::Family::array);
    if (family == families_.end() || family->routine == nullptr || family->routine->name != routine ||
        std::ranges::any_of(load->operands, variables_.occur_in)) {
      return {};
    }
    ir::Graph& graph = context_.graph();
    const auto leading = load->operands.begin() + static_cast<std::ptrdiff_t>(family->indices.size());
    ir::Exprs places(load->operands.begin(), leading);
    for (std::size_t axis = 0; axis < places.size(); ++axis) {
      places[axis] = places[axis] + (family->indices[axis]->range.lowest - 1);
    }
    const ir::Slice& argument = family->arguments[0];
    const ir::Exprs cell = graph.indices({argument.rows(), argument.columns()});
    ir::Exprs subscripts = argument.subscripts;
    subscripts.insert(subscripts.end(), cell.begin(), cell.end());
    const Expr element = original_of(graph.load(argument.array, subscripts));
    if (!is_element(element) || !std::ranges::equal(std::span(element->operands).last(2), cell) ||
        argument.rows() != element->array->shape.back()) {
      return {};
    }
    places.insert(places.end(), leading, load->operands.end());
    places.resize(family->indices.size() + 2, graph.integer(1));
    ir::Exprs from = family->indices;
    from.insert(from.end(), cell.begin(), cell.end());
    return ir::substitute(element, from, places);
  }

  // Looks through a family that only copies.
  [[nodiscard]] Expr original_of(Expr load) const {
    const auto copy = std::ranges::find(families_, load->array, &ir::Family::array);
    if (copy == families_.end() || !copy->value || ir::subscripts_of(copy->indices) != copy->indices) {
      return load;
    }
    return ir::substitute(copy->value, copy->indices, load->operands);
  }

  bool match_matrix(Expr base, const ir::Sum& weight) {
    if (const Expr element = through_routine(base, "log_determinant")) {
      return accept(conjugate.first, weight, {element});
    }
    const Expr element = is_element(base) ? base : through_routine(base, "inverse");
    const Family family = element == base ? Family::wishart : Family::inverse_wishart;
    if (!element || (!conjugate.second.empty() && conjugate.family != family)) {
      return false;
    }
    conjugate.family = family;
    return accept(conjugate.second, weight, {element});
  }

  const Context& context_;
  ir::Variables variables_;
  std::vector<ir::Family> families_;  // Only a matrix needs them.
  std::string clash_;
};

std::string name_of(const Conjugate& conjugate) {
  switch (conjugate.family) {
    case Family::normal:
      return "normal";
    case Family::gamma:
      if (std::abs(conjugate.power) == 1) {
        return conjugate.power == 1 ? "gamma" : "inverse gamma";
      }
      return fmt::format("gamma in its power {}", conjugate.power);
    case Family::beta:
      return "beta";
    case Family::dirichlet:
      return "dirichlet";
    default:
      return conjugate.family == Family::wishart ? "wishart" : "inverse wishart";
  }
}

}  // namespace

bool Conjugate::couples_elements() const {
  return family == Family::normal && std::ranges::any_of(second, [](const Contribution& each) {
           return each.elements[0] != each.elements[1];
         });
}

std::vector<ir::Sum> Conjugate::weights() const {
  std::vector<ir::Sum> sums;
  for (const auto* list : {&first, &second}) {
    std::ranges::transform(*list, std::back_inserter(sums), &Contribution::weight);
  }
  return sums;
}

std::variant<Conjugate, Refusal> find_conjugate(const Context& context, const std::vector<ir::Sum>& density,
                                                const Parameters& parameters) {
  const std::optional<Family> family = family_for(*parameters[0]);
  if (!family) {
    return Refusal{"no conjugate family has its support"};
  }
  Matcher matcher(context, parameters, *family);
  for (const ir::Sum& sum : density) {
    if (sum.role != ir::Role::jacobian && context.depends(sum.inputs(), parameters)) {
      if (std::optional<Refusal> refusal = matcher.take(sum)) {
        return *refusal;
      }
    }
  }
  if (matcher.conjugate.second.empty() && *family != Family::beta && *family != Family::dirichlet) {
    return Refusal{"its conditional density is improper"};
  }
  return std::move(matcher.conjugate);
}

std::string statement_of(const ir::Term& term) {
  if (term.subject == nullptr) {
    return fmt::format("the factor on line {}", term.span.line());
  }
  return term.subject->name + " ~ " + term.distribution;
}

std::string describe(const Context& context, const Conjugate& conjugate, const ir::Parameter& parameter) {
  std::vector<std::string> sources;
  for (const ir::Sum& sum : context.terms_with(parameter)) {
    const ir::Term& term = context.term_of(sum);
    const bool informs = term.role != ir::Role::jacobian && term.subject != parameter.array &&
                         context.depends(sum.inputs(), parameter);
    if (informs && std::ranges::count(sources, statement_of(term)) == 0) {
      sources.push_back(statement_of(term));
    }
  }
  std::vector<std::string> partners;
  for (const ir::Parameter* other : conjugate.parameters) {
    if (other != &parameter && partners.size() == most_named_partners) {
      partners.push_back(fmt::format("and {} more", conjugate.parameters.size() - 1 - partners.size()));
      break;
    }
    if (other != &parameter) {
      partners.push_back(other->name);
    }
  }
  const std::string block =
      partners.empty() ? "" : fmt::format(" in a block with {}", fmt::join(partners, ", "));
  return fmt::format("{}{}, from {}", name_of(conjugate), block,
                     sources.empty() ? "its prior" : fmt::to_string(fmt::join(sources, " and ")));
}

}  // namespace reckon::plan
