// One program as an LLVM module, and what can be made of it.
#pragma once

#include <memory>
#include <string>

#include "compiler/codegen/calling_convention.h"
#include "compiler/ir/program.h"

namespace reckon::codegen {

std::vector<std::string> cpu_names();

class Unit {
 public:
  // Only the constructor touches the program's graph. `cpu` is one of cpu_names(), or empty for the host.
  Unit(const ir::Program& program, Options options, std::string cpu = "");
  Unit(Unit&&) noexcept;
  Unit& operator=(Unit&&) noexcept;
  ~Unit();

  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] const KernelEnvironment& environment() const { return environment_; }
  [[nodiscard]] const Options& options() const { return options_; }
  [[nodiscard]] std::string llvm_text() const;

  // Each of these consumes the module.
  [[nodiscard]] std::string assembly();
  [[nodiscard]] std::string object_code(OptLevel level = OptLevel::full);

 private:
  struct Module;

  std::string name_;
  std::string cpu_;
  Options options_;
  std::unique_ptr<Module> module_;
  KernelEnvironment environment_;
};

}  // namespace reckon::codegen
