#include "compiler/front/inputs/label_order.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <map>
#include <set>
#include <utility>

#include "compiler/front/resolve/arguments.h"
#include "compiler/front/resolve/observed.h"
#include "compiler/front/tables/date_syntax.h"

namespace reckon::front {
namespace {

bool is_among(std::string_view word, std::initializer_list<std::string_view> words) {
  return std::ranges::find(words, word) != words.end();
}

// Dates that start with the year are among the words that sort as they should.
bool is_alphabetical(const Numbering& numbering) {
  const std::vector<std::string>& labels = *numbering.labels;
  if (numbering.order != Numbering::Order::sorted || labels.size() < 2 || all_numeric(labels)) {
    return false;
  }
  const auto out_of_order = [](const std::string& first, const std::string& second) {
    const DateReadings earlier = parse_date(first);
    const DateReadings later = parse_date(second);
    return !(earlier.day_first < later.day_first && earlier.month_first < later.month_first);
  };
  return std::ranges::adjacent_find(labels, out_of_order) != labels.end();
}

// Of labels that are numbers, the first that does not follow from counting up from `start`.
std::optional<std::size_t> first_miscounted(const Numbering& numbering, long double start) {
  const std::vector<std::string>& labels = *numbering.labels;
  for (std::size_t place = 0; place < labels.size(); ++place) {
    if (label_value(labels[place]) != start + static_cast<long double>(place)) {
      return all_numeric(labels) ? std::optional(place) : std::nullopt;
    }
  }
  return {};
}

// `a` for `a + 1` and `a - 2`; null for anything else.
const Expression* shifted_name(const Expression& expression) {
  const bool is_shift = expression.kind == Expression::Kind::binary &&
                        is_among(expression.text, {"+", "-"}) &&
                        expression.operands[0].kind == Expression::Kind::name &&
                        expression.operands[1].kind == Expression::Kind::integer;
  return is_shift ? expression.operands.data() : nullptr;
}

class LabelOrderCheck {
 public:
  LabelOrderCheck(const Scope& scope, InputSet& inputs) : scope_(scope), inputs_(inputs) {}

  void run() {
    LabelRoles names;
    for (const Statement& statement : inputs_.program) {
      visit(statement, names);
      warn_of_walks();
    }
  }

 private:
  // What a name has to do with labels. Each is null if it has nothing.
  struct LabelRole {
    const Numbering* values = nullptr;   // It holds their numbers.
    const Numbering* counts = nullptr;   // It is their count.
    const Numbering* indexes = nullptr;  // It is an index that runs over them.
    const Numbering* steps = nullptr;    // It is a parameter with an element for each.
  };
  using LabelRoles = std::map<std::string, LabelRole>;

  struct Step {
    std::string array;
    const Numbering* numbering = nullptr;
    Span span;
  };

  // Of `T` and of `T - 1`.
  static LabelRole meaning_of(const Expression& expression, const LabelRoles& names) {
    const Expression* name =
        expression.kind == Expression::Kind::name ? &expression : shifted_name(expression);
    const auto found = name != nullptr ? names.find(name->text) : names.end();
    return found != names.end() ? found->second : LabelRole();
  }

  static void open(const std::string& index, const Expression& range, LabelRoles& names) {
    names[index] = {.indexes = meaning_of(range.operands[1], names).counts};
  }

  void declare(const Statement& data, LabelRoles& names) {
    for (const Expression& size : data.brackets) {
      if (size.kind == Expression::Kind::name) {
        names[size.text].counts = inputs_.numbering_of_size(size.text);
      }
    }
    const Numbering* values = inputs_.numbering_of_values(data);
    if (data.count) {
      names[data.count->text].counts = values;
    }
    names[data.name.text] = {.values = values};
  }

  void visit(const Statement& statement, LabelRoles& names) {
    if (statement.kind == Statement::Kind::data) {
      declare(statement, names);
      return;
    }
    if (!statement.value) {
      return;
    }
    LabelRoles inner = names;
    if (statement.kind == Statement::Kind::loop) {
      open(statement.name.text, *statement.value, inner);
      for (const Statement& member : statement.body) {
        visit(member, inner);
      }
      return;
    }
    LabelRole meaning;
    for (const Expression& bracket : statement.brackets) {
      const bool is_binder = bracket.kind == Expression::Kind::binder;
      if (is_binder) {
        open(bracket.text, bracket.operands[0], inner);
      }
      if (is_binder || bracket.kind == Expression::Kind::name) {
        at_index_.insert(statement.name.text);
      } else {
        note_subscript(statement.name.text, bracket, inner);
      }
      if (statement.kind == Statement::Kind::param && meaning.steps == nullptr) {
        meaning.steps = meaning_of(bracket, inner).counts;
      }
    }
    meaning.values = visit(*statement.value, inner);
    if (statement.kind == Statement::Kind::observation) {
      check_outcome(*statement.value, names[statement.name.text].values, statement.name.span);
    } else {
      names[statement.name.text] = meaning;
    }
  }

  // Gives the numbering of the labels that the expression holds, if it holds any.
  const Numbering* visit(const Expression& expression, const LabelRoles& names) {
    using Kind = Expression::Kind;
    const std::span<const Expression> operands = expression.operands;
    switch (expression.kind) {
      case Kind::name:
        return meaning_of(expression, names).values;
      case Kind::named:
        return visit(operands[0], names);
      case Kind::subscript:
        return visit_subscripted(operands, names);
      case Kind::comprehension: {
        LabelRoles inner = names;
        for (const Expression& binder : operands.subspan(1)) {
          open(binder.text, binder.operands[0], inner);
        }
        return visit(operands[0], inner);
      }
      case Kind::call:
        visit_call(expression, names);
        return nullptr;
      case Kind::binary:
        visit_binary(expression, names);
        return nullptr;
      case Kind::unary:
        warn_of_arithmetic(visit(operands[0], names), operands[0].span);
        return nullptr;
      default:
        for (const Expression& operand : operands) {
          visit(operand, names);
        }
        return nullptr;
    }
  }

  const Numbering* visit_subscripted(std::span<const Expression> operands, const LabelRoles& names) {
    ++open_brackets_;
    for (const Expression& subscript : operands.subspan(1)) {
      note_subscript(operands[0].text, subscript, names);
      visit(subscript, names);
    }
    --open_brackets_;
    return visit(operands[0], names);
  }

  void visit_binary(const Expression& binary, const LabelRoles& names) {
    const std::array held = {visit(binary.operands[0], names), visit(binary.operands[1], names)};
    const bool is_equality = is_among(binary.text, {"==", "!="});
    const bool compares = is_equality || is_among(binary.text, {"<", "<=", ">", ">="});
    for (const std::size_t side : {0, 1}) {
      const Expression& operand = binary.operands[side];
      const Expression& other = binary.operands[1 - side];
      if (binary.text == "*" && open_brackets_ == 0) {
        warn_of_words(meaning_of(operand, names).indexes, operand.span, "numbers");
      }
      if (held[side] == nullptr || other.kind == Expression::Kind::text) {
        continue;
      }
      if (!is_equality) {
        warn_of_words(held[side], operand.span, compares ? "ranks" : "numbers");
      }
      const bool is_neighbour = is_among(binary.text, {"+", "-"}) && other.span.text() == "1";
      const bool is_place = held[1 - side] != nullptr || meaning_of(other, names).indexes == held[side];
      if (!is_neighbour && !is_place && (compares || held[side]->order == Numbering::Order::sorted)) {
        warn_of_numbers(held[side], operand.span);
      }
    }
  }

  void visit_call(const Expression& call, const LabelRoles& names) {
    const syntax::Function* function = scope_.context.definitions.function(call.name());
    if (function != nullptr && !in_library(function->name.span)) {
      visit_function(*function, call, names);
      return;
    }
    const syntax::Distribution* distribution = scope_.context.definitions.distribution(call.name());
    const bool is_own_distribution = distribution != nullptr && !in_library(distribution->name.span);
    for (const Expression& argument : call.operands) {
      const Numbering* held = visit(argument, names);
      if (call.text == "log_density") {
        check_outcome(call.operands[0], held, argument.span);
      } else if (!is_own_distribution &&
                 !is_among(call.text, {"size", "missing", "min", "max", "sort", "transpose", "concatenate",
                                       "indicators", "icar"})) {
        warn_of_arithmetic(held, argument.span);
      }
    }
    for (const auto& [name, meaning] : names) {
      if (call.text == "cumulative_sum" && mentions(call.operands[0], name)) {
        warn_of_words(meaning.steps, call.span, "the steps of a walk");
      }
    }
  }

  void visit_function(const syntax::Function& function, const Expression& call, const LabelRoles& names) {
    LabelRoles inner;
    std::vector<const Numbering*> passed;
    for (const MatchedArgument& given : match_arguments(call, formals_of(function))) {
      LabelRole& meaning = inner[function.arguments[passed.size()].text];
      meaning = given.value->kind == Expression::Kind::name ? meaning_of(*given.value, names) : LabelRole();
      meaning.values = passed.emplace_back(visit(*given.value, names));
    }
    if (!visited_.emplace(&function, passed).second) {
      return;
    }
    for (const Statement& let : function.lets) {
      visit(let, inner);
    }
    visit(function.result, inner);
  }

  // A walk reads one array at `t` and at `t - 1`, or in the slices `2:T` and `1:T - 1`.
  void note_subscript(const std::string& array, const Expression& subscript, const LabelRoles& names) {
    const bool is_slice = subscript.kind == Expression::Kind::range;
    const Expression& place = is_slice ? subscript.operands[1] : subscript;
    const LabelRole meaning = meaning_of(place, names);
    const Numbering* numbering = is_slice ? meaning.counts : meaning.indexes;
    if (numbering != nullptr && shifted_name(place) != nullptr) {
      beside_index_.push_back({array, numbering, subscript.span});
    } else if (numbering != nullptr) {
      at_index_.insert(array);
    }
  }

  void warn_of_walks() {
    for (const Step& step : std::exchange(beside_index_, {})) {
      // A running total of data, such as where each group's rows start, works in any order.
      const Binding* binding = scope_.find(step.array);
      const bool is_tally = binding != nullptr && !binding->gaps && binding->value.element.known();
      if (at_index_.contains(step.array) && !is_tally) {
        warn_of_words(step.numbering, step.span, "the steps of a walk");
      }
    }
    at_index_.clear();
  }

  void check_outcome(const Expression& distribution, const Numbering* outcome, const Span& span) {
    if (outcome == nullptr || outcome->order != Numbering::Order::sorted || outcome->labels->empty()) {
      return;
    }
    if (distribution.kind == Expression::Kind::conditional ||
        is_among(distribution.text, {"mixture", "truncated", "censored", "zero_inflated", "hurdle"})) {
      for (const Expression& part : distribution.operands) {
        check_outcome(part, outcome, span);
      }
      return;
    }
    const syntax::Distribution* found = distribution.kind == Expression::Kind::call
                                            ? scope_.context.definitions.distribution(distribution.name())
                                            : nullptr;
    if (found == nullptr) {
      return;
    }
    if (distribution.text.starts_with("ordered_") || distribution.text.find("ordinal") != std::string::npos) {
      warn_of_words(outcome, span, "ranks");
      warn_of_skipped_ratings(*outcome, distribution, span);
    } else if (in_library(found->name.span) &&
               !is_among(distribution.text, {"categorical", "discrete_uniform"})) {
      warn_of_arithmetic(outcome, span);
    }
  }

  // A scale may start anywhere, if its count gives the number of cutpoints.
  void warn_of_skipped_ratings(const Numbering& outcome, const Expression& distribution, const Span& span) {
    const bool is_counted = std::ranges::any_of(inputs_.program, [&](const Statement& statement) {
      return statement.kind != Statement::Kind::data &&
             std::ranges::any_of(statement.brackets,
                                 [&](const Expression& size) { return mentions(size, outcome.name); });
    });
    if (const auto place = first_miscounted(outcome, is_counted ? label_value(outcome.labels->front()) : 1)) {
      warn(outcome, span,
           fmt::format("the labels of {} are only those that occur, so {} takes {} for rank {}", outcome.name,
                       distribution.text, quoted_label((*outcome.labels)[*place]), *place + 1),
           "state every level of the scale, used or not, as in: label[N] of K in 1:5");
    }
  }

  void warn_of_arithmetic(const Numbering* numbering, const Span& span) {
    if (numbering != nullptr && numbering->order == Numbering::Order::sorted) {
      warn_of_words(numbering, span, "numbers");
      warn_of_numbers(numbering, span);
    }
  }

  void warn_of_words(const Numbering* numbering, const Span& span, std::string_view role) {
    if (numbering != nullptr && !warned_.contains(numbering) && is_alphabetical(*numbering)) {
      warn(*numbering, span,
           fmt::format("the labels of {} serve as {} here, but their order is alphabetical: {}",
                       numbering->name, role, quoted_labels(*numbering->labels)),
           R"(state the order where they are declared, as in: label[N] of K in ["low", "medium", "high"])");
    }
  }

  // Labels that are numbers invite arithmetic, which then sees other numbers than the file has.
  void warn_of_numbers(const Numbering* numbering, const Span& span) {
    if (const auto place = first_miscounted(*numbering, 1)) {
      const std::string label = quoted_label((*numbering->labels)[*place]);
      warn(*numbering, span,
           fmt::format("labels are numbered from 1, so here {} counts as {}", label, *place + 1),
           fmt::format(
               "to use the numbers as they are, declare the input as 'int' or 'real'; to name a label, "
               "write {} == {}",
               span.text(), label));
    }
  }

  void warn(const Numbering& numbering, const Span& span, std::string message, std::string remedy) {
    if (warned_.insert(&numbering).second) {
      scope_.context.warn(
          {.span = span, .message = std::move(message), .notes = {std::move(remedy)}, .code = "label_order"});
    }
  }

  const Scope& scope_;
  InputSet& inputs_;
  std::set<const Numbering*> warned_;
  std::set<std::pair<const syntax::Function*, std::vector<const Numbering*>>> visited_;
  int open_brackets_ = 0;
  // Within one statement: the arrays that it has at an index, and beside one.
  std::set<std::string> at_index_;
  std::vector<Step> beside_index_;
};

}  // namespace

void warn_of_label_order(const Scope& scope, InputSet& inputs) {
  const auto has_labels = [](const Statement& data) { return data.type == "label" || !data.keys.empty(); };
  if (std::ranges::any_of(inputs.program, has_labels)) {
    LabelOrderCheck(scope, inputs).run();
  }
}

}  // namespace reckon::front
