// Runs a grammar, and collects what its tagged rules match.
#pragma once

#include <fmt/core.h>

#include <iterator>
#include <tao/pegtl.hpp>

#include "grammar/match.h"
#include "grammar/mistakes.h"

namespace reckon::syntax {

namespace pegtl = tao::pegtl;

using DescribeMistake = decltype(&describe_mistake);

class SyntaxError : public Error {
 public:
  SyntaxError(Diagnostic diagnostic, std::size_t stopped_at)
      : Error(std::move(diagnostic)), offset(stopped_at) {}

  std::size_t offset;
};

// Collects the matches of tagged rules into a tree.
class MatchTreeBuilder {
 public:
  MatchTreeBuilder(Span span, DescribeMistake describe) : span_(std::move(span)), describe_(describe) {}

  void begin(const char* at) { pending_.push_back({offset(at), matches.size()}); }

  void abandon() {
    matches.resize(pending_.back().first_child);
    pending_.pop_back();
  }

  void finish(Tag tag, const char* at) {
    const Pending started = pending_.back();
    pending_.pop_back();
    const bool optional = tag == Tag::postfixed || tag == Tag::chain || tag == Tag::range;
    if (optional && matches.size() == started.first_child + 1) {
      return;
    }
    Match match{tag, started.begin, offset(at)};
    match.children.assign(std::make_move_iterator(matches.begin() + started.first_child),
                          std::make_move_iterator(matches.end()));
    matches.resize(started.first_child);
    matches.push_back(std::move(match));
  }

  void descend(const char* at) {
    if (++depth > max_nesting) {
      throw Error({span_.source, offset(at), offset(at)},
                  fmt::format("this is nested more than {} levels deep", max_nesting),
                  {"name some of its parts with 'let'"});
    }
  }

  [[noreturn]] void fail(const char* at, std::string_view expected) const {
    const auto bracket = open_brackets.empty() ? std::nullopt : std::optional(open_brackets.back());
    throw SyntaxError(describe_({span_.source, offset(at), span_.end}, expected, bracket), offset(at));
  }

  [[nodiscard]] std::size_t offset(const char* at) const { return at - span_.source->text.data(); }

  std::vector<Match> matches;
  std::vector<std::size_t> open_brackets;
  std::size_t depth = 0;

 private:
  struct Pending {
    std::size_t begin = 0;
    std::size_t first_child = 0;
  };

  Span span_;
  DescribeMistake describe_;
  std::vector<Pending> pending_;
};

using ParseInput = pegtl::memory_input<pegtl::tracking_mode::lazy, pegtl::eol::lf, const char*>;

template <typename Rule>
struct Control : pegtl::normal<Rule> {
  static constexpr bool records = requires { Rule::tag; };
  static constexpr bool opens = requires { Rule::opens; };
  static constexpr bool nests = opens || requires { Rule::nests; };
  static constexpr bool enable = records || nests;

  static void start(const ParseInput& input, MatchTreeBuilder& recorder) {
    if constexpr (records) {
      recorder.begin(input.current());
    }
    if constexpr (nests) {
      recorder.descend(input.current());
    }
    if constexpr (opens) {
      recorder.open_brackets.push_back(recorder.offset(input.current()));
    }
  }

  static void success(const ParseInput& input, MatchTreeBuilder& recorder) {
    if constexpr (records) {
      recorder.finish(Rule::tag, input.current());
    }
    leave(recorder);
  }

  static void failure(const ParseInput& /*input*/, MatchTreeBuilder& recorder) {
    if constexpr (records) {
      recorder.abandon();
    }
    leave(recorder);
  }

  [[noreturn]] static void raise(const ParseInput& input, MatchTreeBuilder& recorder) {
    recorder.fail(input.current(), Rule::expected);
  }

  static void leave([[maybe_unused]] MatchTreeBuilder& recorder) {
    if constexpr (nests) {
      --recorder.depth;
    }
    if constexpr (opens) {
      recorder.open_brackets.pop_back();
    }
  }
};

template <typename Rule>
std::vector<Match> match_all(const Span& span, DescribeMistake describe = describe_mistake) {
  MatchTreeBuilder recorder(span, describe);
  ParseInput input(span.text().data(), span.text().size(), "");
  pegtl::parse<Rule, pegtl::nothing, Control, pegtl::apply_mode::nothing>(input, recorder);
  return std::move(recorder.matches);
}

}  // namespace reckon::syntax
