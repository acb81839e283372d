// One program as an LLVM module, and what can be made of it.
#pragma once

#include <memory>
#include <string>

#include "compiler/codegen/calling_convention.h"
#include "compiler/ir/program.h"

namespace reckon::codegen {

// The widest vector of doubles that this processor has.
int host_width();

class Unit {
 public:
  // Only the constructor touches the program's graph.
  Unit(const ir::Program& program, Options options);
  Unit(Unit&&) noexcept;
  Unit& operator=(Unit&&) noexcept;
  ~Unit();

  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] const KernelEnvironment& environment() const { return environment_; }
  [[nodiscard]] const Options& options() const { return options_; }
  [[nodiscard]] std::string llvm_text() const;

  // For this processor. Each uses the module up.
  [[nodiscard]] std::string assembly();
  [[nodiscard]] std::string object_code(OptLevel level = OptLevel::full);

 private:
  struct Module;

  std::string name_;
  Options options_;
  std::unique_ptr<Module> module_;
  KernelEnvironment environment_;
};

}  // namespace reckon::codegen
