#pragma once

#include "engine/predict/prediction.h"

namespace reckon {

// The table of the new rows as delimited text, with the mean and the interval of each prediction added.
std::string prediction_table(const Prediction& prediction, const DataSet& rows, char separator);

}  // namespace reckon
