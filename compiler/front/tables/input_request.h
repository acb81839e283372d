// What a `data` statement asks of the files.
#pragma once

#include "compiler/front/tables/data_source.h"
#include "grammar/syntax.h"

namespace reckon {

// Throws if the statement's clauses do not fit each other.
InputRequest request_of(const syntax::Statement& data);

}  // namespace reckon
