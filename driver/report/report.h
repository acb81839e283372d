#pragma once

#include <string>
#include <vector>

#include "driver/view/predictive.h"
#include "runtime/result.h"

namespace reckon {

struct ReportContext {
  std::string title;
  std::string model_text;
  std::vector<PredictiveCheck> checks;
  std::string missing_checks;  // Why some are absent.
};

// One page of HTML that needs no other file, no script and no network.
std::string render_report(const Result& result, const ReportContext& context);

}  // namespace reckon
