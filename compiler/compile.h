// The compiler's front door: a model's text and data in, native kernels out. Mistakes throw Error.
#pragma once

#include <map>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "compiler/front/tables/data_source.h"
#include "grammar/diagnostic.h"
#include "runtime/model.h"

namespace reckon {

struct CompileOptions {
  int vector_width = 0;                   // Doubles per vector: 1, 2, 4 or 8; 0 takes the host's.
  std::set<std::string> disabled_passes;  // From optional_passes().
  // Unless it is set, the code does not depend on the data's values, and is reused for data of the same
  // shape.
  bool specialize = true;
};

// The names of the passes that can be switched off.
std::vector<std::string> optional_passes();

enum class Stage { ir, optimized, llvm, assembly };

// The densities at one point, term by term.
struct Evaluation {
  struct Term {
    Span span;
    bool is_prior = false;
    double value = 0;
  };
  std::vector<Term> terms;
  double log_prior = 0;
  double log_likelihood = 0;
  std::vector<Diagnostic> faults;  // Why it is not finite.
  // In the order of Model::continuous; absent where the density is not finite.
  std::optional<std::vector<double>> gradient;
};

// What a C compiler and a linker need to make a shared library of a model. See docs/embedding.md.
struct LibraryParts {
  std::string header;
  std::map<std::string, std::string> files;  // By name: library.c, exports.map, data.bin and object files.
};

// A model bound to its data. The kernels that it hands out keep their own code alive, and release it.
class CompiledModel {
 public:
  CompiledModel(const std::shared_ptr<const Source>& source, const DataSource& data,
                const CompileOptions& options = {});

  [[nodiscard]] const Model& model() const;
  [[nodiscard]] const std::vector<Diagnostic>& warnings() const;
  [[nodiscard]] Plan plan(Strategy strategy) const;
  [[nodiscard]] Evaluation evaluate(In values) const;
  [[nodiscard]] std::string emit(Stage stage) const;
  [[nodiscard]] LibraryParts library_parts() const;

  // So far, since kernels are compiled on first use. Binding is the work that grows with the rows: checking
  // the data and tabulating what depends on them alone.
  [[nodiscard]] double compile_seconds() const;
  [[nodiscard]] double bind_seconds() const;

 private:
  struct State;
  std::shared_ptr<State> state_;
};

}  // namespace reckon
