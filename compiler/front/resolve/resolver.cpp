#include "compiler/front/resolve/resolver.h"

#include <fmt/core.h>

#include <algorithm>

#include "compiler/front/resolve/scoped_push.h"
#include "compiler/front/resolve/signatures.h"
#include "grammar/wording.h"

namespace reckon::front {
namespace {

// What Stan, BUGS, R and PyMC call things.
const std::map<std::string_view, std::string_view>& foreign_names() {
  static const std::map<std::string_view, std::string_view> table = {
      {"dnorm", "normal(mean, precision = tau)"},
      {"dbern", "bernoulli(p)"},
      {"dbin", "binomial(n, p)"},
      {"dpois", "poisson(rate)"},
      {"dunif", "uniform(lower, upper)"},
      {"dexp", "exponential(rate)"},
      {"dcat", "categorical(p)"},
      {"std_normal", "normal(0, 1)"},
      {"gaussian", "normal(mean, sd)"},
      {"bernoulli_logit", "bernoulli(logit = x)"},
      {"binomial_logit", "binomial(n, logit = x)"},
      {"categorical_logit", "categorical(logit = x)"},
      {"poisson_log", "poisson(log_rate = x)"},
      {"neg_binomial_2", "negative_binomial(mean, dispersion)"},
      {"double_exponential", "laplace(location, scale)"},
      {"inv_gamma", "inverse_gamma(shape, scale)"},
      {"inv_wishart", "inverse_wishart(df, scale)"},
      {"lkj_corr", "lkj(eta)"},
      {"lkj_corr_cholesky", "lkj_cholesky(eta)"},
      {"zero_inflated_poisson", "zero_inflated(poisson(rate), p)"},
      {"hurdle_poisson", "hurdle(poisson(rate), p)"},
      {"zero_sum_normal", "sum_to_zero_normal(sd)"},
      {"gev", "generalized_extreme_value(location, scale, shape)"},
      {"wald", "inverse_gaussian(mean, shape)"},
      {"multi_normal_cholesky", "multi_normal(mean, cholesky = L)"},
      {"pow", "a^b"},
      {"square", "x^2"},
      {"ln", "log(x)"},
      {"lgamma", "log_gamma(x)"},
      {"fabs", "abs(x)"},
      {"ilogit", "inv_logit(x)"},
      {"expit", "inv_logit(x)"},
      {"sigmoid", "inv_logit(x)"},
      {"var", "variance(x)"},
      {"length", "size(x)"},
      {"len", "size(x)"},
      {"cumsum", "cumulative_sum(x)"},
      {"dot_product", "a @ b"},
      {"inprod", "a @ b"},
      {"diag_matrix", "diagonal(x)"},
      {"cholesky_decompose", "cholesky(A)"},
      {"rep_vector", "[x for i in 1:n]"},
      {"append_row", "concatenate(a, b)"},
      {"c", "[a, b], or concatenate(a, b) for vectors"},
      {"bs", "b_spline(x, spline_knots(x, count))"},
      {"gp_exp_quad_cov", "squared_exponential_covariance(distances(x), sd, length_scale)"},
      {"ifelse", "if c then a else b"},
  };
  return table;
}

const Statement* find_definition(const std::vector<Statement>& statements, const std::string& name) {
  using enum Statement::Kind;
  for (const Statement& statement : statements) {
    const auto kind = statement.kind;
    if (statement.name.text == name && (kind == data || kind == param || kind == let || kind == output ||
                                        kind == output_draw || kind == state)) {
      return &statement;
    }
    if (const Statement* inner = find_definition(statement.body, name)) {
      return inner;
    }
  }
  return nullptr;
}

bool is_in_ode(const std::vector<Statement>& statements, const Statement* wanted, bool are_in_ode = false) {
  return std::ranges::any_of(statements, [&](const Statement& statement) {
    return &statement == wanted ? are_in_ode
                                : is_in_ode(statement.body, wanted, statement.kind == Statement::Kind::ode);
  });
}

void require_count(const Expression& call, std::size_t least, std::size_t most) {
  for (const Expression& argument : call.operands) {
    if (argument.kind == Expression::Kind::named) {
      throw Error(argument.name().span, fmt::format("the arguments of {} have no names", call.text));
    }
  }
  const std::size_t count = call.operands.size();
  if (count < least || count > most) {
    const char* qualifier = least == most ? "" : count < least ? "at least " : "at most ";
    throw Error(call.span, fmt::format("{} takes {}{}, but is given {}", call.text, qualifier,
                                       counted(count < least ? least : most, "argument"), count));
  }
}

bool takes_text(const Expression& builtin, std::size_t place) {
  return builtin.text == "date" || (builtin.text == "_require" && place == 1) ||
         (builtin.text == "_checked" && place == 2);
}

bool is_state(const Resolver::Entry* entry) {
  return entry != nullptr && entry->statement != nullptr && entry->statement->kind == Statement::Kind::state;
}

}  // namespace

bool Resolver::is_open_state(const Entry& entry) const {
  return open_ode != nullptr &&
         std::ranges::any_of(open_ode->body, [&](const Statement& own) { return &own == entry.statement; });
}

Resolver::Entry& Resolver::define(const syntax::Name& name, const Statement* by) {
  Entry*& slot = scopes.back()[name.text];
  if (slot != nullptr) {
    const bool is_size = slot->statement != nullptr && slot->statement->name.text != name.text;
    throw Error(name.span,
                fmt::format("'{}' is already defined, in line {}", name.text, slot->name.span.line()),
                {is_size ? "there it takes its value from the data; remove this definition, or move it up"
                         : "a name is defined once, and never changes; choose another"});
  }
  slot = &entries.emplace_back(Entry{name, by});
  return *slot;
}

Resolver::Entry* Resolver::find(const std::string& name) const {
  for (auto scope = scopes.rbegin(); scope != scopes.rend(); ++scope) {
    if (const auto found = scope->find(name); found != scope->end()) {
      return found->second;
    }
  }
  return nullptr;
}

void Resolver::use(const syntax::Name& name) {
  Entry* entry = find(name.text);
  if (entry == nullptr) {
    if (name.text != "pi" && name.text != "inf") {
      refuse_unknown(name);
    }
    return;
  }
  if (is_state(entry) && !is_open_state(*entry)) {
    throw Error(name.span, fmt::format("after its ode, {} is a function of time", name.text),
                {fmt::format("give it a time or an array of times, as in {}(times)", name.text)});
  }
  entry->used |= entry->statement != statement;
  read_a_draw |= entry->drawn;
  if (entry->drawn && statement->kind != Statement::Kind::output &&
      statement->kind != Statement::Kind::output_draw) {
    throw Error(name.span,
                fmt::format("{} is drawn after the fit, so only other outputs can read it", name.text),
                {"make this an output too; or, to have it in the model, declare it with 'param'"});
  }
}

void Resolver::refuse_unknown(const syntax::Name& name) const {
  const Statement* elsewhere = find_definition(definitions.program().statements, name.text);
  const std::string message = fmt::format("'{}' is not defined", name.text);
  if (elsewhere != nullptr && in_definition) {
    throw Error(name.span, message + " here",
                {"a function or a distribution sees only its arguments; pass it as one"});
  }
  if (elsewhere != nullptr && elsewhere == statement) {
    throw Error(name.span, fmt::format("the definition of {} reads itself", name.text),
                {"an array may read its earlier elements if it names its index, as in 'x[t in 1:T]'"});
  }
  if (elsewhere != nullptr && elsewhere->span.begin > name.span.begin) {
    throw Error(
        name.span, message + " yet",
        {fmt::format("a model reads from top to bottom: move line {} above this", elsewhere->span.line())});
  }
  if (elsewhere != nullptr && is_in_ode(definitions.program().statements, elsewhere)) {
    throw Error(
        name.span, message + " here",
        {elsewhere->kind == Statement::Kind::state
             ? "an ode in a 'for' block belongs to one iteration; build an array there with 'let'"
             : fmt::format("the 'let' in line {} holds only inside its ode", elsewhere->span.line())});
  }
  if (elsewhere != nullptr) {
    throw Error(name.span, message + " here",
                {fmt::format("the 'let' in line {} holds for one iteration; subscript it by the loop's index "
                             "to build an array",
                             elsewhere->span.line())});
  }
  std::vector<std::string> visible;
  for (const Names& scope : scopes) {
    for (const auto& entry : scope) {
      visible.push_back(entry.first);
    }
  }
  throw Error(name.span, message, suggestion(name.text, visible));
}

void Resolver::refuse_unknown_call(const Expression& expression, bool of_distribution) const {
  const syntax::Name name = expression.name();
  if (!of_distribution && (definitions.distribution(name) != nullptr || is_combinator(name.text))) {
    throw Error(name.span, fmt::format("{} is a distribution, but a value is needed here", name.text),
                {"a distribution follows '~', or is the first argument of log_density, log_cdf, log_ccdf, "
                 "log_probability or quantile"});
  }
  if (of_distribution && (definitions.function(name) != nullptr || builtin_arity(name.text))) {
    throw Error(name.span, fmt::format("{} is a function, but a distribution is needed here", name.text),
                {"a derived value is defined with 'let' and '='"});
  }
  std::vector<std::string> known =
      definitions.names(of_distribution ? Statement::Kind::distribution : Statement::Kind::function);
  for (const BuiltinHelp& builtin : builtin_help()) {
    if (const std::string own(builtin.name); builtin_arity(own).has_value() != of_distribution) {
      known.push_back(own);
    }
  }
  std::vector<std::string> notes = suggestion(name.text, known);
  if (const auto foreign = foreign_names().find(name.text); foreign != foreign_names().end()) {
    notes = {fmt::format("write it as {}", foreign->second)};
  } else if (const Statement* elsewhere = find_definition(definitions.program().statements, name.text);
             elsewhere != nullptr && elsewhere->kind == Statement::Kind::state) {
    refuse_unknown(name);
  } else if (!of_distribution && find(name.text) != nullptr) {
    notes = {"an element is written with square brackets, and a product with '*'"};
  }
  throw Error(
      name.span,
      fmt::format("there is no {} named '{}'", of_distribution ? "distribution" : "function", name.text),
      notes);
}

void Resolver::index(const syntax::Name& name, const Expression& range) {
  if (range.kind != Expression::Kind::range) {
    throw Error(range.span, "an index runs over a range, such as 1:N");
  }
  value(range);
  define(name);
}

void Resolver::value(const Expression& expression) {
  using Kind = Expression::Kind;
  const std::span<const Expression> operands = expression.operands;
  switch (expression.kind) {
    case Kind::name:
      return use({expression.text, expression.span});
    case Kind::call:
      return call(expression);
    case Kind::text:
      throw Error(expression.span,
                  "text can only be the value of 'label' data, or be compared with it by == or !=");
    case Kind::binder:
      throw Error(expression.span, "an index can be named only on the left of a statement, or after 'for'",
                  {fmt::format("for a slice, leave out '{} in'", expression.text)});
    case Kind::comprehension: {
      if (expression.is_over_interval()) {
        throw Error(operands[1].span, "only integral and root take a range of reals",
                    {fmt::format("for whole numbers, write '{} in 1:N'", operands[1].text)});
      }
      const ScopedPush<Names> own(scopes, {Names()});
      for (const Expression& binder : operands.subspan(1)) {
        index(binder.name(), binder.operands[0]);
      }
      return value(operands[0]);
    }
    default:
      const bool compares =
          expression.kind == Kind::binary && (expression.text == "==" || expression.text == "!=");
      for (const Expression& operand : operands) {
        if (!compares || operand.kind != Kind::text) {
          value(operand);
        }
      }
  }
}

void Resolver::literal(const Expression& expression) {
  if (expression.kind == Expression::Kind::array) {
    for (const Expression& item : expression.operands) {
      literal(item);
    }
  } else if (expression.kind != Expression::Kind::text && expression.kind != Expression::Kind::integer &&
             expression.kind != Expression::Kind::real) {
    Entry missing{{"NA", expression.span}};
    const ScopedPush<Names> own(scopes, {Names{{"NA", &missing}}});
    value(expression);
  }
}

void Resolver::interval_call(const Expression& expression) {
  const Expression& argument = expression.operands[0];
  if (!argument.is_over_interval()) {
    throw Error(argument.span, fmt::format("{} needs a formula, its variable and a range", expression.text),
                {fmt::format("write it as {}(x^2 - 2 for x from 0 to 3)", expression.text)});
  }
  const Expression& binder = argument.operands[1];
  value(binder.operands[0]);
  const ScopedPush<Names> own(scopes, {Names()});
  define(binder.name());
  value(argument.operands[0]);
}

void Resolver::call(const Expression& expression) {
  if (const Entry* entry = find(expression.text); is_state(entry)) {
    if (is_open_state(*entry)) {
      throw Error(expression.span,
                  fmt::format("inside its ode, {} is the value at the present time", expression.text),
                  {"leave out the round brackets; an equation cannot read a state at another time"});
    }
    require_count(expression, 1, 1);
    return value(expression.operands[0]);
  }
  const syntax::Function* function = definitions.function(expression.name());
  const bool is_own = function != nullptr && !in_library(function->name.span);
  if (!is_own && !in_draw && expression.text.starts_with('_') &&
      expression.text.find("_draw") != std::string::npos) {
    throw Error(expression.span, "only the 'draw' part of a distribution can make random numbers");
  }
  if (function == nullptr) {
    return builtin_call(expression);
  }
  if (is_own) {
    calls.push_back(function->name);
    calls.back().span = expression.name().span;
  }
  for (const MatchedArgument& given : match_arguments(expression, formals_of(*function))) {
    value(*given.value);
  }
}

void Resolver::builtin_call(const Expression& expression) {
  const std::optional<Arity> arity = builtin_arity(expression.text);
  if (!arity) {
    refuse_unknown_call(expression, false);
  }
  require_count(expression, arity->least, arity->most);
  if (expression.text == "integral" || expression.text == "root") {
    return interval_call(expression);
  }
  for (std::size_t k = 0; k < expression.operands.size(); ++k) {
    if (k == 0 && arity->takes_distribution) {
      distribution_call(expression.operands[k]);
    } else if (!takes_text(expression, k)) {
      value(expression.operands[k]);
    }
  }
}

void Resolver::distribution_call(const Expression& expression) {
  if (expression.kind == Expression::Kind::conditional) {
    value(expression.operands[0]);
    distribution_call(expression.operands[1]);
    return distribution_call(expression.operands[2]);
  }
  if (expression.kind != Expression::Kind::call) {
    throw Error(
        expression.span, "a distribution is needed here, such as normal(0, 1)",
        {expression.kind == Expression::Kind::name ? "a distribution always has round brackets, even flat()"
                                                   : "put arithmetic inside its arguments, or in a 'let'"});
  }
  const syntax::Distribution* definition = definitions.distribution(expression.name());
  if (definition == nullptr) {
    return combinator(expression);
  }
  if (!in_library(definition->name.span)) {
    calls.push_back({"~" + expression.text, expression.name().span});
  }
  for (const MatchedArgument& given : match_arguments(expression, formals_of(*definition))) {
    if (given.value != nullptr) {
      value(*given.value);
    }
  }
}

void Resolver::combinator(const Expression& expression) {
  const std::vector<Expression>& operands = expression.operands;
  if (expression.text == "jeffreys") {
    if (statement == nullptr || statement->kind != Statement::Kind::param ||
        &*statement->value != &expression) {
      throw Error(expression.span, "jeffreys() can only be the whole prior of a parameter");
    }
    require_count(expression, 0, 0);
  } else if (!is_combinator(expression.text)) {
    refuse_unknown_call(expression, true);
  } else if (expression.text == "ordered") {
    require_count(expression, 1, 1);
    distribution_call(operands[0]);
  } else if (expression.text == "mixture") {
    require_count(expression, 2, std::max<std::size_t>(operands.size(), 3));
    value(operands[0]);
    std::for_each(operands.begin() + 1, operands.end(),
                  [&](const Expression& component) { distribution_call(component); });
  } else {
    const bool adds_zeros = expression.text == "zero_inflated" || expression.text == "hurdle";
    const std::vector<MatchedArgument> given =
        match_arguments(expression, adds_zeros ? extra_zeros_formals() : bounding_formals());
    if (adds_zeros && given[1].value->kind == Expression::Kind::call &&
        definitions.function(given[1].value->name()) == nullptr &&
        definitions.distribution(given[1].value->name()) != nullptr) {
      throw Error(
          expression.span,
          fmt::format("{} takes a distribution first, and then the probability of 0", expression.text),
          {fmt::format("for example: {}(poisson(rate), p)", expression.text)});
    }
    distribution_call(*given[0].value);
    for (const MatchedArgument& other : std::span(given).subspan(1)) {
      if (other.value != nullptr) {
        value(*other.value);
      }
    }
  }
}

}  // namespace reckon::front
