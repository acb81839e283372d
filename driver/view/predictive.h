// A predictive check as a histogram and a table.
#pragma once

#include "driver/view/result_text.h"
#include "driver/view/statistics.h"
#include "engine/checking/replication.h"

namespace reckon {

// Of the replicates, on bins that hold the observed values too.
Histogram predictive_histogram(const PredictiveCheck& check, std::size_t bins);

// A few statistics of the observed data, each with its range over the replicates.
TextTable predictive_table(const PredictiveCheck& check);

}  // namespace reckon
