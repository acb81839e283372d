// The starting values that `--init` gives.
#pragma once

#include <vector>

#include "engine/core/problem.h"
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

  // As RunOptions::starts. Values on the command line override those of every file.
  [[nodiscard]] std::vector<std::vector<double>> values(const Model& model) const;

 private:
  std::vector<DataSet::File> files_;
  std::vector<Assignment> assignments_;
};

}  // namespace reckon
