// What the user has to know about how the new rows were understood.
#pragma once

#include <set>

#include "compiler/predict/extension.h"

namespace reckon::prediction {

// On new labels, and on the order of the rows. Throws if the model relies on the order of its labels, and a
// new one belongs among the old.
std::vector<std::string> notes_on(const Extension& extension, const std::set<std::string>& drawn_afresh);

// A factor does not say how anything comes about, so this throws if one bears on what is drawn.
std::vector<std::string> warnings_on(const Extension& extension, const std::set<std::string>& drawn_afresh);

}  // namespace reckon::prediction
