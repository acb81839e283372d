// Plots of a run's draws, for the terminal.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "driver/terminal/terminal.h"
#include "driver/view/predictive.h"
#include "runtime/result.h"

namespace reckon {

std::vector<std::string> plot_kinds();

// Throws Error if the kind is unknown or does not suit the run.
std::string plot(std::string_view kind, const Result& result, std::vector<std::size_t> elements,
                 const Terminal& terminal);

std::string plot_predictive(const PredictiveCheck& check, const Terminal& terminal);

// A histogram in one short line.
std::string sparkline(In values, In weights, const Terminal& terminal);

}  // namespace reckon
