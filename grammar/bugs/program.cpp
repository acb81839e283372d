#include "grammar/bugs/program.h"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <span>

#include "grammar/bugs/rules.h"
#include "grammar/match_builder.h"

namespace reckon::bugs {
namespace {

using syntax::Match;
using syntax::Tag;

Diagnostic describe_bugs_mistake(const Span& rest, std::string_view expected,
                                 std::optional<std::size_t> bracket) {
  Diagnostic mistake{{rest.source, rest.begin, rest.begin}, fmt::format("expected {}", expected)};
  if (rest.text().starts_with("const")) {
    mistake.notes.emplace_back(
        "this is the syntax of BUGS 0.6; move the constants to the data, and write 'model {'");
  } else if (bracket) {
    mistake.notes.push_back(fmt::format("the '{}' in line {} is still open", rest.source->text[*bracket],
                                        Span{rest.source, *bracket, *bracket}.line()));
  }
  return mistake;
}

class ProgramBuilder {
 public:
  explicit ProgramBuilder(std::shared_ptr<const Source> source) : source_(std::move(source)) {}

  Program build(const std::vector<Match>& parts) {
    for (const Match& part : parts) {
      std::ranges::for_each(part.children, [&](const Match& child) { warn_of_loose_ranges(child); });
      in_data_block_ = part.tag == Tag::data;
      for (const Match& child : part.children) {
        if (part.tag == Tag::names) {
          program_.declarations.push_back(expression(child));
        } else if (child.tag == Tag::symbol) {
          program_.heading = span(child);
        } else {
          add(child);
        }
      }
    }
    return std::move(program_);
  }

 private:
  [[nodiscard]] Span span(const Match& match) const { return {source_, match.begin, match.end}; }

  // The index of a loop over a vector becomes an element of that vector.
  [[nodiscard]] Expression expression(const Match& match) const {
    Expression built = syntax::build_expression(match, source_);
    for (const auto& [index, element] : elements_) {
      built = substituted(std::move(built), index, element);
    }
    return built;
  }

  void warn_of_loose_ranges(const Match& match) {
    const auto is_loose = [&](const Match& end) {
      return end.tag == Tag::chain && span(end.children[1]).text() != "^";
    };
    if (match.tag == Tag::range && std::ranges::any_of(match.children, is_loose)) {
      program_.warnings.push_back(
          {span(match),
           fmt::format("this is read as ({}):({}), as in BUGS; JAGS 4 takes the range first",
                       span(match.children[0]).text(), span(match.children[1]).text()),
           {"add brackets, and both will agree"},
           Severity::warning,
           "dialect"});
    }
    std::ranges::for_each(match.children, [&](const Match& child) { warn_of_loose_ranges(child); });
  }

  void add(const Match& match) { match.tag == Tag::loop ? add_loop(match) : add_relation(match); }

  void add_loop(const Match& match) {
    const Expression index = syntax::build_expression(match.children[0], source_);
    if (std::ranges::count(loops_, index.text, &Loop::index) > 0) {
      throw Error(index.span, fmt::format("{} is already the index of a loop around this one", index.text));
    }
    const Expression range = expression(match.children[1]);
    if (range.kind == Expression::Kind::range) {
      loops_.push_back({index.text, range.operands[0], range.operands[1]});
    } else {
      loops_.push_back({index.text, number_at(range.span, 1), call_at(range.span, "length", {range})});
      elements_[index.text] = call_at(range.span, ".element", {range, index});
    }
    for (const Match& inner : std::span(match.children).subspan(2)) {
      add(inner);
    }
    elements_.erase(index.text);
    loops_.pop_back();
  }

  static void invert_link(Relation& relation) {
    static const std::map<std::string, std::string> inverses = {
        {"log", "exp"}, {"logit", "ilogit"}, {"probit", "phi"}, {"cloglog", "icloglog"}};
    const Expression link = relation.target;
    if (relation.kind != Relation::Kind::logical || !inverses.contains(link.text) ||
        link.operands.size() != 1 || !is_node(link.operands[0])) {
      throw Error(link.span, "the left of a relation is a name, perhaps with subscripts",
                  {"before '<-' it may also stand within log, logit, probit or cloglog"});
    }
    relation.target = link.operands[0];
    relation.value = call_at(relation.span, inverses.at(link.text), {relation.value});
  }

  void add_relation(const Match& match) {
    const bool is_stochastic = span(match.children[1]).text() == "~";
    Relation relation{.kind = is_stochastic ? Relation::Kind::stochastic : Relation::Kind::logical,
                      .span = span(match),
                      .loops = loops_,
                      .target = expression(match.children[0]),
                      .value = expression(match.children[2]),
                      .in_data_block = in_data_block_};
    if (is_stochastic) {
      relation.value.kind = Expression::Kind::call;
    }
    if (relation.target.kind == Expression::Kind::call) {
      invert_link(relation);
    }
    if (std::ranges::count(loops_, name_of(relation.target), &Loop::index) > 0) {
      throw Error(relation.target.span, "the index of a loop cannot be defined within it");
    }
    for (const Match& limits : std::span(match.children).subspan(3)) {
      Bounds& bounds = span(limits.children[0]).text() == "T" ? relation.truncation : relation.censoring;
      if (bounds.any()) {
        throw Error(span(limits), "this relation already has such bounds");
      }
      const auto bound = [&](const Match& end) {
        return end.tag == Tag::everything ? std::nullopt : std::optional(expression(end));
      };
      bounds = {bound(limits.children[1]), bound(limits.children[2])};
    }
    program_.relations.push_back(std::move(relation));
  }

  std::shared_ptr<const Source> source_;
  Program program_;
  std::vector<Loop> loops_;
  std::map<std::string, Expression> elements_;
  bool in_data_block_ = false;
};

}  // namespace

bool is_bugs(const Source& source) {
  syntax::ParseInput input(source.text.data(), source.text.size(), "");
  return tao::pegtl::parse<rules::Opening>(input);
}

Program parse_program(const std::shared_ptr<const Source>& source) {
  return ProgramBuilder(source).build(
      syntax::match_all<rules::Program>({source, 0, source->text.size()}, describe_bugs_mistake));
}

Expression substituted(Expression expression, const std::string& name, const Expression& value) {
  if (expression.kind == Expression::Kind::name && expression.text == name) {
    return value;
  }
  for (std::size_t k = expression.kind == Expression::Kind::subscript ? 1 : 0; k < expression.operands.size();
       ++k) {
    expression.operands[k] = substituted(std::move(expression.operands[k]), name, value);
  }
  return expression;
}

}  // namespace reckon::bugs
