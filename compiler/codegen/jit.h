// Machine code in this process.
#pragma once

#include <memory>

#include "compiler/codegen/unit.h"

namespace reckon::codegen {

// The code is unloaded when the last copy of the pointer goes.
std::shared_ptr<const Entry> load(Unit& unit, OptLevel level);

}  // namespace reckon::codegen
