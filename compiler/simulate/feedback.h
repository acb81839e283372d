// Families that feed each other through drawn data, as a GARCH model's variances and returns do. They share
// no loop, so each element is computed when another asks for it.
#pragma once

#include <map>

#include "compiler/ir/interpreter.h"

namespace reckon::simulation {

using Memory = std::map<const ir::Array*, std::vector<double>>;

class Feedback {
 public:
  // `circular` is the message for an element that depends on itself.
  Feedback(ir::Graph& graph, const std::vector<ir::Family>& families, Diagnostic circular);

  // `memory` holds every array that is not known.
  void run(Memory& memory, Random& random) const;

 private:
  struct Member {
    const ir::Array* array;
    const ir::Array* done;
    const ir::Array* subscripts;     // Of the element to compute.
    const ir::Requirement* request;  // Fails on a read of an element that is not done.
    ir::Expr value;
  };
  class Run;

  std::vector<Member> members_;
  Diagnostic circular_;
};

}  // namespace reckon::simulation
