// The test that new rows have a meaning: adding them must leave the density of each fitted observation, and
// the prior of each fitted element, as it was.
#pragma once

#include <set>

#include "compiler/predict/extension.h"
#include "runtime/model.h"

namespace reckon::prediction {

// At one draw of the run. Of the priors, only those of the parameters in `drawn_afresh` matter.
void require_agreement(const Extension& fitted, const Extension& extended,
                       const std::set<std::string>& drawn_afresh, const std::vector<Variable>& saved,
                       In draw);

}  // namespace reckon::prediction
