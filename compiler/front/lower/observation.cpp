#include "compiler/front/lower/observation.h"

#include <fmt/core.h>

#include <algorithm>

#include "compiler/front/core/indices.h"
#include "compiler/front/core/predictor_gaps.h"
#include "compiler/front/core/temporaries.h"
#include "compiler/front/distributions/missing.h"
#include "compiler/front/lower/arrays.h"

namespace reckon::front {
namespace {

void require_data(const Block& block, Context& context, const Value& array, const Statement& statement) {
  if (!array.element.known()) {
    context.bind_known();
  }
  if (!array.element.known() && block.settled_so_far()) {
    throw Error(
        statement.name.span,
        fmt::format("{} depends on parameters, so it cannot be observed", statement.name.text),
        {fmt::format("a parameter gets its prior where it is declared; to add a density on top, write "
                     "'factor log_density(d, {})'",
                     statement.name.text)});
  }
}

// From the name to the closing bracket.
Span target_span(const Statement& statement) {
  Span span = statement.name.span;
  if (!statement.brackets.empty()) {
    span.end = span.source->text.find(']', statement.brackets.back().span.end) + 1;
  }
  return span;
}

void add_replicate(Distribution& distribution, const Statement& statement, const Value& observed) {
  Context& context = distribution.context;
  const Exprs within = context.copies(observed.axes);
  Replicate replicate{statement.name.text, statement.span, joined(context.open, within), observed(within)};
  if (!std::ranges::all_of(replicate.indices, &Expr::known)) {
    replicate.obstacle = {statement.span,
                          "this cannot be drawn, as parameters decide which elements it observes"};
  } else {
    try {
      const Expr drawn = enforce(distribution.valid_arguments, distribution.draw()(within), ir::not_a_number);
      replicate.drawn =
          context.array(statement.name.text + ".drawn",
                        distribution.support.integer ? Type::integer : Type::real, replicate.indices);
      context.add({replicate.drawn, replicate.indices, drawn});
    } catch (const MissingPart& missing) {
      replicate.obstacle = missing.diagnostic();
      replicate.obstacle->message.insert(0, statement.name.text + " cannot be drawn: ");
    }
  }
  context.replicates.push_back(std::move(replicate));
}

// As `y[t] ~ normal(y[t], 1)` does, where y[t - 1] was meant.
void warn_if_it_reads_itself(Context& context, const Statement& statement, const Expression& expression) {
  const auto is_same = [](const Expression& bracket, const Expression& subscript) {
    return (bracket.kind == Expression::Kind::binder ? std::string_view(bracket.text)
                                                     : bracket.span.text()) == subscript.span.text();
  };
  const std::span<const Expression> operands = expression.operands;
  if (expression.kind == Expression::Kind::subscript && operands[0].span.text() == statement.name.text &&
      std::ranges::equal(statement.brackets, operands.subspan(1), is_same)) {
    context.warn({expression.span,
                  fmt::format("the distribution of {0} reads {0} itself", expression.span.text()),
                  {"the density then no longer adds up to 1; did you mean an earlier element?"}});
  }
  // A multinomial is a distribution given its total, so the total may well come from the counts.
  const bool takes_total = expression.kind == Expression::Kind::call && expression.text == "multinomial";
  for (const Expression& operand : operands) {
    if (!takes_total || operand.kind != Expression::Kind::call || operand.text != "sum") {
      warn_if_it_reads_itself(context, statement, operand);
    }
  }
}

void warn_if_observed_twice(Context& context, const Statement& statement, const ir::Array* subject) {
  if (subject != nullptr && context.draws_of[subject] > static_cast<double>(subject->size())) {
    context.warn(
        {statement.name.span,
         fmt::format("some of {} is observed more than once, and counts each time", statement.name.text),
         {"observe each value in one statement, with subscripts that do not overlap"}});
  }
}

}  // namespace

void lower_observation(Block& block, const Scope& scope, const Statement& statement) {
  Context& context = scope.context;
  const Binding& binding = *scope.find(statement.name.text);
  Scope inner(&scope);
  const ScopedPush opened(context.open);
  Exprs named;
  for (const Expression& bracket : statement.brackets) {
    if (bracket.kind == Expression::Kind::binder) {
      named.push_back(open_index(inner, bracket.text, bracket.operands[0]));
    }
  }
  const auto part_of = [&](const Value& array) {
    return subscripted(inner, array, statement.name.span, statement.brackets);
  };
  const Value array = binding.read && !binding.incomplete ? binding.read(statement.name.span) : binding.value;
  const Value target = part_of(array);
  if (context.mode != LoweringMode::simulate) {
    require_data(block, context, array, statement);
  }

  const DistributionPointer distribution = lower_distribution(inner, *statement.value);
  const Span span = target_span(statement);
  warn_if_it_reads_itself(context, statement, *statement.value);
  if (binding.levels && distribution->name == "bernoulli") {
    throw Error(
        span,
        fmt::format("bernoulli needs 0 or 1, but the labels of {} are numbered from 1", statement.name.text),
        {fmt::format("observe a comparison instead, such as: let chosen = {} == \"{}\"", statement.name.text,
                     binding.levels->empty() ? "yes" : binding.levels->back())});
  }
  const Draws draws =
      open_draws(*distribution, named, context.copies(target.axes), {statement.name.text, span});
  if (context.mode != LoweringMode::fit) {
    const Value observed = binding.incomplete ? part_of(binding.incomplete->with_gaps()) : target;
    add_replicate(*distribution, statement, observed.at(draws.counting));
  }
  const auto term_for = [&](const Value& all) {
    const CheckedValue x{all.at(draws.counting), span, draws.counting, statement.name.text};
    Checks checks = distribution->valid_arguments;
    append(checks, distribution->admits(x));
    const ir::Array* subject = binding.array != nullptr ? binding.array : unwrapped(array.element)->array;
    return ir::Term{ir::Role::likelihood,
                    context.open,
                    enforce(checks, distribution->log_density(x.value), -ir::infinity),
                    subject != nullptr
                        ? subject
                        : store(context, ignoring_gaps(context, array), statement.name.text).element->array,
                    statement.span,
                    distribution->name};
  };
  if (!binding.incomplete) {
    context.add_term(term_for(target));
    warn_if_observed_twice(context, statement, binding.array);
    return;
  }
  IncompleteData& data = *binding.incomplete;
  if (data.find_gaps(statement, *distribution, part_of(data.places()).at(draws.counting))) {
    block.ask_for_another_pass();
    return;
  }
  data.observe(statement, *distribution,
               term_for(distribution->rank == 0 ? target : part_of(data.read(span))));
}

}  // namespace reckon::front
