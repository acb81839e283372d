// The report's figures, as HTML. Each stays small however many draws there are.
#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "driver/view/predictive.h"
#include "runtime/result.h"

namespace reckon {

std::string density_figure(const Result& result, std::size_t element);
std::string trace_figure(const Result& result, std::size_t element);
std::string autocorrelation_figure(const Result& result, std::size_t element);
std::string corner_figure(const Result& result, const std::vector<std::size_t>& elements);
std::string interval_figure(const Result& result, const Variable& variable);
std::string predictive_figure(const PredictiveCheck& check);
std::string ladder_figures(const Ladder& ladder);
std::string nested_figures(const NestedTrace& trace);

}  // namespace reckon
