#pragma once

#include <string>

#include "driver/view/predictive.h"

namespace reckon {

// The data against one predictor, with the fitted band, as HTML. Empty if the predictor does not vary.
std::string band_figure(const PredictiveCheck& check, const Covariate& covariate, double level);

}  // namespace reckon
