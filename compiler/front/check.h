// From a model's text and its data to the IR: names, types, shapes. A mistake throws Error.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "compiler/front/resolve/signatures.h"
#include "compiler/front/tables/data_source.h"
#include "compiler/ir/model.h"

namespace reckon {

ir::Model check(const std::shared_ptr<const Source>& source, const DataSource& data);

// What can be checked without data: syntax, names and calls. Gives the warnings.
std::vector<Diagnostic> check_names(const std::shared_ptr<const Source>& source);

// The files that a model imports, directly or not.
std::vector<std::shared_ptr<const Source>> imported_sources(const std::shared_ptr<const Source>& source);

// A constant expression, as in `--set 'y=[1, NA, 2 * pi]'`. Quoted strings give `texts` in place of
// `numbers`. `origin` names it in messages, as in "--set y".
Input evaluate_literal(const std::string& text, const std::string& origin = "value");

}  // namespace reckon
