// Addresses, loads and stores. A subscript whose range does not prove it safe is clamped or masked.
#include <algorithm>

#include "compiler/codegen/emitter.h"

namespace reckon::codegen {
namespace {

// Scratch arrays start on a cache line, and a whole vector may be loaded at their last element.
constexpr std::int64_t doubles_per_line = 8;
constexpr std::int64_t smallest_streamed_array = 1 << 16;
constexpr std::int64_t prefetch_distance = 128;
const llvm::Align element_alignment(alignof(double));

bool is_proved(ir::Expr subscript, std::int64_t extent) {
  return subscript->range.within(1, static_cast<double>(extent));
}

}  // namespace

llvm::Value* Emitter::import(const Import& wanted) {
  Value*& address = imports_[wanted.address];
  if (address == nullptr) {
    at_depth(0, [&] {
      llvm::Type* pointer = builder_.getPtrTy();
      address = builder_.CreateLoad(
          pointer, builder_.CreateConstGEP1_64(pointer, function_->getArg(1), environment_.imports.size()));
    });
    environment_.imports.push_back(wanted);
  }
  return address;
}

llvm::Value* Emitter::reserve_scratch(std::int64_t size) {
  Value* memory = nullptr;
  at_depth(0, [&] { memory = element(function_->getArg(3), builder_.getInt64(environment_.scratch_size)); });
  environment_.scratch_size += ((size + doubles_per_line - 1) / doubles_per_line + 2) * doubles_per_line;
  return memory;
}

llvm::Value* Emitter::base_of(const ir::Array* array) {
  if (array->known) {
    return import({.array = array, .address = array->values.data()});
  }
  Value*& base = bases_[array];
  if (base == nullptr) {
    base = array->shape.empty() ? local(double_) : reserve_scratch(array->size());
  }
  return base;
}

llvm::AllocaInst* Emitter::local(llvm::Type* type) {
  llvm::BasicBlock& entry = function_->getEntryBlock();
  return llvm::IRBuilder<>(&entry, entry.begin()).CreateAlloca(type);
}

llvm::Value* Emitter::element(Value* base, Value* offset) {
  const auto* fixed = llvm::dyn_cast<llvm::ConstantInt>(offset);
  return fixed != nullptr && fixed->isZero() ? base : builder_.CreateGEP(double_, base, offset);
}

bool Emitter::is_argument(const ir::Array* array) const {
  return std::ranges::count(program_.arguments, array, &ir::Argument::array) > 0;
}

// By how much a subscript grows from one lane to the next, if that is constant.
std::optional<std::int64_t> Emitter::lane_stride(Expr subscript) const {
  if (!subscript->range.finite()) {
    return std::nullopt;
  }
  if (!varies(subscript) || subscript.is(ir::Op::index)) {
    return varies(subscript) ? 1 : 0;
  }
  if (!subscript.is(ir::Op::add) && !subscript.is(ir::Op::subtract)) {
    return std::nullopt;
  }
  const auto left = lane_stride(subscript[0]);
  const auto right = lane_stride(subscript[1]);
  if (!left || !right) {
    return std::nullopt;
  }
  return subscript.is(ir::Op::add) ? *left + *right : *left - *right;
}

llvm::Value* Emitter::safe_subscript(Expr subscript, std::int64_t extent) {
  if (is_proved(subscript, extent)) {
    return integer(subscript);
  }
  if (subscript->range.finite() && subscript->type != ir::Type::real) {
    Value* value = integer(subscript);
    Value* fits =
        builder_.CreateICmpULT(builder_.CreateSub(value, builder_.getInt64(1)), builder_.getInt64(extent));
    return builder_.CreateSelect(fits, value, builder_.getInt64(1));
  }
  Value* value = real(subscript);
  Value* safe = builder_.CreateSelect(lies_within(value, extent), value, number(value, 1));
  return builder_.CreateFPToSI(safe, builder_.getInt64Ty());
}

llvm::Value* Emitter::lies_within(Value* subscript, std::int64_t extent) {
  Value* from_first = builder_.CreateFCmpOGE(subscript, number(subscript, 1));
  return builder_.CreateAnd(
      from_first, builder_.CreateFCmpOLE(subscript, number(subscript, static_cast<double>(extent))));
}

// With fewer subscripts than dimensions, this is the place of a slice's first element.
Emitter::Place Emitter::place_of(const ir::Array* array, const ir::Exprs& subscripts) {
  const auto varying = std::ranges::count_if(subscripts, [&](Expr subscript) { return varies(subscript); });
  Place place;
  std::int64_t origin = 0;
  std::int64_t stride = array->size();
  const auto advance = [&](Value* steps) {
    steps = stride == 1 ? steps : builder_.CreateMul(steps, builder_.getInt64(stride));
    place.offset = place.offset == nullptr ? steps : builder_.CreateAdd(place.offset, steps);
  };
  for (std::size_t axis = 0; axis < subscripts.size(); ++axis) {
    const Expr subscript = subscripts[axis];
    const std::int64_t extent = array->shape[axis];
    stride /= std::max<std::int64_t>(extent, 1);
    origin -= stride;
    if (!varies(subscript)) {
      advance(safe_subscript(subscript, extent));
      continue;
    }
    if (!is_proved(subscript, extent)) {
      place.in_range = both(place.in_range, lies_within(real(subscript), extent));
    }
    if (varying == 1 && stride == 1 && lane_stride(subscript) == 1) {
      place.kind = Place::Kind::contiguous;
      advance(integer(subscript));
      continue;
    }
    place.kind = Place::Kind::scattered;
    Value* steps = real(subscript);
    steps = stride == 1 ? steps : builder_.CreateFMul(steps, number(steps, static_cast<double>(stride)));
    place.lane_offsets =
        place.lane_offsets == nullptr ? steps : builder_.CreateFAdd(place.lane_offsets, steps);
  }
  stride = 1;
  advance(builder_.getInt64(origin));
  if (place.lane_offsets != nullptr) {
    const bool is_small = array->size() < (std::int64_t{1} << 30);
    auto* offsets = llvm::FixedVectorType::get(builder_.getIntNTy(is_small ? 32 : 64), options_.width);
    place.lane_offsets = builder_.CreateFreeze(builder_.CreateFPToSI(place.lane_offsets, offsets));
  }
  return place;
}

llvm::Value* Emitter::load(Expr expr) {
  const ir::Array* array = expr->array;
  loaded_.insert(array);
  llvm::Type* type = varies(expr) ? vector_ : double_;
  // What is loaded may itself be a subscript that its range has proved safe.
  Value* unspecified = llvm::ConstantFP::get(type, array->range.finite() ? array->range.lowest : 0);
  if (array->size() == 0) {
    return unspecified;
  }
  const Place place = place_of(array, expr->operands);
  Value* pointer = element(base_of(array), place.offset);
  if (place.kind == Place::Kind::scattered) {
    return builder_.CreateMaskedGather(vector_, builder_.CreateGEP(double_, pointer, place.lane_offsets),
                                       element_alignment, both(place.in_range, lane_mask()), unspecified);
  }
  if (place.kind == Place::Kind::contiguous) {
    // The processor's own prefetcher stops at the end of each page.
    for (int lane = 0; array->size() >= smallest_streamed_array && lane < options_.width;
         lane += doubles_per_line) {
      builder_.CreateIntrinsic(llvm::Intrinsic::prefetch, {builder_.getPtrTy()},
                               {element(pointer, builder_.getInt64(prefetch_distance + lane)),
                                builder_.getInt32(0), builder_.getInt32(3), builder_.getInt32(1)});
    }
    if (Value* wanted = both(place.in_range, is_argument(array) ? lane_mask() : nullptr)) {
      return builder_.CreateMaskedLoad(vector_, pointer, element_alignment, wanted, unspecified);
    }
  }
  return builder_.CreateAlignedLoad(type, pointer, element_alignment);
}

void Emitter::store(const ir::Array* array, const ir::Exprs& subscripts, Expr value) {
  if (array->size() == 0) {
    return;
  }
  const Place place = place_of(array, subscripts);
  Value* stored = real(value, place.kind != Place::Kind::single);
  Value* pointer = element(base_of(array), place.offset);
  Value* wanted = both(place.in_range, lane_mask());
  if (place.kind == Place::Kind::scattered) {
    builder_.CreateMaskedScatter(stored, builder_.CreateGEP(double_, pointer, place.lane_offsets),
                                 element_alignment, wanted);
    return;
  }
  // A masked store cannot be forwarded to the load that follows, so spare lanes go to the padding if they
  // can.
  const bool ends_in_padding = subscripts.size() == 1 && !is_argument(array) && place.in_range == nullptr &&
                               subscripts[0] == scopes_.back().index &&
                               subscripts[0][1].is_constant(static_cast<double>(array->size()));
  if (place.kind == Place::Kind::contiguous && wanted != nullptr && !ends_in_padding) {
    builder_.CreateMaskedStore(stored, pointer, element_alignment, wanted);
  } else {
    builder_.CreateAlignedStore(stored, pointer, element_alignment);
  }
}

void Emitter::add_at(Value* pointer, Value* value) {
  Value* so_far = builder_.CreateAlignedLoad(value->getType(), pointer, element_alignment);
  builder_.CreateAlignedStore(builder_.CreateFAdd(so_far, value), pointer, element_alignment);
}

// Lanes that are not in use must hold 0.
void Emitter::add_to_memory(const ir::Array* array, const ir::Exprs& subscripts, Value* value) {
  if (array->size() == 0) {
    return;
  }
  const Place place = place_of(array, subscripts);
  Value* pointer = element(base_of(array), place.offset);
  if (place.kind == Place::Kind::scattered) {
    scatter_add(pointer, place, value);
  } else if (place.kind == Place::Kind::contiguous) {
    Value* wanted = both(place.in_range, is_argument(array) ? lane_mask() : nullptr);
    if (wanted == nullptr) {
      add_at(pointer, value);
      return;
    }
    Value* so_far = builder_.CreateMaskedLoad(vector_, pointer, element_alignment, wanted);
    builder_.CreateMaskedStore(builder_.CreateFAdd(so_far, value), pointer, element_alignment, wanted);
  } else if (!value->getType()->isVectorTy() || std::ranges::count(lane_private_, array) > 0) {
    add_at(pointer, value);
  } else if (Value* totals = lane_totals_for(array)) {
    add_at(builder_.CreateGEP(vector_, totals, place.offset), value);
  } else {
    add_at(pointer, across_lanes(ir::Op::add, value));
  }
}

// One lane at a time, since several may name the same element. An idle lane adds its 0 to the first.
void Emitter::scatter_add(Value* pointer, const Place& place, Value* value) {
  llvm::AllocaInst* values = local(vector_);
  llvm::AllocaInst* offsets = local(place.lane_offsets->getType());
  llvm::Type* offset_type = place.lane_offsets->getType()->getScalarType();
  Value* safe = place.lane_offsets;
  if (Value* wanted = both(place.in_range, lane_mask())) {
    safe = builder_.CreateSelect(wanted, safe,
                                 widen(builder_.CreateTrunc(builder_.CreateNeg(place.offset), offset_type)));
  }
  // Volatile, so that the lanes are read back from memory: extracting them from registers is slower.
  builder_.CreateStore(value, values, true);
  builder_.CreateStore(safe, offsets, true);
  for (int lane = 0; lane < options_.width; ++lane) {
    Value* offset =
        builder_.CreateLoad(offset_type, builder_.CreateConstGEP1_32(offset_type, offsets, lane), true);
    Value* share = builder_.CreateLoad(double_, element(values, builder_.getInt64(lane)), true);
    add_at(builder_.CreateGEP(double_, pointer, offset), share);
  }
}

void Emitter::clear(const ir::Array* array) {
  if (!array->shape.empty()) {
    clear(base_of(array), array->size());
    return;
  }
  const bool is_private = vector_depth() > 0;
  if (is_private) {
    lane_private_.push_back(array);
    bases_[array] = local(vector_);
  }
  builder_.CreateStore(llvm::ConstantFP::get(is_private ? vector_ : double_, 0), base_of(array));
}

void Emitter::clear(Value* memory, std::int64_t size) {
  builder_.CreateMemSet(memory, builder_.getInt8(0), size * sizeof(double), element_alignment);
}

}  // namespace reckon::codegen
