#include "compiler/codegen/unit.h"

#include <llvm/ADT/SmallString.h>
#include <llvm/ExecutionEngine/Orc/JITTargetMachineBuilder.h>
#include <llvm/IR/LegacyPassManager.h>
#include <llvm/IR/Module.h>
#include <llvm/IR/Verifier.h>
#include <llvm/Support/TargetSelect.h>
#include <llvm/Target/TargetMachine.h>
#include <llvm/TargetParser/Host.h>

#include <mutex>

#include "compiler/codegen/emitter.h"
#include "compiler/ir/analysis/cost.h"

namespace reckon::codegen {
namespace {

// A target machine is slow to make, and serves one thread at a time.
llvm::TargetMachine& host_machine() {
  static std::once_flag initialized;
  std::call_once(initialized, [] {
    llvm::InitializeNativeTarget();
    llvm::InitializeNativeTargetAsmPrinter();
  });
  thread_local const std::unique_ptr<llvm::TargetMachine> machine = [] {
    auto builder = llvm::cantFail(llvm::orc::JITTargetMachineBuilder::detectHost());
    builder.setRelocationModel(llvm::Reloc::PIC_);
    builder.setCodeModel(llvm::CodeModel::Small);
    return llvm::cantFail(builder.createTargetMachine());
  }();
  return *machine;
}

std::string generate(llvm::Module& module, llvm::CodeGenFileType type, OptLevel level) {
  host_machine().setOptLevel(level == OptLevel::unoptimized ? llvm::CodeGenOptLevel::None
                                                            : llvm::CodeGenOptLevel::Less);
  host_machine().setFastISel(level == OptLevel::unoptimized);
  llvm::SmallString<0> bytes;
  llvm::raw_svector_ostream stream(bytes);
  llvm::legacy::PassManager passes;
  if (host_machine().addPassesToEmitFile(passes, stream, nullptr, type)) {
    throw std::runtime_error("LLVM cannot generate code for this processor");
  }
  passes.run(module);
  return std::string(bytes);
}

// An exp is a long chain of dependent steps. Two vectors side by side fill each other's waits, at the price
// of twice the code.
int width_for(const ir::Program& program) {
  constexpr double least_cost_to_double = 500 * ir::cost_of_function;
  return host_width() * (ir::cost_of(program.body).in_vector_functions >= least_cost_to_double ? 2 : 1);
}

}  // namespace

int host_width() {
  static const int width = [] {
    const llvm::StringMap<bool> features = llvm::sys::getHostCPUFeatures();
    if (features.lookup("avx512f") && features.lookup("avx512dq")) {
      return 8;
    }
    return features.lookup("avx2") ? 4 : 2;
  }();
  return width;
}

struct Unit::Module {
  llvm::LLVMContext context;
  llvm::Module module{"reckon", context};
};

Unit::Unit(const ir::Program& program, Options options)
    : name_(program.name), options_(options), module_(std::make_unique<Module>()) {
  options_.width = options.scalar_only ? 1 : options.width > 0 ? options.width : width_for(program);
  llvm::Module& module = module_->module;
  module.setDataLayout(host_machine().createDataLayout());
  environment_ = Emitter(module, program, options_).emit();
  std::string faults;
  llvm::raw_string_ostream stream(faults);
  if (llvm::verifyModule(module, &stream)) {
    throw std::logic_error("the generated code is not valid: " + faults.substr(0, faults.find('\n')));
  }
}

Unit::Unit(Unit&&) noexcept = default;
Unit& Unit::operator=(Unit&&) noexcept = default;
Unit::~Unit() = default;

std::string Unit::llvm_text() const {
  std::string text;
  llvm::raw_string_ostream(text) << module_->module;
  return text;
}

std::string Unit::assembly() {
  return generate(module_->module, llvm::CodeGenFileType::AssemblyFile, OptLevel::full);
}

std::string Unit::object_code(OptLevel level) {
  return generate(module_->module, llvm::CodeGenFileType::ObjectFile, level);
}

}  // namespace reckon::codegen
