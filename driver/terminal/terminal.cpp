#include "driver/terminal/terminal.h"

#include <fmt/core.h>
#include <sys/ioctl.h>
#include <unistd.h>
#include <utf8proc.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <charconv>
#include <cstdlib>
#include <cstring>
#include <numeric>
#include <utility>

#include "grammar/diagnostic.h"
#include "grammar/printable.h"

namespace reckon {
namespace {

constexpr std::size_t column_gap = 2;
// For each Style, then the one that ends a style.
constexpr std::array<std::string_view, 6> style_codes = {"\x1B[1m",    "\x1B[2m",  "\x1B[1;31m",
                                                         "\x1B[1;33m", "\x1B[34m", "\x1B[0m"};

std::string_view environment(const char* name) {
  const char* value = std::getenv(name);
  return value ? value : "";
}

bool locale_is_utf8() {
  for (const char* name : {"LC_ALL", "LC_CTYPE", "LANG"}) {
    if (const std::string value(environment(name)); !value.empty()) {
      return strcasestr(value.c_str(), "utf-8") != nullptr || strcasestr(value.c_str(), "utf8") != nullptr;
    }
  }
  return false;
}

struct Character {
  std::string_view bytes;
  std::size_t width = 1;
};

// A control character, or a byte that is not UTF-8, comes back as '?'.
std::vector<Character> characters(std::string_view text) {
  std::vector<Character> all;
  while (!text.empty()) {
    utf8proc_int32_t code = 0;
    const auto length =
        utf8proc_iterate(reinterpret_cast<const utf8proc_uint8_t*>(text.data()), std::ssize(text), &code);
    if (length < 1 || utf8proc_category(code) == UTF8PROC_CATEGORY_CC) {
      all.push_back({"?"});
    } else {
      all.push_back({text.substr(0, length), static_cast<std::size_t>(utf8proc_charwidth(code))});
    }
    text.remove_prefix(std::max<std::ptrdiff_t>(length, 1));
  }
  return all;
}

std::size_t column_width(const TextColumn& column) {
  std::size_t width = display_width(column.title);
  for (const std::string& cell : column.cells) {
    width = std::max(width, display_width(cell));
  }
  return width;
}

std::size_t table_width(const TextTable& table) {
  return std::accumulate(table.begin(), table.end(), std::size_t{0},
                         [](std::size_t sum, const TextColumn& column) {
                           return sum + column_width(column) + column_gap;
                         }) -
         column_gap;
}

void narrow_table(TextTable& table, const Terminal& terminal) {
  const std::size_t widest = std::max<std::size_t>(terminal.width / 3, 12);
  for (TextColumn& column : table) {
    column.title = elide(column.title, widest, terminal);
  }
  for (std::string& name : table.front().cells) {
    name = elide(name, widest, terminal);
  }
  while (table_width(table) > terminal.width) {
    const int highest = std::ranges::max_element(table, {}, &TextColumn::drop_priority)->drop_priority;
    if (highest == 0) {
      return;
    }
    std::erase_if(table, [&](const TextColumn& column) { return column.drop_priority == highest; });
  }
}

void append_wrapped(std::string& line, std::string_view text, const Terminal& terminal) {
  constexpr std::size_t narrowest = 24;
  const std::size_t indent = display_width(line);
  if (!terminal.interactive || indent + narrowest > terminal.width ||
      indent + display_width(text) <= terminal.width) {
    line += text;
    return;
  }
  std::string lead;
  for (const std::string& part : wrap(text, terminal.width - indent)) {
    line += std::exchange(lead, "\n" + std::string(indent, ' ')) + part;
  }
}

// Labels and names come from files, so no control character gets through but the styles of `paint`.
std::string printable_in_style(std::string_view text, const Terminal& terminal) {
  std::string shown;
  while (!text.empty()) {
    const auto* style =
        std::ranges::find_if(style_codes, [&](std::string_view code) { return text.starts_with(code); });
    const bool is_style = terminal.colour && style != style_codes.end();
    const std::string_view part = text.substr(0, is_style ? style->size() : text.find('\x1B', 1));
    shown += is_style ? std::string(part) : printable(part);
    text.remove_prefix(part.size());
  }
  return shown;
}

}  // namespace

Terminal Terminal::of(std::FILE* stream) {
  Terminal terminal;
  terminal.interactive = isatty(fileno(stream)) == 1 && environment("TERM") != "dumb";
  terminal.colour = terminal.interactive && environment("NO_COLOR").empty();
  terminal.unicode = locale_is_utf8();
  winsize size{};
  if (ioctl(fileno(stream), TIOCGWINSZ, &size) == 0 && size.ws_col > 0) {
    terminal.width = size.ws_col;
  } else {
    const std::string_view columns = environment("COLUMNS");
    std::from_chars(columns.data(), columns.data() + columns.size(), terminal.width);
  }
  terminal.width = std::clamp<std::size_t>(terminal.width, 24, 1000);
  return terminal;
}

std::string Terminal::paint(Style style, std::string_view text) const {
  return colour ? fmt::format("{}{}{}", style_codes[static_cast<int>(style)], text, style_codes.back())
                : std::string(text);
}

std::size_t display_width(std::string_view text) {
  const std::size_t code = text.find("\x1B[");
  std::size_t width = 0;
  for (const Character& character : characters(text.substr(0, code))) {
    width += character.width;
  }
  const std::size_t end = text.find('m', code);
  return end == text.npos ? width : width + display_width(text.substr(end + 1));
}

std::string repeat(std::string_view text, std::size_t times) {
  std::string result;
  for (std::size_t i = 0; i < times; ++i) {
    result += text;
  }
  return result;
}

std::string pad_left(std::string_view text, std::size_t width) {
  return std::string(width - std::min(width, display_width(text)), ' ').append(text);
}

std::string pad_right(std::string_view text, std::size_t width) {
  return std::string(text).append(width - std::min(width, display_width(text)), ' ');
}

std::string elide(std::string_view text, std::size_t width, const Terminal& terminal) {
  const std::vector<Character> all = characters(text);
  const std::size_t total = std::transform_reduce(all.begin(), all.end(), std::size_t{0}, std::plus(),
                                                  std::mem_fn(&Character::width));
  const std::size_t tail = width / 3;
  const std::size_t head = width - tail - 2;
  std::string result;
  std::size_t used = 0;
  std::string_view ellipsis = terminal.glyph("…", "..");
  for (const Character& character : all) {
    const bool is_kept = total <= width || used + character.width <= head || used + tail >= total;
    result += is_kept ? character.bytes : std::exchange(ellipsis, "");
    used += character.width;
  }
  return result;
}

std::vector<std::string> wrap(std::string_view text, std::size_t width) {
  std::vector<std::string> lines(1);
  while (!text.empty()) {
    const std::string_view word = text.substr(0, text.find(' '));
    text.remove_prefix(std::min(word.size() + 1, text.size()));
    if (!lines.back().empty() && display_width(lines.back()) + 1 + display_width(word) > width) {
      lines.emplace_back();
    }
    lines.back().append(lines.back().empty() ? "" : " ").append(word);
  }
  return lines;
}

std::vector<std::string> table_lines(TextTable table, const Terminal& terminal) {
  narrow_table(table, terminal);
  std::vector<std::string> lines(1 + table.front().cells.size());
  for (const TextColumn& column : table) {
    const std::size_t width = column_width(column);
    for (std::size_t row = 0; row < lines.size(); ++row) {
      const std::string& cell = row == 0 ? column.title : column.cells[row - 1];
      lines[row].append(&column == &table.front() ? 0 : column_gap, ' ');
      if (column.is_text && &column == &table.back()) {
        append_wrapped(lines[row], cell, terminal);
      } else {
        lines[row] += column.is_text ? pad_right(cell, width) : pad_left(cell, width);
      }
    }
  }
  for (std::string& line : lines) {
    line.erase(line.find_last_not_of(' ') + 1);
  }
  lines.front() = terminal.paint(Style::bold, lines.front());
  return lines;
}

std::string render_table(TextTable table, const Terminal& terminal) {
  std::string text;
  for (const std::string& line : table_lines(std::move(table), terminal)) {
    text += line + '\n';
  }
  return text;
}

void print(std::string_view text) {
  const std::string shown = printable_in_style(text, Terminal::of(stdout));
  if (std::fwrite(shown.data(), 1, shown.size(), stdout) != shown.size() || std::fflush(stdout) != 0) {
    throw Error({}, fmt::format("cannot write the output: {}", std::strerror(errno)));
  }
}

void print_message(std::string_view text) {
  const Terminal terminal = Terminal::of(stderr);
  std::string painted = printable(shortened(text));
  const std::size_t error = painted.find("error:");
  const std::size_t place = std::min(error, painted.find("warning:"));
  if (place < painted.find('\n')) {
    const std::string_view word = place == error ? "error:" : "warning:";
    painted.replace(place, word.size(), terminal.paint(place == error ? Style::red : Style::yellow, word));
  }
  std::fputs(painted.c_str(), stderr);
}

}  // namespace reckon
