// The starting values that `--init` gives.
#pragma once

#include <vector>

#include "engine/core/problem.h"
#include "grammar/source_map.h"
#include "runtime/model.h"

namespace reckon {

struct StartSources {
  std::vector<std::string> files;
  std::vector<Assignment> values;
};

class GivenStarts {
 public:
  // Reads the files. Throws unless there are none, one, or one for each chain.
  GivenStarts(const StartSources& sources, std::size_t chains);

  // As RunOptions::starts. Values on the command line override those of every file. With the
  // map of a translated model, files may also hold values for nodes that need none.
  [[nodiscard]] std::vector<std::vector<double>> values(const Model& model,
                                                        const SourceMap* map = nullptr) const;
  // What the files have and a translated model does not. BUGS models often share one file of starts.
  [[nodiscard]] std::vector<std::string> unknown_names(const SourceMap& map) const;

 private:
  std::vector<DataSet::File> files_;
  std::vector<Assignment> assignments_;
};

}  // namespace reckon
