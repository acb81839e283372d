// Which sheets of a file a model reads, and which tables it reads as matrices.
#pragma once

#include <vector>

#include "driver/data/data_set.h"
#include "grammar/syntax.h"

namespace reckon {

// Each sheet that the `data` statements need becomes a file of its own: the first that has the most of their
// columns, then others for what that lacks. A table that a statement names after its file offers its matrix.
DataSet choose_sheets(DataSet data, const std::vector<syntax::Statement>& statements);

}  // namespace reckon
