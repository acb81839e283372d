// Which continuous parameters are conjugate, and whether that makes Gibbs sampling the better choice.
#pragma once

#include "compiler/plan/conjugacy.h"

namespace reckon::plan {

struct ConjugacyAnalysis {
  std::vector<Conjugate> conjugates;  // Normals are joined into blocks wherever they are coupled.
  std::vector<std::pair<const ir::Parameter*, Refusal>> refused;
};

ConjugacyAnalysis analyze_conjugacy(Context& context);

// Why NUTS on all continuous parameters should mix better; empty if it should not.
std::string objection_to_gibbs(Context& context, const ConjugacyAnalysis& analysis);

}  // namespace reckon::plan
