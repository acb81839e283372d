// Tables in text: CSV, TSV, columns between spaces, and worksheets.
#pragma once

#include <string>
#include <vector>

#include "engine/data/fields/sheet.h"
#include "engine/data/text/dialect.h"

namespace reckon {

// One of several sheets may hold anything, as long as no model reads it.
enum class RowChecks { now, when_read };

// Each throws an Error that names the file.
Sheet read_table(std::string text, const Dialect& dialect, const std::string& matrix_name, RowChecks checks);
// Finds the dialect. Text that can be read in two ways gives a sheet for each, and the model's names decide.
std::vector<Sheet> read_text_table(std::string text, const std::string& path);

}  // namespace reckon
