// A BUGS or JAGS model and its data, as a model in Reckon's language. A mistake throws Error.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "compiler/front/tables/data_source.h"
#include "grammar/bugs/program.h"

namespace reckon::bugs {

// Every name that the data might supply.
std::vector<std::string> variable_names(const Program& program);

// The result has a SourceMap, so its messages and its variables are those of the original. The logical
// nodes in `kept` become outputs.
std::shared_ptr<const Source> translate(Program program, const DataSource& data,
                                        const std::vector<std::string>& kept = {});

}  // namespace reckon::bugs
