#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <span>

#include "grammar/match.h"
#include "grammar/parse.h"

namespace reckon::syntax {
namespace {

constexpr double largest_exact_integer = 9007199254740992.0;

bool is_comparison(std::string_view symbol) {
  return symbol.find_first_of("<>=!") == 0;
}

std::string unquote(std::string_view quoted) {
  std::string text;
  for (std::size_t i = 1; i + 1 < quoted.size(); ++i) {
    if (quoted[i] == '\\' && (quoted[i + 1] == '"' || quoted[i + 1] == '\\')) {
      ++i;
    }
    text += quoted[i];
  }
  return text;
}

class ExpressionBuilder {
 public:
  explicit ExpressionBuilder(std::shared_ptr<const Source> source) : source_(std::move(source)) {}

  // `depth` bounds the number of nodes above this one.
  Expression build(const Match& match, std::size_t depth) {
    using enum Expression::Kind;
    const std::span<const Match> children = match.children;
    switch (match.tag) {
      case Tag::number:
        return number(match);
      case Tag::text:
        return {text, span(match), unquote(span(match).text())};
      case Tag::name:
        return {name, span(match), word(match)};
      case Tag::group:
        return build(children[0], depth);
      case Tag::call:
        return headed(call, match, depth);
      case Tag::named:
        return headed(named, match, depth);
      case Tag::binder:
        return headed(binder, match, depth);
      case Tag::interval:
        return {binder,
                span(match),
                word(children[0]),
                0,
                {{range, span(match), "", 0, list(children.subspan(1), depth + 1)}}};
      case Tag::prefixed:
        return headed(unary, match, depth);
      case Tag::conditional:
        return {conditional, span(match), "", 0, list(children, depth)};
      case Tag::range:
        return {range, span(match), "", 0, list(children, depth)};
      case Tag::array:
        return literal(match, depth);
      case Tag::postfixed:
        return subscripted(match, depth);
      case Tag::chain:
        return chain(match, depth);
      default:
        return {everything, span(match)};
    }
  }

 private:
  [[nodiscard]] Span span(const Match& match) const { return {source_, match.begin, match.end}; }
  [[nodiscard]] std::string word(const Match& match) const { return std::string(span(match).text()); }

  [[nodiscard]] Expression number(const Match& match) const {
    const std::string_view digits = span(match).text();
    double value = 0;
    if (std::from_chars(digits.data(), digits.data() + digits.size(), value).ec != std::errc()) {
      throw Error(span(match), fmt::format("{} is beyond the range of a 64-bit real", digits));
    }
    const bool whole =
        digits.find_first_of(".eE") == std::string_view::npos && value <= largest_exact_integer;
    return {whole ? Expression::Kind::integer : Expression::Kind::real, span(match), "", value};
  }

  // A generator follows the element that it repeats.
  std::vector<Expression> list(std::span<const Match> matches, std::size_t depth) {
    std::vector<Expression> items;
    items.reserve(matches.size());
    for (const Match& match : matches) {
      if (match.tag != Tag::generator) {
        items.push_back(build(match, depth + 1));
        continue;
      }
      Expression repeated{Expression::Kind::comprehension, {source_, items.back().span.begin, match.end}};
      repeated.text = match.children[0].tag == Tag::interval ? "from" : "";
      repeated.operands = list(match.children, depth + 1);
      repeated.operands.insert(repeated.operands.begin(), std::move(items.back()));
      items.back() = std::move(repeated);
    }
    return items;
  }

  Expression headed(Expression::Kind kind, const Match& match, std::size_t depth) {
    return {kind, span(match), word(match.children[0]), 0, list(std::span(match.children).subspan(1), depth)};
  }

  Expression literal(const Match& match, std::size_t depth) {
    std::vector<Expression> items = list(match.children, depth);
    if (items.size() == match.children.size()) {
      return {Expression::Kind::array, span(match), "", 0, std::move(items)};
    }
    if (items.size() > 1) {
      throw Error(span(match),
                  "an array is either a list, [a, b], or one 'for', [e for i in 1:N], but not both");
    }
    items[0].span = span(match);
    return std::move(items[0]);
  }

  void limit_height(const Match& match, std::size_t height) const {
    if (height > max_height) {
      throw Error({source_, match.begin, match.begin},
                  fmt::format("this expression has more than {} operators in a row", max_height),
                  {"use an array and a reduction such as sum"});
    }
  }

  Expression subscripted(const Match& match, std::size_t depth) {
    depth += match.children.size();
    limit_height(match, depth);
    Expression result = build(match.children[0], depth);
    for (const Match& brackets : std::span(match.children).subspan(1)) {
      Expression outer{Expression::Kind::subscript, {source_, match.begin, brackets.end}};
      outer.operands = list(brackets.children, depth);
      outer.operands.insert(outer.operands.begin(), std::move(result));
      result = std::move(outer);
    }
    return result;
  }

  Expression chain(const Match& match, std::size_t depth) {
    const std::vector<Match>& children = match.children;
    depth += children.size() / 2;
    limit_height(match, depth);
    if (children.size() > 3 && is_comparison(word(children[1]))) {
      throw Error(span(match), "comparisons do not chain", {"write 'a < b and b < c'"});
    }
    Expression result = build(children[0], depth);
    for (std::size_t i = 1; i < children.size(); i += 2) {
      Expression outer{
          Expression::Kind::binary, {source_, match.begin, children[i + 1].end}, word(children[i])};
      outer.operands.push_back(std::move(result));
      outer.operands.push_back(build(children[i + 1], depth));
      result = std::move(outer);
    }
    return result;
  }

  std::shared_ptr<const Source> source_;
};

}  // namespace

Expression build_expression(const Match& match, const std::shared_ptr<const Source>& source) {
  return ExpressionBuilder(source).build(match, 0);
}

}  // namespace reckon::syntax
