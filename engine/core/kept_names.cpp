#include "engine/core/kept_names.h"

#include <fmt/format.h>

#include <algorithm>

#include "grammar/bugs/program.h"
#include "grammar/parse.h"
#include "grammar/wording.h"

namespace reckon {
namespace {

// From the last to the first, so that the earlier places stay right.
void rewrite_lets(const std::vector<syntax::Statement>& statements, const std::vector<std::string>& names,
                  std::string& text) {
  for (auto statement = statements.rbegin(); statement != statements.rend(); ++statement) {
    rewrite_lets(statement->body, names, text);
    if (statement->kind == syntax::Statement::Kind::let &&
        std::ranges::count(names, statement->name.text) > 0) {
      text.replace(statement->span.begin, std::string_view("let").size(), "output");
    }
  }
}

}  // namespace

Problem with_lets_as_outputs(Problem problem, const std::vector<std::string>& names) {
  if (bugs::is_bugs(*problem.source)) {
    return problem.translated(names);
  }
  if (!names.empty()) {
    Source rewritten = *problem.source;
    rewrite_lets(syntax::parse(problem.source).statements, names, rewritten.text);
    problem.source = std::make_shared<const Source>(std::move(rewritten));
  }
  return problem;
}

void check_kept_names(const Model& model, const std::vector<std::string>& names) {
  std::vector<std::string> known;
  std::ranges::transform(model.variables, std::back_inserter(known), &Variable::name);
  for (const std::string& name : names) {
    const auto found = std::ranges::find(model.variables, name, &Variable::name);
    if (found != model.variables.end() && found->size == 0) {
      throw Error({}, fmt::format("--keep {0}: {0} has no elements", name), {"leave it out"});
    }
    if (found != model.variables.end()) {
      continue;
    }
    std::vector<std::string> notes = suggestion(name, known);
    if (const std::size_t bracket = name.find('['); bracket != std::string::npos) {
      notes = {fmt::format("it keeps whole variables: write --keep {}, or make the element an output",
                           name.substr(0, bracket))};
    } else if (notes.empty()) {
      notes = {"its parameters and outputs are " + listed(known)};
    }
    throw Error({}, fmt::format("--keep {0}: the model has no parameter, output or let called {0}", name),
                notes);
  }
}

void require_all_parameters(const Result& result, std::string_view purpose) {
  if (!result.left_out.empty()) {
    throw Error(
        {}, fmt::format("{} needs every parameter, but --keep left out {}", purpose, listed(result.left_out)),
        {"fit the model again without --keep"});
  }
}

}  // namespace reckon
