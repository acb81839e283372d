// The commands of `reckon`.
#pragma once

#include <string>
#include <vector>

#include "driver/request/request.h"

namespace reckon {

// Takes the program's arguments, without its name.
Exit dispatch(const std::vector<std::string>& arguments);

Exit run_command(const Request& request);
Exit resume_command(const Request& request);
Exit summary_command(const Request& request);
Exit report_command(const Request& request);
Exit predict_command(const Request& request);
Exit compare_command(const Request& request);
Exit check_command(const Request& request);
Exit eval_command(const Request& request);
Exit simulate_command(const Request& request);
Exit calibrate_command(const Request& request);
Exit compile_command(const Request& request);
Exit translate_command(const Request& request);
Exit emit_command(const Request& request);
Exit time_command(const Request& request);

}  // namespace reckon
