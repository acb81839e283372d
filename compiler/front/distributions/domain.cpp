#include "compiler/front/distributions/domain.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "compiler/front/core/matrices.h"

namespace reckon::front {
namespace {

// Of a sum that should be 1: weights that were saved with seven digits pass.
constexpr double rounding_allowance = 1e-6;

// Whether quoting the text beside its value would say the same thing twice.
bool is_numeral(std::string_view text) {
  const std::string_view digits = text.substr(text.starts_with('-') ? 1 : 0);
  return digits.empty() || digits == "inf" ||
         (digits.front() != 'e' && digits.find_first_not_of("0123456789.e") == std::string_view::npos);
}

class DomainChecks {
 public:
  DomainChecks(Context& context, const CheckedValue& subject, const std::string& owner,
               const std::string& argument)
      : context_(context), subject_(subject), owner_(owner), argument_(argument) {}

  Checks checks;

  void check_elements(const Domain& domain) {
    const Expr x = subject_.value.element;
    const Exprs& axes = subject_.value.axes;
    if (x.known() && x->type == Type::real) {
      // Data can be infinite, and a formula of data can be NaN. An argument may be an absent bound.
      const Expr usable =
          argument_.empty() ? less(apply(Op::abs, x), context_.graph.real(ir::infinity)) : equal(x, x);
      demand(axes, usable, [&](Message& message) { message << (argument_.empty() ? "finite" : "a number"); });
    }
    if (domain.integer && x->type == Type::real) {
      demand(axes, equal(apply(Op::floor, x), x), [](Message& message) { message << "a whole number"; });
    }
    const bool open_counts = !argument_.empty();
    if (domain.has_lower() || (open_counts && !domain.lower.closed)) {
      check_limit(domain, domain.lower, domain.lower.closed ? "at least " : "above ", domain.lower.value, x);
    }
    if (domain.has_upper() || (open_counts && !domain.upper.closed)) {
      check_limit(domain, domain.upper, domain.upper.closed ? "at most " : "below ", x, domain.upper.value);
    }
  }

  void check_simplex() {
    const Value& p = subject_.value;
    demand(p.axes, less_equal(context_.graph.real(0), p.element),
           [](Message& message) { message << "at least 0"; });
    const Expr total = reduce(Op::sum, p);
    Check& check =
        of_whole(less(apply(Op::abs, total - 1), context_.graph.real(rounding_allowance)), "add up to 1");
    check.message << " adds up to " << total;
    check.message.note("divide it by its sum");
  }

  void check_zero_sum(const std::vector<int>& groups) {
    const Value& x = subject_.value;
    const Value sizes(x.axes, apply(Op::abs, x.element));
    const auto is_rounding = [](Expr total, Expr size) {
      return less_equal(apply(Op::abs, total), rounding_allowance * size);
    };
    if (groups.empty()) {
      const Expr total = reduce(Op::sum, x);
      Check& check = of_whole(is_rounding(total, reduce(Op::sum, sizes)), "add up to 0");
      check.message << " adds up to " << total;
      check.message.note("subtract its mean");
      return;
    }
    const ZeroSumGroups layout(context_, groups);
    const Value total = layout.totals(x);
    const Expr holds = is_rounding(total.element, layout.totals(sizes)(total.axes));
    Check& check = of_whole(holds, "add up to 0 in each connected group", reduce(Op::sum, x));
    check.message << " adds up to " << total.element << " in that of element "
                  << layout.first_member(total.axes[0]);
    check = for_all(total.axes, check);
  }

  void check_unit_rows() {
    const Value& root = subject_.value;
    const Expr length = reduce(Op::sum, {root.axes[1]}, square(root.element));
    Check& check = of_whole(less(apply(Op::abs, length - 1), context_.graph.real(rounding_allowance)),
                            "have rows of length 1", reduce(Op::sum, root));
    check.message << " has the length " << sqrt(length) << " in row " << root.axes[0];
    check = for_all({root.axes[0]}, check);
  }

  void check_order() {
    const Value& x = subject_.value;
    const Expr k = context_.axis(x.extent(0) - 1);
    Check& check = of_whole(less(x({k}), x({k + 1})), "be in rising order");
    check.message << " has " << x({k + 1}) << " after " << x({k});
    check = for_all({k}, check);
  }

  void check_covariance() {
    Check& check =
        of_whole(is_positive_definite(context_, subject_.value), "be symmetric and positive definite");
    check.message << " is not";
    check.message.note("if rounding is the cause, add a little to its diagonal: + 1e-8 * identity(n)");
  }

  void check_unit_diagonal() {
    const Exprs& axes = subject_.value.axes;
    const Expr is_one =
        less(apply(Op::abs, subject_.value.element - 1), context_.graph.real(rounding_allowance));
    demand(axes, either(negation(equal(axes[0], axes[1])), is_one),
           [](Message& message) { message << "1 on the diagonal"; });
  }

  void check_triangle() {
    const Exprs& axes = subject_.value.axes;
    const Expr x = subject_.value.element;
    const Expr zero = context_.graph.real(0);
    demand(axes, either(less_equal(axes[1], axes[0]), equal(x, zero)),
           [](Message& message) { message << "0 above the diagonal"; });
    demand(axes, either(negation(equal(axes[0], axes[1])), less(zero, x)),
           [](Message& message) { message << "positive on the diagonal"; });
  }

 private:
  using Phrase = std::function<void(Message&)>;

  [[nodiscard]] Mention mention(Expr expr, const Exprs& axes) const {
    const std::string_view text = subject_.text();
    return is_numeral(text) ? Mention{"this"}
                            : context_.mention(expr, text, joined(subject_.subscripts, axes));
  }

  void demand(const Exprs& axes, Expr condition, const Phrase& need,
              std::string_view lead = "a value that is ") {
    if (condition.is_constant(1)) {
      return;
    }
    const Expr x = subject_.value.element;
    Check check{condition, Message(subject_.span), argument_.empty()};
    if (argument_.empty()) {
      need(check.message << mention(x, axes) << " is " << x << ", but " << owner_ << " needs " << lead);
    } else {
      check.message << mention(x, axes) << " is " << x << ", but the " << argument_ << " of " << owner_
                    << " must be ";
      need(check.message);
    }
    checks.push_back(for_all(axes, std::move(check)));
  }

  void describe_limit(Message& message, const Limit& limit) const {
    const Mention bound = context_.mention(limit.value, limit.name);
    if (is_numeral(bound.name)) {
      message << limit.value;
    } else {
      message << bound << ", which is " << limit.value;
    }
  }

  void check_limit(const Domain& domain, const Limit& limit, std::string_view relation, Expr smaller,
                   Expr larger) {
    const Expr condition = limit.closed ? less_equal(smaller, larger) : less(smaller, larger);
    const bool is_count = argument_.empty() && domain.integer && domain.lower.value.is_constant(0) &&
                          domain.lower.closed && domain.has_upper() && domain.upper.closed &&
                          domain.upper.value.known();
    const auto need = [&](Message& message) {
      describe_limit(message << (is_count ? "0 to " : relation), is_count ? domain.upper : limit);
    };
    demand(subject_.value.axes, condition, need, is_count ? "a count from " : "a value that is ");
  }

  // Its message is left for the caller to finish. It names the indices that `whole` uses, or else the
  // condition.
  Check& of_whole(Expr condition, std::string_view need, Expr whole = {}) {
    Check check{condition, Message(subject_.span), argument_.empty()};
    check.message << (argument_.empty() ? "a draw from " : "the " + argument_ + " of ") << owner_ << " must "
                  << need << ", but "
                  << context_.mention(whole ? whole : condition, subject_.text(), subject_.subscripts);
    return checks.emplace_back(std::move(check));
  }

  Context& context_;
  const CheckedValue& subject_;
  const std::string& owner_;
  const std::string& argument_;
};

// Whether the value is a whole draw of a parameter whose transform ensures the constraint.
bool has_constraint(const Context& context, const Value& value, ir::Constraint constraint) {
  const Expr load = unwrapped(value.element);
  if (!load.is(Op::load) || load->operands.size() < value.rank() ||
      last_of(load->operands, value.rank()) != value.axes) {
    return false;
  }
  const auto parameter = std::ranges::find(context.model.parameters, load->array, &ir::Parameter::array);
  if (parameter == context.model.parameters.end() ||
      !value.extents().back().is_constant(static_cast<double>(load->array->shape.back()))) {
    return false;
  }
  return parameter->constraint == constraint ||
         (parameter->constraint == ir::Constraint::correlation && constraint == ir::Constraint::covariance);
}

}  // namespace

ZeroSumGroups::ZeroSumGroups(Context& context, const std::vector<int>& groups)
    : members(std::ranges::max(groups) + 1), context_(context) {
  for (int element = 0; element < std::ssize(groups); ++element) {
    members[groups[element]].push_back(element);
  }
  std::vector<double> listed;
  std::vector<double> starts = {1};
  for (const std::vector<int>& group : std::span(members).subspan(1)) {
    for (const int element : group) {
      listed.push_back(element + 1);
    }
    starts.push_back(static_cast<double>(listed.size() + 1));
  }
  listed_ = context.graph.known_array("group_member", Type::integer, {std::ssize(listed)}, listed);
  starts_ = context.graph.known_array("group_start", Type::integer, {std::ssize(starts)}, starts);
}

Value ZeroSumGroups::totals(const Value& terms) const {
  ir::Graph& graph = context_.graph;
  const Expr group = graph.index(std::ssize(members) - 1);
  if (members.size() == 1) {
    return {{group}, graph.real(0)};
  }
  const Expr place = graph.index(graph.load(starts_, {group}), graph.load(starts_, {group + 1}) - 1);
  return {{group}, sum(place, terms({graph.load(listed_, {place})}))};
}

Expr ZeroSumGroups::first_member(Expr group) const {
  return context_.graph.load(listed_, {context_.graph.load(starts_, {group})});
}

Checks check_domain(Context& context, const Domain& domain, const CheckedValue& subject,
                    const std::string& owner, const std::string& argument) {
  DomainChecks made(context, subject, owner, argument);
  made.check_elements(domain);
  if (domain.triangular && !has_constraint(context, subject.value, ir::Constraint::cholesky_correlation)) {
    made.check_triangle();
  }
  // Two parameters may both add up to 0, but in different groups.
  if (domain.constraint == ir::Constraint::sum_to_zero) {
    made.check_zero_sum(domain.groups);
    return made.checks;
  }
  if (domain.constraint == ir::Constraint::none ||
      has_constraint(context, subject.value, domain.constraint)) {
    return made.checks;
  }
  if (domain.constraint == ir::Constraint::simplex) {
    made.check_simplex();
  } else if (domain.constraint == ir::Constraint::ordered) {
    made.check_order();
  } else if (domain.constraint == ir::Constraint::cholesky_correlation) {
    made.check_triangle();
    made.check_unit_rows();
  } else {
    if (domain.constraint == ir::Constraint::correlation) {
      made.check_unit_diagonal();
    }
    made.check_covariance();
  }
  return made.checks;
}

}  // namespace reckon::front
