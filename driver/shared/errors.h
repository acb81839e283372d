#pragma once

#include <functional>
#include <string_view>

#include "driver/request/request.h"

namespace reckon {

// Runs an action, and prints whatever goes wrong in it. `help` tells where to learn the right usage.
Exit reporting_errors(std::string_view help, const std::function<Exit()>& action);

}  // namespace reckon
