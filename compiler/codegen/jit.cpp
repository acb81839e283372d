#include "compiler/codegen/jit.h"

#include <llvm/ExecutionEngine/Orc/Core.h>
#include <llvm/ExecutionEngine/Orc/ExecutorProcessControl.h>
#include <llvm/ExecutionEngine/Orc/ObjectLinkingLayer.h>
#include <llvm/Support/MemoryBuffer.h>

#include <cmath>
#include <cstring>
#include <map>
#include <mutex>

namespace reckon::codegen {
namespace {

namespace orc = llvm::orc;

// Code that does not depend on the data's values is kept for the next data set, up to this many kernels.
constexpr std::size_t most_cached_kernels = 128;

template <class T>
T or_throw(llvm::Expected<T> result) {
  if (!result) {
    throw std::runtime_error("the compiled model cannot be loaded: " + llvm::toString(result.takeError()));
  }
  return std::move(*result);
}

class Linker {
 public:
  Linker() : session_(or_throw(orc::SelfExecutorProcessControl::Create())), layer_(session_) {
    using Unary = double (*)(double);
    using Binary = double (*)(double, double);
    orc::SymbolMap symbols;
    const auto offer = [&](const char* name, auto* function) {
      symbols[session_.intern(name)] = {orc::ExecutorAddr::fromPtr(function), llvm::JITSymbolFlags::Exported};
    };
    offer("exp", Unary{std::exp});
    offer("expm1", Unary{std::expm1});
    offer("log", Unary{std::log});
    offer("pow", Binary{std::pow});
    // LLVM calls these where the processor has no instruction for them.
    offer("floor", Unary{std::floor});
    offer("ceil", Unary{std::ceil});
    offer("round", Unary{std::round});
    offer("rint", Unary{std::rint});
    offer("trunc", Unary{std::trunc});
    offer("fma", static_cast<double (*)(double, double, double)>(std::fma));
    offer("memset", &std::memset);
    offer("memcpy", &std::memcpy);
    llvm::cantFail(c_library_.define(orc::absoluteSymbols(std::move(symbols))));
  }

  std::shared_ptr<const Entry> link(const std::string& name, const std::string& object_code) {
    const std::scoped_lock lock(mutex_);
    orc::JITDylib& library = session_.createBareJITDylib(std::to_string(++libraries_));
    library.addToLinkOrder(c_library_);
    llvm::cantFail(layer_.add(library, llvm::MemoryBuffer::getMemBufferCopy(object_code)));
    const auto entry = or_throw(session_.lookup({&library}, name)).getAddress().toPtr<Entry>();
    return {new Entry(entry), [this, &library](const Entry* unloaded) {
              delete unloaded;
              const std::scoped_lock unloading(mutex_);
              llvm::consumeError(session_.removeJITDylib(library));
              session_.getSymbolStringPool()->clearDeadEntries();
            }};
  }

 private:
  std::mutex mutex_;
  orc::ExecutionSession session_;
  orc::ObjectLinkingLayer layer_;
  orc::JITDylib& c_library_ = session_.createBareJITDylib("c");
  std::uint64_t libraries_ = 0;
};

std::shared_ptr<const Entry> compile_and_link(Unit& unit, OptLevel level) {
  static auto* const linker = new Linker();  // Never destroyed: a static object may still hold a kernel.
  return linker->link(unit.name(), unit.object_code(level));
}

}  // namespace

std::shared_ptr<const Entry> load(Unit& unit, OptLevel level) {
  if (unit.options().specialize) {
    return compile_and_link(unit, level);
  }
  static std::mutex mutex;
  static std::map<std::string, std::shared_ptr<const Entry>> cache;
  std::string text = unit.llvm_text();
  const std::scoped_lock lock(mutex);
  if (const auto found = cache.find(text); found != cache.end()) {
    return found->second;
  }
  if (cache.size() >= most_cached_kernels) {
    cache.clear();
  }
  return cache.emplace(std::move(text), compile_and_link(unit, OptLevel::full)).first->second;
}

}  // namespace reckon::codegen
