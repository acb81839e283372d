#include "compiler/bugs/vocabulary.h"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <set>

#include "grammar/wording.h"

namespace reckon::bugs {
namespace {

using Forms = std::map<std::string, Form>;

// Names that start with a dot are the translator's own.
const Forms& distribution_forms() {
  using enum Type;
  using enum Result;
  static const Forms forms = {
      {"dbern", {"bernoulli($1)", 1, integer}},
      {"dbeta", {"beta($1, $2)", 2}},
      {"dbetabin", {"beta_binomial(#3, $1, $2)", 3, integer}},
      {"dbin", {"binomial(#2, $1)", 2, integer}},
      {"dcat", {"categorical(&1)", 1, integer, scalar}},
      {"dchisqr", {"chi_squared($1)"}},
      {"ddexp", {"laplace($1, 1 / $2)", 2}},
      {"ddirch", {"dirichlet($1)", 1, real, as_first}},
      {"dexp", {"exponential($1)"}},
      {"df", {"variance_ratio($1, $2)", 2}},
      {"dflat", {"flat()", 0}},
      {"dgamma", {"gamma($1, $2)", 2}},
      {"dgen.gamma", {"powered_gamma($1, $2, $3)", 3}},
      {"dgeom", {"geometric($1)", 1, integer}},
      {"dgeom0", {"negative_binomial((1 - $1) / $1, 1)", 1, integer}},
      {"dgev", {"generalized_extreme_value($1, $2, $3)", 3}},
      {"dgpar", {"generalized_pareto($1, $2, $3)", 3}},
      {"dhyper", {"noncentral_hypergeometric(#1, #2, #3, $4)", 4, integer}},
      {"dinterval", {"sum($1 > $2)", 2, integer, scalar}},
      {"dlnorm", {"lognormal($1, 1 / sqrt($2))", 2}},
      {"dlogis", {"logistic($1, 1 / $2)", 2}},
      {"dloglik", {"$1"}},
      {"dmnorm", {"multi_normal($1, precision = $2)", 2, real, as_first}},
      {"dmnorm.vcov", {"multi_normal($1, $2)", 2, real, as_first}},
      {"dmt", {"multi_student_t($3, $1, inverse($2))", 3, real, as_first}},
      {"dmulti", {"multinomial(#2, &1)", 2, integer, as_first}},
      {"dnegbin", {"negative_binomial($2 * (1 - $1) / $1, $2 + ($2 == 0))", 2, integer}},
      {"dnorm", {"normal($1, precision = $2)", 2}},
      {"dnormmix", {"mixture(&3, normal($1, precision = $2))", 3, real, scalar}},
      {"dpar", {"pareto($2, $1)", 2}},
      {"dpois", {"poisson($1)", 1, integer}},
      {"dround", {"round($1 * 10^$2) / 10^$2", 2}},
      {"dsum", {"", -1, as_arguments}},
      {"dt", {"student_t($3, $1, 1 / sqrt($2))", 3}},
      {"dunif", {"uniform($1, $2)", 2}},
      {"dweib", {"weibull_by_rate($1, $2)", 2}},
      {"dwish", {"wishart($2, inverse($1))", 2, real, as_first}},
      {"car.normal", {"", 4, real, scalar}},
      {".icar", {"icar(#1, #2, 1 / sqrt($3))", 3, real, scalar}},
  };
  return forms;
}

const Forms& function_forms() {
  using enum Type;
  using enum Result;
  static const Forms forms = [] {
    Forms all = {
        {"abs", {"abs($1)", 1, as_arguments}},
        {"acosh", {"log($1 + sqrt($1^2 - 1))"}},
        {"asinh", {"if $1 < 0 then -log(sqrt($1^2 + 1) - $1) else log(sqrt($1^2 + 1) + $1)"}},
        {"atanh", {"(log1p($1) - log1p(-$1)) / 2"}},
        {"c", {"", -1, as_arguments, joined}},
        {"cloglog", {"log(-log1p(-$1))"}},
        {"dim", {"", 1, integer, dimensions}},
        {"equals", {"$1 == $2", 2, integer}},
        {"gammap", {"exp(log_cdf(gamma($1, 1), $2))", 2}},
        {"icloglog", {"-expm1(-exp($1))"}},
        {"ifelse", {"if $1 then $2 else $3", 3, as_arguments}},
        {"ilogit", {"inv_logit($1)"}},
        {"inprod", {"sum($1 * $2)", 2, as_arguments, scalar}},
        {"interp.lin", {"interpolate($1, $2, $3)", 3, real, scalar}},
        {"inverse", {"inverse($1)", 1, real, as_first}},
        {"length", {"", 1, integer, scalar}},
        {"logdet", {"log_determinant($1)", 1, real, scalar}},
        {"logfact", {"log_gamma($1 + 1)"}},
        {"loggam", {"log_gamma($1)"}},
        {"mean", {"mean($1)", 1, real, scalar}},
        {"order", {"order_of(ranks_of($1))", 1, integer, as_first}},
        {"pow", {"$1^$2", 2}},
        {"probit", {"inv_phi($1)"}},
        {"rank", {"ranks_of($1)", 1, integer, as_first}},
        {"ranked", {"sort($1)[#2]", 2, real, scalar}},
        {"rep", {"repeated($1, #2)", 2, as_arguments, repeated}},
        {"round", {"floor($1 + 0.5)", 1, integer}},
        {"sd", {"sd($1)", 1, real, scalar}},
        {"sort", {"sort($1)", 1, real, as_first}},
        {"step", {"$1 >= 0", 1, integer}},
        {"t", {"", 1, real, transposed}},
        {"trunc", {"if $1 < 0 then ceil($1) else floor($1)", 1, integer}},
        {"!", {"not $1", 1, integer}},
        {"%*%", {"", 2, real, product}},
        {"%/%", {"floor($1 / $2)", 2, integer}},
        {"%%", {"$1 - $2 * floor($1 / $2)", 2, as_arguments}},
        {"&&", {"$1 and $2", 2, integer}},
        {"||", {"$1 or $2", 2, integer}},
        {".element", {"$1[$2]", 2, as_arguments, scalar}},
        {".below", {"if $1 == 0 then -inf else $2", 2}},
        {".above", {"if $1 == 1 then inf else $2", 2}},
        {".start", {"if $1 == 0 then -inf else $2[#1]", 2, real, scalar}},
        {".end", {"if $1 == size($2) then inf else $2[#1 + 1]", 2, real, scalar}},
        {".next", {"floor($1) + 1"}},
    };
    for (const std::string name : {"acos", "asin", "atan", "cos", "cosh", "exp", "log", "logit", "phi", "sin",
                                   "sinh", "sqrt", "tan", "tanh"}) {
      all[name] = {name + "($1)"};
    }
    for (const std::string name : {"cos", "cosh", "sin", "sinh", "tan", "tanh"}) {
      all["arc" + name] = all["a" + name];
    }
    for (const char* name : {"max", "min", "prod", "sum"}) {
      all[name] = {"", -1, as_arguments, scalar};
    }
    for (const std::string name : {"<", "<=", ">", ">=", "==", "!="}) {
      all[name] = {"$1 " + name + " $2", 2, integer};
    }
    all["+"] = all["-"] = all["*"] = {"", -1, as_arguments};
    all["/"] = {"", 2};
    all["^"] = all["**"] = all["pow"];
    return all;
  }();
  return forms;
}

const Form* find_distribution(const std::string& name) {
  static const std::map<std::string, std::string> aliases = {
      {"dbinom", "dbin"},          {"dchisq", "dchisqr"},  {"ddirich", "ddirch"}, {"dggamma", "dgen.gamma"},
      {"gen.gamma", "dgen.gamma"}, {"dnbinom", "dnegbin"}, {"dweibull", "dweib"}};
  const auto found = distribution_forms().find(aliases.contains(name) ? aliases.at(name) : name);
  return found != distribution_forms().end() ? &found->second : nullptr;
}

// As dnorm(x, mu, tau), pnorm, qnorm and logdensity.norm are of the distribution dnorm.
std::optional<Form> function_of_distribution(const std::string& name) {
  static const std::map<std::string, std::string> wrappers = {{"d", "exp(log_density({}, $1))"},
                                                              {"p", "exp(log_cdf({}, $1))"},
                                                              {"q", "quantile({}, $1)"},
                                                              {"logdensity.", "log_density({}, $1)"}};
  for (const auto& [prefix, wrapper] : wrappers) {
    const Expression called{.text = name.starts_with(prefix) ? "d" + name.substr(prefix.size()) : ""};
    const Form* form = find_distribution(called.text);
    if (form == nullptr || is_observable_function(called) || called.text == "dloglik") {
      continue;
    }
    std::string shifted = form->text;
    for (std::size_t at = 1; at < shifted.size(); ++at) {
      if (std::string_view("$#&").find(shifted[at - 1]) != std::string_view::npos) {
        ++shifted[at];
      }
    }
    return Form{fmt::format(fmt::runtime(wrapper), shifted), form->arity + 1, Type::real,
                form->result == Result::elementwise ? Result::elementwise : Result::scalar};
  }
  return {};
}

[[noreturn]] void refuse_unknown(const Expression& call, const char* noun, const Forms& forms) {
  static const std::set<std::string> unsupported = {
      "cut",          "car.l1",        "car.proper",     "cumulative", "density",    "deviance", "dnchisqr",
      "dnt",          "dsample",       "eigen.vals",     "integral",   "mexp",       "mv.car",   "ode",
      "post.p.value", "prior.p.value", "replicate.post", "solution",   "spatial.exp"};
  if (unsupported.contains(call.text)) {
    throw Error(call.span, fmt::format("the {} {} is not supported", noun, call.text));
  }
  std::vector<std::string> names;
  for (const auto& [name, form] : forms) {
    if (!name.starts_with('.')) {
      names.push_back(name);
    }
  }
  throw Error(call.span, fmt::format("the {} {} is unknown, or not supported", noun, call.text),
              suggestion(call.text, names));
}

Form with_arity_checked(const Expression& call, const Form& form) {
  if (form.arity < 0 ? call.operands.empty() : form.arity != std::ssize(call.operands)) {
    throw Error(call.span, fmt::format("{} takes {}, but is given {}", call.text,
                                       counted(std::abs(form.arity), "argument"), call.operands.size()));
  }
  return form;
}

}  // namespace

Form function_form(const Expression& call) {
  if (call.text == "rank" && call.operands.size() == 2) {
    return {"sum($1 <= $1[#2])", 2, Type::integer, Result::scalar};
  }
  if (const auto found = function_forms().find(call.text); found != function_forms().end()) {
    return with_arity_checked(call, found->second);
  }
  if (const std::optional<Form> form = function_of_distribution(call.text)) {
    return with_arity_checked(call, *form);
  }
  refuse_unknown(call, "function", function_forms());
}

Form distribution_form(const Expression& call) {
  if (const Form* form = find_distribution(call.text)) {
    return with_arity_checked(call, *form);
  }
  refuse_unknown(call, "distribution", distribution_forms());
}

bool is_observable_function(const Expression& distribution) {
  return distribution.text == "dinterval" || distribution.text == "dround" || distribution.text == "dsum";
}

std::string definitions_for(const std::string& translation) {
  static const std::map<std::string, std::string> definitions = {
      {"whole(", R"(# A fraction gives -1, which no subscript or count may be.
function whole(x) = if abs(x - round(x)) < 1e-8 then round(x) else -1
)"},
      {"joined(",
       R"(function joined(a, b) = [if k <= size(a) then a[k] else b[k - size(a)] for k in 1:size(a) + size(b)]
)"},
      {"repeated(", R"(function repeated(x, times) = [x[mod(k - 1, size(x)) + 1] for k in 1:size(x) * times]
)"},
      {"ranks_of(", R"(# Ties keep their order.
function ranks_of(x) = [sum(x[j] < x[i] or (x[j] == x[i] and j <= i) for j in 1:size(x)) for i in 1:size(x)]
)"},
      {"order_of(",
       R"(function order_of(ranks) = [sum(j * (ranks[j] == i) for j in 1:size(ranks)) for i in 1:size(ranks)]
)"},
      {"weibull_by_rate(", R"(# The chance of outlasting x is exp(-rate * x^shape).
distribution weibull_by_rate(shape > 0, rate > 0): real in [0, inf] {
  log_density(x) = log(shape) + log(rate) + (if shape == 1 then 0 else (shape - 1) * log(x)) - rate * x^shape
  log_cdf(x) = log1m_exp(-rate * x^shape)
  log_ccdf(x) = -rate * x^shape
  quantile(u) = min(max((-log1p(-u) / rate)^(1 / shape), 1e-300), 1e300)
  upper_quantile(q) = min(max((-log(q) / rate)^(1 / shape), 1e-300), 1e300)
}
)"},
      {"powered_gamma(", R"(# (rate * x)^power is gamma(shape, 1).
distribution powered_gamma(shape > 0, rate > 0, power > 0): real in (0, inf) {
  log_density(x) = log(power / x) + shape * power * log(rate * x) - (rate * x)^power - log_gamma(shape)
  log_cdf(x) = log_cdf(gamma(shape, 1), (rate * x)^power)
  log_ccdf(x) = log_ccdf(gamma(shape, 1), (rate * x)^power)
  quantile(u) = quantile(gamma(shape, 1), u)^(1 / power) / rate
}
)"},
      {"variance_ratio(", R"(# The F distribution.
distribution variance_ratio(n > 0, m > 0): real in (0, inf) {
  log_density(x) = n / 2 * log(n * x / m) - log(x) - (n + m) / 2 * log1p(n * x / m) - log_beta(n / 2, m / 2)
  log_cdf(x) = log_cdf(beta(n / 2, m / 2), n * x / (n * x + m))
  log_ccdf(x) = log_cdf(beta(m / 2, n / 2), m / (n * x + m))
  quantile(u) = m / n * exp(logit(quantile(beta(n / 2, m / 2), u)))
}
)"},
      {"noncentral_hypergeometric(", R"(function table_weight(n1, n2, m1, odds, k) =
  if k > m1 or m1 - k > n2 then -inf else log_choose(n1, k) + log_choose(n2, m1 - k) + k * log(odds)

# How many of m1 come from the first of two groups, of sizes n1 and n2, at a given odds ratio.
distribution noncentral_hypergeometric(int n1 >= 0, int n2 >= 0, int m1 in [0, n1 + n2], odds > 0): int in [
    max(0, m1 - n2), min(n1, m1)] {
  let total = log_sum_exp(table_weight(n1, n2, m1, odds, k) for k in 0:n1)
  log_density(x) = table_weight(n1, n2, m1, odds, x) - total
  log_cdf(x) = log_sum_exp(if k <= x then table_weight(n1, n2, m1, odds, k) else -inf for k in 0:n1) - total
  log_ccdf(x) = log_sum_exp(if k > x then table_weight(n1, n2, m1, odds, k) else -inf for k in 0:n1) - total
  quantile(u) = sum(sum(exp(table_weight(n1, n2, m1, odds, k) - total) for k in 0:j) < u for j in 0:min(n1, m1) - 1)
}
)"},
  };
  std::string text;
  for (const auto& [call, definition] : definitions) {
    if (translation.find(call) != std::string::npos) {
      text += "\n" + definition;
    }
  }
  return text;
}

}  // namespace reckon::bugs
