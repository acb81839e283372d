// A model with its data, before and after compiling.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "compiler/compile.h"
#include "driver/data/model_data.h"
#include "driver/request/request.h"
#include "runtime/result.h"

namespace reckon {

struct Problem {
  std::shared_ptr<const Source> source;
  DataSet data;
  CompileOptions options;
  std::vector<std::string> settings;  // The names from `--set`, which the model must have.
  bool files_are_operands = false;    // They were named for this very model, unlike those at the prompt.

  // From the operands: a model, then its data files.
  static Problem read(const Request& request);

  // Takes the request's `--set` and compiler options.
  void adjust(const Request& request);
  [[nodiscard]] std::shared_ptr<const ModelData> inputs() const;
  // Those that have neither a value nor a default.
  [[nodiscard]] std::vector<std::string> missing_inputs() const;
  // A misspelt `--set` would otherwise fit another model than the user meant.
  void refuse_unused_settings(const ModelData& read) const;
  // So would files of which none supplies anything, where the inputs have defaults.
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

  // Of the model and of its data.
  [[nodiscard]] std::vector<Diagnostic> diagnostics() const;

 private:
  Problem problem_;
  std::shared_ptr<const ModelData> inputs_;
  CompiledModel compiled_;
};

// Compiles what the request names, and prints its warnings.
CompiledProblem compile_request(const Request& request);

void print_diagnostics(const std::vector<Diagnostic>& diagnostics);
std::vector<Warning> as_warnings(const std::vector<Diagnostic>& diagnostics);

// The model's text with what it imports written in, so that it stands alone.
std::string standalone_text(const std::shared_ptr<const Source>& source);

}  // namespace reckon
