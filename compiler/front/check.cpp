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
#include "grammar/source_map.h"

namespace reckon {
namespace {

std::vector<BoundInput> bound_inputs(const front::Scope& scope) {
  front::Context& context = scope.context;
  std::vector<BoundInput> bound;
  for (const syntax::Statement& statement : context.definitions.program().statements) {
    if (statement.kind == syntax::Statement::Kind::data) {
      const front::Binding& binding = *scope.find(statement.name.text);
      const ir::Exprs& axes = binding.value.axes;
      bound.push_back(
          {statement.name.text, axes,
           select((*binding.gaps)(axes), context.graph.real(ir::not_a_number), binding.value.element),
           binding.levels ? *binding.levels : std::vector<std::string>(), front::labels_of(context, axes)});
    }
  }
  return bound;
}

void restore_name(const SourceMap& map, ir::Reported& reported) {
  const auto found = map.variables.find(reported.name);
  if (found == map.variables.end()) {
    return;
  }
  const SourceMap::Variable& original = found->second;
  reported.name = original.name;
  if (!original.cells.empty()) {
    reported.data_shape = original.shape;
    reported.cells = original.cells;
    reported.labels.assign(original.shape.size(), {});
  }
}

}  // namespace

ir::Model check(const std::shared_ptr<const Source>& source, const DataSource& data) {
  return check(source, data, LoweringMode::fit).model;
}

GenerativeModel check(const std::shared_ptr<const Source>& source, const DataSource& data,
                      LoweringMode mode) {
  front::Context context(source, front::lowering());
  context.mode = mode;
  context.model.warnings = front::resolve_names(context.definitions);
  const SourceMap* map = map_of(source);
  if (map != nullptr) {
    // That nothing reads a name is no fault in BUGS.
    context.model.warnings = map->warnings;
  }
  front::Scope scope(context);
  front::InputSet inputs(scope, data);
  std::vector<std::shared_ptr<front::IncompleteData>> incomplete;
  for (const syntax::Statement& statement : context.definitions.program().statements) {
    if (statement.kind != syntax::Statement::Kind::data) {
      front::lower_global(scope, statement);
    } else if (front::lower_data(scope, statement, inputs); scope.find(statement.name.text)->incomplete) {
      incomplete.push_back(scope.find(statement.name.text)->incomplete);
    }
    context.finish_statement();
  }
  front::warn_of_label_order(scope, inputs);
  front::refuse_random_densities(context.model);
  for (const auto& input : incomplete) {
    input->finish();
  }
  // A simulation finds its arrays by name, so it keeps the translation's, which are unique.
  if (map != nullptr && mode != LoweringMode::simulate) {
    for (ir::Reported& parameter : context.model.parameters) {
      restore_name(*map, parameter);
    }
    std::erase_if(context.model.outputs, [&](const ir::Reported& output) {
      const auto found = map->variables.find(output.name);
      return found != map->variables.end() && found->second.is_hidden;
    });
    for (ir::Reported& output : context.model.outputs) {
      restore_name(*map, output);
    }
  }
  std::vector<BoundInput> bound =
      mode == LoweringMode::replicate ? bound_inputs(scope) : std::vector<BoundInput>();
  return {std::move(context.model), std::move(context.replicates), std::move(context.drawn_inputs),
          std::move(bound)};
}

std::vector<Diagnostic> check_names(const std::shared_ptr<const Source>& source) {
  front::Definitions definitions(source);
  return front::resolve_names(definitions);
}

std::vector<std::shared_ptr<const Source>> imported_sources(const std::shared_ptr<const Source>& source) {
  return front::Definitions(source).imports();
}

Input evaluate_literal(const std::string& text, const std::string& origin) {
  const syntax::Expression literal =
      syntax::parse_expression(std::make_shared<const Source>(Source{origin, text}));
  front::Context context(std::make_shared<const Source>(), front::lowering());
  front::resolve_literal(context.definitions, literal);
  return front::literal_input(front::Scope(context), literal, origin);
}

}  // namespace reckon
