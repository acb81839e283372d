// The compiler's front door: a model's text and data in, native kernels out. Mistakes throw Error.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "compiler/front/tables/data_source.h"
#include "compiler/interface/options.h"
#include "compiler/interface/results.h"
#include "runtime/model.h"

namespace reckon {

// The names of the passes that can be switched off.
std::vector<std::string> optional_passes();

// The processors that code can be generated for, by LLVM's names.
std::vector<std::string> cpu_names();

enum class Stage { ir, passes, times, optimized, llvm, assembly };

// A model bound to its data. The kernels that it hands out keep their own code alive, and release it.
class CompiledModel {
 public:
  CompiledModel(const std::shared_ptr<const Source>& source, const DataSource& data,
                const CompileOptions& options = {});

  [[nodiscard]] const Model& model() const;
  [[nodiscard]] const std::vector<Diagnostic>& warnings() const;
  [[nodiscard]] Plan plan(Strategy strategy) const;
  [[nodiscard]] Evaluation evaluate(In values) const;
  // `cpu` is one of cpu_names(), or empty for this processor.
  [[nodiscard]] std::string emit(Stage stage, const std::string& cpu = "") const;
  [[nodiscard]] LibraryParts library_parts(const std::string& cpu = "") const;
  [[nodiscard]] std::vector<SolverRecord> solvers() const;

  // So far, since kernels are compiled on first use. Binding is the work that grows with the rows: checking
  // the data and tabulating what depends on them alone.
  [[nodiscard]] double compile_seconds() const;
  [[nodiscard]] double bind_seconds() const;

 private:
  struct State;
  std::shared_ptr<State> state_;
};

}  // namespace reckon
