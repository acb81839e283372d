#include "driver/report/html.h"

#include <fmt/core.h>

namespace reckon {
namespace {

constexpr std::string_view style_sheet = R"(
:root { color-scheme: light dark; --ink: #1f2730; --soft: #66727f; --rule: #dde2e7; --paper: #fff; --wash: #f5f7f9; }
@media (prefers-color-scheme: dark) {
  :root { --ink: #e2e7ec; --soft: #98a4b0; --rule: #36404a; --paper: #171c21; --wash: #20272e; }
}
body { font: 15px/1.5 system-ui, sans-serif; color: var(--ink); background: var(--paper);
       max-width: 980px; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere; }
h1 { font-size: 1.7rem; margin: 0; }
h2 { font-size: 1.2rem; margin: 2rem 0 0.4rem; padding-bottom: 0.2rem; border-bottom: 1px solid var(--rule); }
h3 { font-size: 0.95rem; margin: 0.8rem 0 0; }
p { margin: 0.4rem 0; }
.guide, summary { color: var(--soft); font-size: 0.9rem; }
summary { cursor: pointer; margin: 0.5rem 0; }
pre { background: var(--wash); padding: 0.8rem 1rem; border-radius: 6px; overflow-x: auto; font-size: 13px; }
.warning, .fine { padding: 0.5rem 1rem; border-left: 4px solid #d98a00; background: var(--wash); white-space: pre-wrap; }
.fine { border-color: #2a9d6f; }
.table { overflow-x: auto; }
table { border-collapse: collapse; font-size: 13.5px; font-variant-numeric: tabular-nums; }
th, td { padding: 0.15rem 0.7rem; text-align: right; white-space: nowrap; }
th { border-bottom: 1px solid var(--soft); }
tr:nth-child(even) { background: var(--wash); }
.text { text-align: left; white-space: normal; overflow-wrap: normal; }
.row { display: flex; flex-wrap: wrap; gap: 0 10px; align-items: flex-start; }
svg { max-width: 100%; height: auto; font-size: 11px; }
svg text { fill: var(--soft); }
svg .name { fill: var(--ink); font-size: 12px; }
svg .axis { stroke: var(--soft); fill: none; }
svg .grid { stroke: var(--rule); fill: none; }
)";

}  // namespace

std::string escape_html(std::string_view text) {
  std::string escaped;
  for (const unsigned char byte : text) {
    if (std::string_view("<>&\"'").find(static_cast<char>(byte)) != std::string_view::npos) {
      escaped += fmt::format("&#{};", static_cast<int>(byte));
    } else {
      escaped += byte < ' ' && byte != '\n' && byte != '\t' ? '?' : static_cast<char>(byte);
    }
  }
  return escaped;
}

std::string html_table(const TextTable& table) {
  const auto cell = [](std::string_view tag, const TextColumn& column, std::string_view text) {
    return fmt::format("<{0}{1}>{2}</{0}>", tag, column.is_text ? " class=\"text\"" : "", escape_html(text));
  };
  std::string html = "<div class=\"table\"><table>\n<tr>";
  for (const TextColumn& column : table) {
    html += cell("th", column, column.title);
  }
  for (std::size_t row = 0; row < table.front().cells.size(); ++row) {
    html += "</tr>\n<tr>";
    for (const TextColumn& column : table) {
      html += cell("td", column, column.cells[row]);
    }
  }
  return html + "</tr>\n</table></div>\n";
}

std::string html_section(std::string_view title, std::string_view guide, std::string_view content) {
  if (content.empty()) {
    return {};
  }
  return fmt::format("<h2>{}</h2>\n<p class=\"guide\">{}</p>\n{}", escape_html(title), escape_html(guide),
                     content);
}

std::string html_page(std::string_view title, std::string_view body) {
  return fmt::format(R"(<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>{0}</title>
<style>{1}</style>
</head>
<body>
<h1>{0}</h1>
{2}</body>
</html>
)",
                     escape_html(title), style_sheet, body);
}

}  // namespace reckon
