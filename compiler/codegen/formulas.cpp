// A solver's formulas, as further functions of the kernel's module. They share its addresses and its scratch.
#include "compiler/ir/formulas.h"

#include "compiler/codegen/emitter.h"

namespace reckon::codegen {

llvm::Function* Emitter::formula_function(const ir::Program& formula) {
  llvm::Function*& function = formula_functions_[&formula];
  if (function == nullptr) {
    Options options = options_;
    options.width = native::lanes_per_vector;
    options.scalar_only = false;
    Emitter inner(module_, formula, options);
    inner.environment_ = std::move(environment_);
    environment_ = inner.emit();
    function = inner.function_;
    function->setLinkage(llvm::Function::InternalLinkage);
  }
  return function;
}

llvm::Value* Emitter::formula_table(const ir::Statement& statement) {
  const ir::Formulas& formulas = *statement.formulas;
  llvm::Type* pointer = builder_.getPtrTy();
  const bool wants_tangents =
      statement.operands[static_cast<std::size_t>(native::SolverOperand::tangents)].rows() > 0;
  std::vector<Value*> fields;
  for (std::size_t place = 0; place < native::formula_count; ++place) {
    const bool has_tangents = place % 2 == 1 && place != native::place_of(native::Formula::jacobian, true);
    const bool is_called = !formulas.programs[place].body.empty() && (wants_tangents || !has_tangents);
    fields.push_back(is_called ? formula_function(formulas.programs[place])
                               : llvm::Constant::getNullValue(pointer));
  }
  fields.insert(fields.end(), {function_->getArg(1), function_->getArg(2), function_->getArg(3),
                               import({.kind = Import::Kind::failures, .address = &formulas.failures})});
  static_assert(sizeof(native::Formulas) == (native::formula_count + 4) * sizeof(void*));
  Value* table = local(llvm::ArrayType::get(pointer, fields.size()));
  for (unsigned field = 0; field < fields.size(); ++field) {
    builder_.CreateStore(fields[field], builder_.CreateConstGEP1_32(pointer, table, field));
  }
  return table;
}

}  // namespace reckon::codegen
