#include "compiler/front/distributions/jeffreys.h"

#include <fmt/core.h>

#include <algorithm>

#include "compiler/front/resolve/observed.h"

namespace reckon::front {
namespace {

// What may be done to a parameter on its way to the argument, and leave the form of its prior the same.
enum class Invariance { none, scaling, shifting_and_scaling, powers_and_scaling };

struct KnownPrior {
  std::string_view distribution;
  std::vector<std::string_view> arguments;
  Invariance invariance;
  std::string prior;  // From the library.
  std::vector<double> prior_arguments;
};

const std::vector<KnownPrior>& known_priors() {
  using enum Invariance;
  static const std::vector<KnownPrior> table = {
      {"bernoulli", {"p"}, none, "beta", {0.5, 0.5}},
      {"binomial", {"p"}, none, "beta", {0.5, 0.5}},
      {"bernoulli", {"logit"}, none, "_jeffreys_logit", {}},
      {"binomial", {"logit"}, none, "_jeffreys_logit", {}},
      {"geometric", {"p"}, none, "_jeffreys_geometric", {}},
      {"categorical", {"p"}, none, "dirichlet", {0.5}},
      {"multinomial", {"p"}, none, "dirichlet", {0.5}},
      {"poisson", {"rate"}, scaling, "_jeffreys_poisson", {}},
      {"normal", {"mean"}, shifting_and_scaling, "flat", {}},
      {"lognormal", {"mu"}, shifting_and_scaling, "flat", {}},
      {"student_t", {"location"}, shifting_and_scaling, "flat", {}},
      {"cauchy", {"location"}, shifting_and_scaling, "flat", {}},
      {"laplace", {"location"}, shifting_and_scaling, "flat", {}},
      {"logistic", {"location"}, shifting_and_scaling, "flat", {}},
      {"gumbel", {"location"}, shifting_and_scaling, "flat", {}},
      {"normal", {"sd", "variance", "precision"}, powers_and_scaling, "log_flat", {}},
      {"half_normal", {"sd"}, powers_and_scaling, "log_flat", {}},
      {"lognormal", {"sigma"}, powers_and_scaling, "log_flat", {}},
      {"exponential", {"rate"}, powers_and_scaling, "log_flat", {}},
      {"gamma", {"rate", "scale"}, powers_and_scaling, "log_flat", {}},
      {"inverse_gamma", {"scale"}, powers_and_scaling, "log_flat", {}},
      {"weibull", {"scale"}, powers_and_scaling, "log_flat", {}},
      {"student_t", {"scale"}, powers_and_scaling, "log_flat", {}},
      {"cauchy", {"scale"}, powers_and_scaling, "log_flat", {}},
      {"laplace", {"scale"}, powers_and_scaling, "log_flat", {}},
      {"logistic", {"scale"}, powers_and_scaling, "log_flat", {}},
      {"gumbel", {"scale"}, powers_and_scaling, "log_flat", {}},
  };
  return table;
}

// Follows a parameter through the lets of a model to the statements that put a density on it.
class DensityFinder {
 public:
  DensityFinder(const Statement& parameter, const std::vector<Statement>& program)
      : name_(parameter.name.text) {
    visit(program);
  }

  std::vector<const Statement*> found;

  [[nodiscard]] bool reads(const Expression& expression) const {
    if (expression.kind == Expression::Kind::name) {
      return expression.text == name_ || derived_.contains(expression.text);
    }
    return std::ranges::any_of(expression.operands,
                               [&](const Expression& operand) { return reads(operand); });
  }

  // Whether the expression is the parameter, changed only as the invariance allows.
  [[nodiscard]] bool keeps_form(const Expression& expression, Invariance invariance) const {
    using Kind = Expression::Kind;
    const std::vector<Expression>& operands = expression.operands;
    if (expression.kind == Kind::name) {
      return expression.text == name_ || keeps_form(*derived_.at(expression.text), invariance);
    }
    const auto reads_it = [&](const Expression& operand) { return reads(operand); };
    if (std::ranges::count_if(operands, reads_it) != 1) {
      return false;
    }
    const bool on_left = reads(operands[0]);
    const std::string& symbol = expression.text;
    const bool is_operator = expression.kind == Kind::binary || expression.kind == Kind::unary;
    const bool scales = is_operator && (symbol == "*" || (symbol == "/" && on_left));
    const bool shifts = is_operator && (symbol == "+" || symbol == "-" || symbol == "@");
    const bool raises = symbol == "sqrt" || symbol == "/" || (symbol == "^" && on_left);
    const bool allowed = (expression.kind == Kind::subscript && on_left) ||
                         (scales && invariance != Invariance::none) ||
                         (shifts && invariance == Invariance::shifting_and_scaling) ||
                         (raises && invariance == Invariance::powers_and_scaling);
    return allowed && keeps_form(*std::ranges::find_if(operands, reads_it), invariance);
  }

 private:
  void visit(const std::vector<Statement>& statements) {
    using enum Statement::Kind;
    for (const Statement& statement : statements) {
      visit(statement.body);
      if (!statement.value || statement.kind == output_draw || statement.kind == loop ||
          !reads(*statement.value)) {
        continue;
      }
      // A recurrence, or a name that hides another, is too tangled to follow.
      if ((statement.kind == let || statement.kind == output) && statement.name.text != name_ &&
          !derived_.contains(statement.name.text) && !mentions(*statement.value, statement.name.text)) {
        derived_.emplace(statement.name.text, &*statement.value);
      } else {
        found.push_back(&statement);
      }
    }
  }

  std::string name_;
  std::map<std::string, const Expression*> derived_;
};

const KnownPrior* find_known_prior(Definitions& definitions, const DensityFinder& readers,
                                   const Statement& reader) {
  const Expression& call = *reader.value;
  const bool is_draw = reader.kind == Statement::Kind::observation && call.kind == Expression::Kind::call;
  const syntax::Distribution* definition = is_draw ? definitions.distribution(call.name()) : nullptr;
  if (definition == nullptr || !in_library(definition->name.span) ||
      std::ranges::count_if(call.operands,
                            [&](const Expression& operand) { return readers.reads(operand); }) != 1) {
    return nullptr;
  }
  const std::vector<FormalArgument> slots = formals_of(*definition);
  const std::vector<MatchedArgument> given = match_arguments(call, slots);
  for (std::size_t k = 0; k < given.size(); ++k) {
    for (const KnownPrior& known : known_priors()) {
      if (known.distribution == call.text &&
          std::ranges::count(known.arguments, slots[k].names[given[k].spelling]) > 0 &&
          readers.reads(*given[k].value) && readers.keeps_form(*given[k].value, known.invariance)) {
        return &known;
      }
    }
  }
  return nullptr;
}

}  // namespace

bool is_jeffreys(Definitions& definitions, const Expression& prior) {
  return prior.kind == Expression::Kind::call && prior.text == "jeffreys" &&
         definitions.distribution(prior.name()) == nullptr;
}

DistributionPointer jeffreys_prior(const Scope& scope, const Statement& parameter) {
  Definitions& definitions = scope.context.definitions;
  const std::string& name = parameter.name.text;
  const Span& span = parameter.value->span;
  const DensityFinder readers(parameter, definitions.program().statements);
  if (readers.found.size() != 1) {
    throw Error(span,
                fmt::format("jeffreys() needs exactly one observation that reads {}, but {}", name,
                            readers.found.empty()
                                ? "there is none"
                                : fmt::format("lines {} and {} both read it", readers.found[0]->span.line(),
                                              readers.found[1]->span.line())),
                {"choose a prior yourself: flat() suits a location, and log_flat() a scale"});
  }
  const Statement& reader = *readers.found.front();
  const KnownPrior* known = find_known_prior(definitions, readers, reader);
  if (known == nullptr) {
    throw Error(span,
                fmt::format("jeffreys() cannot derive a prior from the way that line {} uses {}",
                            reader.span.line(), name),
                {"it handles a probability, a Poisson rate, a location or a scale that is an argument of an "
                 "observation"});
  }
  DistributionPointer distribution =
      lower_library_distribution(scope.context, known->prior, known->prior_arguments, span);
  distribution->name = "jeffreys";
  return distribution;
}

}  // namespace reckon::front
