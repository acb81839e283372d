#include "compiler/codegen/unit.h"

#include <llvm/ADT/SmallString.h>
#include <llvm/ExecutionEngine/Orc/JITTargetMachineBuilder.h>
#include <llvm/IR/LegacyPassManager.h>
#include <llvm/IR/Module.h>
#include <llvm/IR/Verifier.h>
#include <llvm/MC/MCSubtargetInfo.h>
#include <llvm/MC/TargetRegistry.h>
#include <llvm/Support/TargetSelect.h>
#include <llvm/Target/TargetMachine.h>

#include <map>
#include <mutex>

#include "compiler/codegen/emitter.h"
#include "compiler/ir/analysis/cost.h"

namespace reckon::codegen {
namespace {

// A target machine is slow to make, and serves one thread at a time.
llvm::TargetMachine& machine_for(const std::string& cpu) {
  static std::once_flag initialized;
  std::call_once(initialized, [] {
    llvm::InitializeNativeTarget();
    llvm::InitializeNativeTargetAsmPrinter();
  });
  thread_local std::map<std::string, std::unique_ptr<llvm::TargetMachine>> machines;
  std::unique_ptr<llvm::TargetMachine>& machine = machines[cpu];
  if (!machine) {
    auto builder = llvm::cantFail(llvm::orc::JITTargetMachineBuilder::detectHost());
    if (!cpu.empty()) {
      builder.setCPU(cpu).setFeatures("");
    }
    builder.setRelocationModel(llvm::Reloc::PIC_);
    builder.setCodeModel(llvm::CodeModel::Small);
    machine = llvm::cantFail(builder.createTargetMachine());
  }
  return *machine;
}

std::string generate(llvm::TargetMachine& machine, llvm::Module& module, llvm::CodeGenFileType type,
                     OptLevel level) {
  machine.setOptLevel(level == OptLevel::unoptimized ? llvm::CodeGenOptLevel::None
                                                     : llvm::CodeGenOptLevel::Less);
  machine.setFastISel(level == OptLevel::unoptimized);
  llvm::SmallString<0> bytes;
  llvm::raw_svector_ostream stream(bytes);
  llvm::legacy::PassManager passes;
  if (machine.addPassesToEmitFile(passes, stream, nullptr, type)) {
    throw std::runtime_error("LLVM cannot generate code for this processor");
  }
  passes.run(module);
  return std::string(bytes);
}

// The widest vector of doubles that the processor has.
int widest_vector(const llvm::TargetMachine& machine) {
  const auto has = [&](const char* features) {
    return machine.getTargetTriple().isX86() && machine.getMCSubtargetInfo()->checkFeatures(features);
  };
  return has("+avx512f,+avx512dq") ? 8 : has("+avx2") ? 4 : 2;
}

// An exp is a long chain of dependent steps. Two vectors side by side fill each other's waits, at the price
// of twice the code.
int width_for(const ir::Program& program, const llvm::TargetMachine& machine) {
  constexpr double least_cost_to_double = 500 * ir::cost_of_function;
  return widest_vector(machine) *
         (ir::cost_of(program.body).in_vector_functions >= least_cost_to_double ? 2 : 1);
}

}  // namespace

std::vector<std::string> cpu_names() {
  const llvm::TargetMachine& host = machine_for("");
  const llvm::Triple& triple = host.getTargetTriple();
  std::vector<std::string> names;
  for (const llvm::SubtargetSubTypeKV& cpu : host.getMCSubtargetInfo()->getAllProcessorDescriptions()) {
    const std::unique_ptr<llvm::MCSubtargetInfo> info(
        host.getTarget().createMCSubtargetInfo(triple.str(), cpu.Key, ""));
    // LLVM also lists 32-bit processors, and aborts if it is asked for 64-bit code for one.
    if (!triple.isX86() || info->checkFeatures("+64bit")) {
      names.emplace_back(cpu.Key);
    }
  }
  return names;
}

struct Unit::Module {
  llvm::LLVMContext context;
  llvm::Module module{"reckon", context};
};

Unit::Unit(const ir::Program& program, Options options, std::string cpu)
    : name_(program.name), cpu_(std::move(cpu)), options_(options), module_(std::make_unique<Module>()) {
  options_.width = options.scalar_only ? 1
                   : options.width > 0 ? options.width
                                       : width_for(program, machine_for(cpu_));
  llvm::Module& module = module_->module;
  module.setDataLayout(machine_for(cpu_).createDataLayout());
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
  return generate(machine_for(cpu_), module_->module, llvm::CodeGenFileType::AssemblyFile, OptLevel::full);
}

std::string Unit::object_code(OptLevel level) {
  return generate(machine_for(cpu_), module_->module, llvm::CodeGenFileType::ObjectFile, level);
}

}  // namespace reckon::codegen
