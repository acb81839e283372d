#include "compiler/check/check.h"

#include "compiler/check/dependence.h"
#include "compiler/check/input.h"
#include "compiler/check/missing.h"
#include "compiler/check/names.h"
#include "compiler/check/statement.h"
#include "compiler/check/tables/label_order.h"
#include "grammar/parse.h"

namespace reckon {

ir::Model check(const std::shared_ptr<const Source>& source, const DataSource& data) {
  return check(source, data, Reading::fit).model;
}

GenerativeModel check(const std::shared_ptr<const Source>& source, const DataSource& data, Reading reading) {
  checker::Context context(source);
  context.reading = reading;
  context.model.warnings = checker::resolve_names(context.definitions);
  checker::Scope scope(context);
  checker::InputSet inputs(scope, data);
  std::vector<std::shared_ptr<checker::Incomplete>> incomplete;
  for (const syntax::Statement& statement : context.definitions.program().statements) {
    if (statement.kind != syntax::Statement::Kind::data) {
      checker::lower_global(scope, statement);
    } else if (checker::lower_data(scope, statement, inputs); scope.find(statement.name.text)->incomplete) {
      incomplete.push_back(scope.find(statement.name.text)->incomplete);
    }
    context.finish_statement();
  }
  checker::warn_of_label_order(scope, inputs);
  checker::refuse_random_densities(context.model);
  for (const auto& input : incomplete) {
    input->finish();
  }
  return {std::move(context.model), std::move(context.replicates), std::move(context.drawn_inputs)};
}

std::vector<Diagnostic> check_names(const std::shared_ptr<const Source>& source) {
  checker::Definitions definitions(source);
  return checker::resolve_names(definitions);
}

std::vector<std::shared_ptr<const Source>> imported_sources(const std::shared_ptr<const Source>& source) {
  return checker::Definitions(source).imports();
}

Input evaluate_literal(const std::string& text, const std::string& origin) {
  const syntax::Expression literal =
      syntax::parse_expression(std::make_shared<const Source>(Source{origin, text}));
  checker::Context context(std::make_shared<const Source>());
  checker::resolve_literal(context.definitions, literal);
  return checker::literal_input(checker::Scope(context), literal, origin);
}

}  // namespace reckon
