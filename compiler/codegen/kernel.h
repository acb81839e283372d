// A program that can be called, from several threads at once.
#pragma once

#include <initializer_list>
#include <memory>
#include <vector>

#include "compiler/codegen/unit.h"
#include "runtime/random.h"

namespace reckon::codegen {

class Kernel {
 public:
  // The graph holds the data.
  Kernel(Unit unit, OptLevel level, std::shared_ptr<const ir::Graph> graph);

  // The buffers are those that the program's arguments name. Some are written to.
  void operator()(std::initializer_list<const double*> buffers, Random* random = nullptr) const;

 private:
  std::shared_ptr<const ir::Graph> graph_;
  std::shared_ptr<const Entry> entry_;
  std::vector<const void*> imports_;
  std::vector<std::vector<double>> aligned_copies_;
  std::vector<double> constants_;
  std::size_t scratch_size_;
};

}  // namespace reckon::codegen
