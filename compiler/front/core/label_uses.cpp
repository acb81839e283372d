#include "compiler/front/core/label_uses.h"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <cmath>
#include <map>
#include <unordered_map>

#include "compiler/front/tables/labels.h"

namespace reckon::front {
namespace {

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
    throw Error(text.span, fmt::format("{} has no label \"{}\"", beside.span.text(), text.text),
                {"its labels are " + quoted_labels(*labels)});
  }
  return scope.context.graph.integer(found - labels->begin() + 1);
}

void require_same_numbering(const Scope& scope, const Expression& subscript, std::string_view array,
                            const std::vector<std::string>& of_array) {
  if (const Labels labels = labels_in(scope, subscript); labels && labels.get() != &of_array) {
    require_same_numbering(subscript.span, *labels, array, of_array);
  }
}

void require_same_numbering(const Span& subscript, const std::vector<std::string>& labels,
                            std::string_view array, const std::vector<std::string>& of_array, bool are_keys) {
  const LabelIndex index(of_array);
  const bool are_related = are_keys || std::ranges::any_of(labels, [&](const std::string& label) {
                             return index.find(label).has_value();
                           });
  for (std::size_t place = 0; are_related && place < labels.size(); ++place) {
    if (const std::optional<std::size_t> there = index.find(labels[place]); there != place) {
      throw Error(
          subscript, fmt::format("{} and {} number their labels differently", subscript.text(), array),
          {fmt::format("{} is label {} of {}, but {} of {}", quoted_label(labels[place]), place + 1,
                       subscript.text(), there ? fmt::format("label {}", *there + 1) : "no label", array),
           "give them one size, as in 'data group: label[N] of J' and 'data u: real[J] by group'"});
    }
  }
}

void warn_of_twin_labels(Context& context, const syntax::Name& input,
                         const std::vector<std::string>& labels) {
  std::unordered_map<std::string, const std::string*> spellings;
  std::map<long double, const std::string*> numbers;
  for (const std::string& label : labels) {
    const long double number = label_value(label);
    const std::string essence = essence_of(label);
    const std::string* twin = std::isnan(number) ? spellings.try_emplace(essence, &label).first->second
                                                 : numbers.try_emplace(number, &label).first->second;
    // Short codes such as a and A, or Aa and aA, are often meant to differ.
    const bool may_be_code = std::isnan(number) && essence.size() <= 2;
    if (twin != &label && !may_be_code) {
      context.warn({input.span,
                    fmt::format("{} has the labels {} and {}, which count as different groups", input.text,
                                quoted_label(*twin), quoted_label(label)),
                    {"if they are one group, spell them alike in the data"}});
      return;
    }
  }
}

}  // namespace reckon::front
