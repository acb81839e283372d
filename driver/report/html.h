#pragma once

#include <string>
#include <string_view>

#include "driver/view/result_text.h"

namespace reckon {

// Safe within an element or a quoted attribute.
std::string escape_html(std::string_view text);

std::string html_table(const TextTable& table);

// A heading, a sentence on how to read the content, and the content; nothing if that is empty.
std::string html_section(std::string_view title, std::string_view guide, std::string_view content);

std::string html_page(std::string_view title, std::string_view body);

}  // namespace reckon
