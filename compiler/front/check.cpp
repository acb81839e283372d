#include "compiler/front/check.h"

#include "compiler/front/core/dependence.h"
#include "compiler/front/distributions/missing.h"
#include "compiler/front/distributions/parameter.h"
#include "compiler/front/inputs/input.h"
#include "compiler/front/inputs/label_order.h"
#include "compiler/front/inputs/literal.h"
#include "compiler/front/lower/statement.h"
#include "compiler/front/resolve/names.h"
#include "grammar/parse.h"

namespace reckon {
namespace {

std::vector<BoundInput> bound_inputs(const checker::Scope& scope) {
  checker::Context& context = scope.context;
  std::vector<BoundInput> bound;
  for (const syntax::Statement& statement : context.definitions.program().statements) {
    if (statement.kind == syntax::Statement::Kind::data) {
      const checker::Binding& binding = *scope.find(statement.name.text);
      const auto& [axes, element] = binding.value;
      bound.push_back({statement.name.text, axes,
                       select((*binding.gaps)(axes), context.graph.real(ir::not_a_number), element),
                       binding.levels ? *binding.levels : std::vector<std::string>(),
                       checker::labels_of(context, axes)});
    }
  }
  return bound;
}

}  // namespace

ir::Model check(const std::shared_ptr<const Source>& source, const DataSource& data) {
  return check(source, data, Reading::fit).model;
}

GenerativeModel check(const std::shared_ptr<const Source>& source, const DataSource& data, Reading reading) {
  checker::Context context(source, checker::lowering());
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
  std::vector<BoundInput> bound =
      reading == Reading::replicate ? bound_inputs(scope) : std::vector<BoundInput>();
  return {std::move(context.model), std::move(context.replicates), std::move(context.drawn_inputs),
          std::move(bound)};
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
  checker::Context context(std::make_shared<const Source>(), checker::lowering());
  checker::resolve_literal(context.definitions, literal);
  return checker::literal_input(checker::Scope(context), literal, origin);
}

}  // namespace reckon
