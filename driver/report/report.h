#pragma once

#include <string>

#include "runtime/result.h"

namespace reckon {

// One page of HTML that needs no other file, no script and no network.
std::string render_report(const Result& result, const std::string& title, const std::string& model_text);

}  // namespace reckon
