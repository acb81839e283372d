#include "compiler/check/label_uses.h"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>

#include "compiler/check/labels.h"

namespace reckon::checker {
namespace {

constexpr std::size_t most_labels_listed = 8;

// Of `g` or `g[i]`; null for anything else.
Labels labels_in(const Scope& scope, const Expression& expression) {
  const Expression& whole =
      expression.kind == Expression::Kind::subscript ? expression.operands[0] : expression;
  const Binding* binding = whole.kind == Expression::Kind::name ? scope.find(whole.text) : nullptr;
  return binding != nullptr ? binding->levels : nullptr;
}

// Signs and digits count, so that A+ and A- differ, and so do 1.2 and 12.
std::string essence_of(const std::string& label) {
  std::string essence;
  for (const char letter : label.substr(0, label.find_last_not_of(".,;") + 1)) {
    if (letter != ' ' && letter != '_') {
      essence += static_cast<char>(std::tolower(static_cast<unsigned char>(letter)));
    }
  }
  return essence;
}

}  // namespace

Expr number_of_label(const Scope& scope, const Expression& text, const Expression& beside) {
  const Labels labels = labels_in(scope, beside);
  if (!labels) {
    throw Error(beside.span, "only an input that is declared as 'label' can be compared with text");
  }
  const auto found = std::ranges::find(*labels, text.text);
  if (found == labels->end()) {
    const auto listed = std::span(*labels).first(std::min(labels->size(), most_labels_listed));
    throw Error(text.span, fmt::format("{} has no label \"{}\"", beside.span.text(), text.text),
                {fmt::format("its labels are \"{}\"{}", fmt::join(listed, "\", \""),
                             listed.size() < labels->size() ? " and more" : "")});
  }
  return scope.context.graph.integer(found - labels->begin() + 1);
}

void warn_of_arithmetic_on_labels(const Scope& scope, const Expression& binary) {
  for (const std::size_t side : {0, 1}) {
    const Expression& operand = binary.operands[side];
    const Expression& other = binary.operands[1 - side];
    const Labels labels = labels_in(scope, operand);
    const bool is_neighbour = (binary.text == "+" || binary.text == "-") && other.span.text() == "1";
    if (!labels || labels_in(scope, other) || other.kind == Expression::Kind::text || is_neighbour ||
        !all_numeric(*labels)) {
      continue;
    }
    for (std::size_t place = 0; place < labels->size(); ++place) {
      if (const std::string& label = (*labels)[place];
          label_value(label) != static_cast<long double>(place + 1)) {
        scope.context.warn(
            {operand.span,
             fmt::format("labels are numbered from 1, so here \"{}\" counts as {}", label, place + 1),
             {fmt::format("to use the numbers as they are, declare the input as 'int' or 'real'; to name a "
                          "label, write {} == \"{}\"",
                          operand.span.text(), label)}});
        return;
      }
    }
  }
}

void warn_of_twin_labels(Context& context, const syntax::Name& input,
                         const std::vector<std::string>& labels) {
  std::unordered_map<std::string, const std::string*> seen;
  for (const std::string& label : labels) {
    // Short codes such as a and A, or Aa and aA, are often meant to differ.
    const auto [first, is_new] = seen.try_emplace(essence_of(label), &label);
    if (!is_new && first->first.size() > 2) {
      context.warn({input.span,
                    fmt::format("{} has the labels \"{}\" and \"{}\", which count as different groups",
                                input.text, *first->second, label),
                    {"if they are one group, spell them alike in the data"}});
      return;
    }
  }
}

}  // namespace reckon::checker
