// A distribution that is written in the language.
#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "compiler/front/core/lowering.h"
#include "compiler/front/core/temporaries.h"
#include "compiler/front/distributions/distribution.h"
#include "compiler/front/distributions/range_probability.h"

namespace reckon::front {
namespace {

Domain lower_domain(const Scope& scope, const syntax::Domain& written) {
  static const std::map<std::string_view, ir::Constraint> constraints = {
      {"ordered", ir::Constraint::ordered},
      {"simplex", ir::Constraint::simplex},
      {"covariance", ir::Constraint::covariance},
      {"correlation", ir::Constraint::correlation},
      {"cholesky_correlation", ir::Constraint::cholesky_correlation},
      {"sum_to_zero", ir::Constraint::sum_to_zero}};
  const auto lower_limit = [&](const syntax::Bound& bound) {
    return Limit{lower_scalar(scope, bound.value, "a bound"), bound.closed,
                 std::string(bound.value.span.text())};
  };
  Domain domain(scope.context.graph);
  domain.integer = written.integer;
  domain.triangular = written.constraint == "triangular";
  if (const auto found = constraints.find(written.constraint); found != constraints.end()) {
    domain.constraint = found->second;
  }
  if (written.lower) {
    domain.lower = lower_limit(*written.lower);
  }
  if (written.upper) {
    domain.upper = lower_limit(*written.upper);
  }
  return domain;
}

class DefinedDistribution : public Distribution {
 public:
  DefinedDistribution(const Scope& scope, const Expression& call, const syntax::Distribution& definition)
      : Distribution(scope.context, call), definition_(definition), scope_(scope.context) {
    rank = definition.support.sizes.size();
    proper = !definition.improper;
    circular = name == "circular" && in_library(definition.name.span);
    const std::vector<MatchedArgument> given = match_arguments(call, formals_of(definition));
    for (std::size_t k = 0; k < given.size(); ++k) {
      const syntax::Argument& declared = definition.arguments[k];
      const syntax::Spelling& spelling = declared.spellings[given[k].spelling];
      context.enter(span);
      const bool passed = given[k].value != nullptr;
      const Argument argument =
          lower_argument(passed ? scope : scope_, passed ? *given[k].value : *declared.default_value,
                         spelling.name.text, spelling.domain.sizes.size());
      take_leading(argument.leading());
      inputs_.push_back({argument, &declared, &spelling, passed});
    }
  }

  void open(const DrawPosition& place) override {
    context.enter(span);
    std::vector<CheckedValue> subjects;
    subjects.reserve(inputs_.size());
    for (const Input& input : inputs_) {
      subjects.push_back(input.argument.at(place, name));
    }
    name_sizes(subjects, place.extents);
    for (std::size_t k = 0; k < inputs_.size(); ++k) {
      define_argument(inputs_[k], subjects[k]);
    }
    for (std::size_t k = 0; k < inputs_.size(); ++k) {
      const syntax::Spelling& spelling = *inputs_[k].spelling;
      const std::string& own = spelling.name.text;
      const std::string called = own == "lower" || own == "upper" ? own + " bound" : own;
      append(valid_arguments, check_domain(context, domain_of(spelling.domain), subjects[k], name, called));
    }
    support = domain_of(definition_.support);
    support.extents = declared_extents(definition_.support);
    if (!same_extents(support.extents, place.extents)) {
      throw Error(span,
                  fmt::format("a draw from this {} is {}, but {} needs {}", name,
                              describe_shape(support.extents), place.subject, describe_shape(place.extents)));
    }
    for (const Statement& let : definition_.lets) {
      context.lowering.local_statement(scope_, let);
    }
    if (find_part("groups") != nullptr) {
      open_groups();
    }
  }

  Expr log_density(const Value& x) override {
    const Value typed = support.integer ? Value(x.axes, apply(Op::floor, x.element)) : x;
    return apply_part("log_density", {typed}, {}).element;
  }

  Expr log_probability(Expr low, Expr high) override {
    const Tails tails{find_part("log_cdf") != nullptr, find_part("log_ccdf") != nullptr};
    return log_probability_from_parts(*this, tails, low, high);
  }

  Expr quantile(Tail tail, Expr mass) override {
    if (tail == Tail::upper && find_part("upper_quantile") != nullptr) {
      return as_draw(apply_part("upper_quantile", {mass}, {})).element;
    }
    return from_cube(tail == Tail::lower ? mass : 1.0 - mass).element;
  }

  Value from_cube(const Value& u) override { return as_draw(apply_part("quantile", {u}, support.extents)); }

  Value draw() override {
    return find_part("draw") != nullptr ? as_draw(apply_part("draw", {}, support.extents))
                                        : Distribution::draw();
  }

 private:
  struct Input {
    Argument argument;
    const syntax::Argument* declared;
    const syntax::Spelling* spelling;
    bool passed;
  };

  Expr log_tail_inside(Tail tail, Expr x) override {
    return apply_part(tail == Tail::lower ? "log_cdf" : "log_ccdf", {x}, {}).element;
  }

  // Numbers the groups in the order of their first elements.
  void open_groups() {
    const auto given = fixed_numbers(context, apply_part("groups", {}, support.extents));
    if (!given || !std::ranges::all_of(*given, [](double group) { return group >= 0; })) {
      throw Error(span, fmt::format("the groups of {} must be fixed by the data, and be 0 or more", name));
    }
    std::map<double, int> numbers = {{0, 0}};
    for (const double group : *given) {
      support.groups.push_back(numbers.try_emplace(group, numbers.size()).first->second);
    }
    if (std::ranges::count(support.groups, 1) == std::ssize(support.groups)) {
      support.groups.clear();
    }
  }

  // A bound that is an argument goes by the user's spelling of it, and one of the library's helpers by its
  // value.
  [[nodiscard]] Domain domain_of(const syntax::Domain& written) const {
    Domain domain = lower_domain(scope_, written);
    for (Limit* limit : {&domain.lower, &domain.upper}) {
      const auto is_it = [&](const Input& input) { return input.argument.name == limit->name; };
      if (const auto input = std::ranges::find_if(inputs_, is_it); input != inputs_.end()) {
        limit->name = input->passed ? input->argument.span.text() : "";
      } else if (limit->name.starts_with('_') && in_library(definition_.name.span)) {
        limit->name.clear();
      }
    }
    return domain;
  }

  // A size such as the K of p[K] is that of the first array to have it.
  void name_sizes(const std::vector<CheckedValue>& subjects, const Exprs& of_draw) {
    const auto take = [&](const syntax::Domain& domain, const Exprs& extents) {
      for (std::size_t axis = 0; axis < domain.sizes.size() && extents.size() == domain.sizes.size();
           ++axis) {
        const Expression& size = domain.sizes[axis];
        if (size.kind == Expression::Kind::name && scope_.find(size.text) == nullptr) {
          scope_.define(size.text, {extents[axis]});
        }
      }
    };
    for (std::size_t k = 0; k < inputs_.size(); ++k) {
      if (inputs_[k].argument.rank == 0) {
        scope_.define(inputs_[k].argument.name, {subjects[k].value});
      }
    }
    for (std::size_t k = 0; k < inputs_.size(); ++k) {
      take(inputs_[k].spelling->domain, subjects[k].value.extents());
    }
    take(definition_.support, of_draw);
  }

  Exprs declared_extents(const syntax::Domain& domain) {
    Exprs extents;
    for (const Expression& size : domain.sizes) {
      extents.push_back(lower_size(scope_, size));
    }
    return extents;
  }

  void fit_shape(const Input& input, CheckedValue& subject) {
    const syntax::Domain& domain = input.spelling->domain;
    const auto is_unknown = [&](const Expression& size) {
      return size.kind == Expression::Kind::name && scope_.find(size.text) == nullptr;
    };
    Value& value = subject.value;
    const auto refuse = [&](const std::string& need) {
      throw Error(subject.span, fmt::format("the {} of {} must be {}, but is {}", input.argument.name, name,
                                            need, describe_shape(value.extents())));
    };
    if (std::ranges::any_of(domain.sizes, is_unknown)) {
      refuse(domain.sizes.size() == 1 ? "a vector" : "a matrix");
    }
    const Exprs extents = declared_extents(domain);
    if (value.rank() == 0 && extents.size() == 1 && domain.constraint.empty()) {
      value.axes = context.axes(extents);
    }
    if (!same_extents(value.extents(), extents)) {
      refuse(describe_shape(extents));
    }
    value =
        value.rank() == 2 ? contiguous(context, value) : store_if_costly(context, value, input.argument.name);
  }

  void define_argument(const Input& input, CheckedValue& subject) {
    const syntax::Spelling& spelling = *input.spelling;
    if (input.argument.rank > 0) {
      fit_shape(input, subject);
    }
    Value value = subject.value;
    if (spelling.domain.integer) {
      value.element = apply(Op::floor, value.element);
    }
    scope_.define(spelling.name.text, {.value = value, .given = input.passed});
    if (spelling.conversion) {
      scope_.define(input.declared->spellings.front().name.text, {lower(scope_, *spelling.conversion)});
    }
  }

  [[nodiscard]] const syntax::Function* find_part(std::string_view part) const {
    const auto& parts = definition_.parts;
    const auto found = std::ranges::find(
        parts, part, [](const syntax::Function& own) { return std::string_view(own.name.text); });
    return found == parts.end() ? nullptr : &*found;
  }

  Value apply_part(std::string_view part, const std::vector<Value>& arguments, const Exprs& extents) {
    const syntax::Function* function = find_part(part);
    if (function == nullptr && (!proper || in_library(definition_.name.span))) {
      lacks(part);
    }
    if (function == nullptr) {
      throw MissingPart(
          span, fmt::format("this needs the {} of {}, which has none", part, name),
          {fmt::format("add '{}({}) = ...' to its definition in line {}; quantile gives draws, and log_cdf "
                       "and log_ccdf give truncation and censoring",
                       part, part == "quantile" ? "u" : "x", definition_.name.span.line())});
    }
    context.enter(span);
    Scope inner(&scope_);
    for (std::size_t k = 0; k < arguments.size(); ++k) {
      inner.define(function->arguments[k].text, {arguments[k]});
    }
    Value result = lower_body(inner, *function);
    if (!same_extents(result.extents(), extents)) {
      throw Error(context.blame(function->result.span),
                  fmt::format("the {} of {} must be {}, but is {}", part, name, describe_shape(extents),
                              describe_shape(result.extents())));
    }
    return result;
  }

  [[nodiscard]] Value as_draw(const Value& value) const {
    return {value.axes, support.integer ? apply(Op::round, value.element) : value.element};
  }

  const syntax::Distribution& definition_;
  Scope scope_;
  std::vector<Input> inputs_;
};

}  // namespace

DistributionPointer lower_defined(const Scope& scope, const Expression& call,
                                  const syntax::Distribution& definition) {
  return std::make_unique<DefinedDistribution>(scope, call, definition);
}

}  // namespace reckon::front
