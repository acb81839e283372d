// A model with its data, before and after compiling.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "compiler/compile.h"
#include "engine/data/model_data.h"
#include "runtime/result.h"

namespace reckon {

struct Assignment {
  std::string name;
  std::string value;  // As the language writes it.
};

struct Problem {
  std::shared_ptr<const Source> source;
  DataSet data;
  CompileOptions options;
  std::vector<std::string> settings;  // The names from `--set`, which the model must have.
  bool files_are_operands = false;    // The files were given with this model, not left over at the prompt.

  // Reads a model's file, which comes first, and then its data files.
  static Problem read(const std::vector<std::string>& paths);

  // Overrides inputs, as `--set` does.
  void set(const std::vector<Assignment>& assignments);
  // With a BUGS or JAGS model put into Reckon's language, for the data as they now stand, and with the
  // logical nodes in `kept` as outputs. Any other model stays as it is.
  [[nodiscard]] Problem translated(const std::vector<std::string>& kept = {}) const;
  [[nodiscard]] std::shared_ptr<const ModelData> inputs() const;
  // The inputs that have neither a value nor a default.
  [[nodiscard]] std::vector<std::string> missing_inputs() const;
  // A misspelt `--set` would otherwise fit another model than the user meant.
  void refuse_unused_settings(const ModelData& read) const;
  // Throws if no file supplies anything and an input would silently take its default.
  void refuse_defaults_for_files(const ModelData& read) const;
  [[nodiscard]] std::vector<Diagnostic> data_warnings(const ModelData& read) const;
};

class CompiledProblem {
 public:
  explicit CompiledProblem(const Problem& problem);

  [[nodiscard]] const Problem& problem() const { return problem_; }
  [[nodiscard]] const ModelData& inputs() const { return *inputs_; }
  [[nodiscard]] const CompiledModel& compiled() const { return compiled_; }
  [[nodiscard]] const Model& model() const { return compiled_.model(); }
  [[nodiscard]] Plan plan(const std::string& method) const;

  // The warnings about the model and its data.
  [[nodiscard]] std::vector<Diagnostic> diagnostics() const;

 private:
  Problem problem_;
  std::shared_ptr<const ModelData> inputs_;
  CompiledModel compiled_;
};

std::vector<Warning> as_warnings(const std::vector<Diagnostic>& diagnostics);

// Throws for a BUGS or JAGS model, whose translation and names hold only for the data that it was given.
void require_own_language(const Problem& problem, std::string_view purpose);

// The model's text with what it imports written in, so that it stands alone.
std::string standalone_text(const std::shared_ptr<const Source>& source);

}  // namespace reckon
