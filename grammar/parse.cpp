#include "grammar/parse.h"

#include "grammar/match_builder.h"
#include "grammar/rules.h"

namespace reckon::syntax {

Program parse(const Span& span) {
  Program program;
  for (const Match& match : match_all<rules::Program>(span)) {
    program.statements.push_back(build_statement(match, span.source));
  }
  return program;
}

Program parse(const std::shared_ptr<const Source>& source) {
  return parse(Span{source, 0, source->text.size()});
}

Expression parse_expression(const std::shared_ptr<const Source>& source) {
  return build_expression(match_all<rules::LoneExpression>({source, 0, source->text.size()}).front(), source);
}

std::variant<Program, Expression> parse_entry(const std::shared_ptr<const Source>& source) {
  try {
    return parse_expression(source);
  } catch (const SyntaxError& as_expression) {
    try {
      return parse(source);
    } catch (const SyntaxError& as_statements) {
      // The reading that got further is the one that was meant.
      if (as_statements.offset >= as_expression.offset) {
        throw;
      }
    }
    throw;
  }
}

bool is_incomplete(std::string_view entry) {
  const auto source = std::make_shared<const Source>(Source{"", std::string(entry) + "\n"});
  try {
    parse_entry(source);
    return false;
  } catch (const SyntaxError& error) {
    return error.offset == source->text.size();
  } catch (const Error&) {
    return false;
  }
}

}  // namespace reckon::syntax
