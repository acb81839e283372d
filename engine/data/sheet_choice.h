// Which sheets of a file a model reads, and which tables it reads as matrices.
#pragma once

#include <vector>

#include "engine/data/data_set.h"
#include "grammar/syntax.h"

namespace reckon {

// Makes a file of each sheet that the `data` statements need: first the sheet with most of their columns,
// then others for the rest. An input that is named after a file gets that file's whole table as a matrix.
DataSet choose_sheets(DataSet data, const std::vector<syntax::Statement>& statements);

}  // namespace reckon
