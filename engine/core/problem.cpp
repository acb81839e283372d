#include "engine/core/problem.h"

#include <fmt/format.h>

#include <algorithm>
#include <filesystem>
#include <set>

#include "compiler/bugs/translate.h"
#include "compiler/front/check.h"
#include "compiler/front/tables/input_request.h"
#include "engine/data/fields/cells.h"
#include "engine/data/sheet_choice.h"
#include "grammar/parse.h"
#include "grammar/source_map.h"
#include "grammar/text_file.h"
#include "grammar/wording.h"
#include "runtime/run.h"

namespace reckon {
namespace {

using StatementKind = syntax::Statement::Kind;

std::vector<syntax::Statement> data_statements(const std::shared_ptr<const Source>& source) {
  std::vector<syntax::Statement> statements = syntax::parse(source).statements;
  std::erase_if(statements,
                [](const syntax::Statement& statement) { return statement.kind != StatementKind::data; });
  return statements;
}

std::vector<const DataSet::File*> unused_files(const std::vector<syntax::Statement>& inputs,
                                               const ModelData& data) {
  std::set<std::string> sizes;
  for (const syntax::Statement& input : inputs) {
    for (const syntax::Expression& size : input.brackets) {
      sizes.insert(size.text);
    }
  }
  return data.unused_files(sizes);
}

Diagnostic describe_unused_file(const DataSet::File& file, const std::vector<syntax::Statement>& inputs) {
  std::vector<std::string> offered;
  std::vector<std::string> wanted;
  std::ranges::transform(file.fields, std::back_inserter(offered),
                         [](const DataField& field) { return quote_cell(field.name); });
  for (const syntax::Statement& input : inputs) {
    const InputRequest request = request_of(input);
    wanted.push_back(quote_cell(request.columns.front()) +
                     (input.file ? " in " + quote_cell(request.file) : ""));
  }
  return {.message = fmt::format("{} supplies nothing: it has {}, and the model reads {}", file.path,
                                 listed(offered), wanted.empty() ? "no data" : listed(wanted)),
          .notes = {"to read a column under another name, add from \"NAME\" to its 'data' statement"},
          .severity = Severity::warning};
}

void refuse_data_as_model(const std::string& path) {
  const std::filesystem::path extension = std::filesystem::path(path).extension();
  if (extension == ".csv" || extension == ".tsv" || extension == ".json") {
    throw Error({}, fmt::format("{} is a data file, but the model comes first", path),
                {fmt::format("as in: reckon run my.model {}", path)});
  }
}

std::string imported_text(const syntax::Statement& import, std::set<std::filesystem::path>& seen) {
  const std::filesystem::path path =
      std::filesystem::path(import.span.source->name).parent_path() / import.name.text;
  if (!seen.insert(std::filesystem::weakly_canonical(path)).second) {
    return {};
  }
  std::string text;
  for (const syntax::Statement& statement : syntax::parse(read_source(path)).statements) {
    if (statement.kind == StatementKind::import) {
      text += imported_text(statement, seen);
    } else if (statement.kind == StatementKind::function || statement.kind == StatementKind::distribution) {
      text += fmt::format("{}\n", statement.span.text());
    }
  }
  return text;
}

}  // namespace

Problem Problem::read(const std::vector<std::string>& paths) {
  refuse_data_as_model(paths.front());
  Problem problem{.source = read_source(paths.front()), .files_are_operands = true};
  for (const std::string& path : std::span(paths).subspan(1)) {
    problem.data.load(path);
  }
  return problem;
}

void Problem::set(const std::vector<Assignment>& assignments) {
  for (const auto& [name, value] : assignments) {
    Input input = evaluate_literal(value, "--set " + name);
    input.origin = [origin = "--set " + name](std::size_t) { return origin; };
    data.overrides[name] = std::move(input);
    settings.push_back(name);
  }
}

Problem Problem::translated(const std::vector<std::string>& kept) const {
  Problem problem = *this;
  if (bugs::is_bugs(*source)) {
    bugs::Program program = bugs::parse_program(source);
    const std::vector<std::string> offered = ModelData(data, {}).names();
    std::vector<InputRequest> requests;
    for (const std::string& name : bugs::variable_names(program)) {
      if (std::ranges::count(offered, name) > 0) {
        requests.push_back({.name = name, .columns = {name}});
      }
    }
    problem.source = bugs::translate(std::move(program), ModelData(data, std::move(requests)), kept);
  }
  return problem;
}

std::shared_ptr<const ModelData> Problem::inputs() const {
  const std::vector<syntax::Statement> declared = data_statements(source);
  std::vector<InputRequest> requests;
  std::ranges::transform(declared, std::back_inserter(requests), request_of);
  return std::make_shared<ModelData>(choose_sheets(data, declared), std::move(requests));
}

std::vector<std::string> Problem::missing_inputs() const {
  const std::shared_ptr<const ModelData> offered = inputs();
  std::vector<std::string> missing;
  for (const syntax::Statement& statement : data_statements(source)) {
    if (!statement.value && !offered->offers(request_of(statement))) {
      missing.push_back(statement.name.text);
    }
  }
  return missing;
}

void Problem::refuse_unused_settings(const ModelData& read) const {
  std::vector<std::string> unused = read.unused_overrides();
  std::erase_if(unused, [&](const std::string& name) { return std::ranges::count(settings, name) == 0; });
  if (unused.empty()) {
    return;
  }
  std::vector<std::string> names;
  for (const syntax::Statement& input : data_statements(source)) {
    names.push_back(input.name.text);
  }
  throw Error({}, fmt::format("--set {0}: the model has no input called {0}", unused.front()),
              {names.empty() ? "it has no data statement"
                             : fmt::format("its inputs are {}", fmt::join(names, ", "))});
}

std::vector<Diagnostic> Problem::data_warnings(const ModelData& read) const {
  std::vector<Diagnostic> all;
  for (const std::string& message : read.warnings()) {
    all.push_back({.message = message, .severity = Severity::warning});
  }
  const std::vector<syntax::Statement> declared = data_statements(source);
  for (const DataSet::File* file : unused_files(declared, read)) {
    all.push_back(describe_unused_file(*file, declared));
  }
  return all;
}

void Problem::refuse_defaults_for_files(const ModelData& read) const {
  const std::vector<syntax::Statement> declared = data_statements(source);
  const std::vector<const DataSet::File*> idle = unused_files(declared, read);
  const auto takes_default = [&](const syntax::Statement& input) {
    return input.value && !read.offers(request_of(input));
  };
  if (files_are_operands && !idle.empty() && idle.size() == data.files.size() &&
      std::ranges::any_of(declared, takes_default)) {
    Diagnostic why = describe_unused_file(*idle.front(), declared);
    why.severity = Severity::error;
    why.notes.emplace_back("to use the model's defaults, leave the file out");
    throw Error(std::move(why));
  }
}

CompiledProblem::CompiledProblem(const Problem& problem)
    : problem_(problem.translated()),
      inputs_(problem_.inputs()),
      compiled_(problem_.source, *inputs_, problem.options) {
  problem_.refuse_unused_settings(*inputs_);
  problem_.refuse_defaults_for_files(*inputs_);
}

Plan CompiledProblem::plan(const std::string& method) const {
  const Method* found = find_method(method);
  return found != nullptr && found->strategy ? compiled_.plan(*found->strategy) : Plan();
}

std::vector<Diagnostic> CompiledProblem::diagnostics() const {
  std::vector<Diagnostic> all = compiled_.warnings();
  std::ranges::move(problem_.data_warnings(*inputs_), std::back_inserter(all));
  return all;
}

std::vector<Warning> as_warnings(const std::vector<Diagnostic>& diagnostics) {
  std::vector<Warning> warnings;
  for (const Diagnostic& diagnostic : diagnostics) {
    if (diagnostic.span.source) {
      warnings.push_back(
          {diagnostic.code.empty() ? "model" : diagnostic.code,
           fmt::format("line {} of the model: {}", diagnostic.span.line(), diagnostic.message)});
    } else {
      warnings.push_back({"data", diagnostic.message});
    }
  }
  return warnings;
}

void require_own_language(const Problem& problem, std::string_view purpose) {
  if (map_of(problem.source) != nullptr || bugs::is_bugs(*problem.source)) {
    throw Error({}, fmt::format("{} is not supported for a BUGS or JAGS model", purpose),
                {"use the model that 'reckon translate' prints"});
  }
}

std::string standalone_text(const std::shared_ptr<const Source>& source) {
  if (const SourceMap* map = map_of(source)) {
    return map->whole.source->text;
  }
  std::set<std::filesystem::path> seen = {std::filesystem::weakly_canonical(source->name)};
  std::string text;
  std::size_t copied = 0;
  for (const syntax::Statement& statement : syntax::parse(source).statements) {
    if (statement.kind == StatementKind::import) {
      text += source->text.substr(copied, statement.span.begin - copied) + imported_text(statement, seen);
      copied = statement.span.end;
    }
  }
  return text + source->text.substr(copied);
}

}  // namespace reckon
