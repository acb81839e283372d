// Observed data against one predictor, with what the model makes of the same rows.
#pragma once

#include "driver/view/predictive.h"

namespace reckon {

struct Band {
  // Rows with the same or neighbouring values of the predictor.
  struct Bin {
    double x = 0;
    double observed_mean = 0;
    double mean = 0;
    Range range;
  };
  std::vector<Bin> bins;  // In rising order.
  // An outcome that has only a few values fills any band, so the range is then that of each bin's mean.
  bool of_means = false;
};

Band fitted_band(const PredictiveCheck& check, const Covariate& covariate, double level);

}  // namespace reckon
