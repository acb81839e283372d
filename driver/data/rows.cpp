#include "driver/data/rows.h"

#include <algorithm>

#include "driver/data/cells.h"

namespace reckon {

Rows::Rows(std::string_view text, char separator, std::size_t most_rows)
    : text_(text), separator_(separator) {
  std::uint32_t line = 1;
  bool gap = false;
  for (std::size_t at = 0; at < text.size() && size() < most_rows; ++line) {
    const std::uint32_t first_line = line;
    bool has_value = false;
    do {
      starts_.push_back(at);
      const std::size_t end = skip_field(at, line);
      has_value = has_value || !trim(text.substr(at, end - at)).empty();
      at = end + 1;
    } while (at <= text.size() && text[at - 1] != '\n');
    if (has_value && broken_quote_line_ == 0) {
      starts_.push_back(at);
      first_.push_back(starts_.size());
      lines_.push_back(first_line);
      follows_gap_.push_back(gap);
    }
    starts_.resize(first_.back());
    gap = !has_value;
  }
}

// The place of the separator or line end that closes the field that starts at `at`.
std::size_t Rows::skip_field(std::size_t at, std::uint32_t& line) {
  const auto ends_field = [&](std::size_t place) {
    return place >= text_.size() || text_[place] == separator_ || text_[place] == '\n';
  };
  const auto skip_spaces = [&] {
    while (!ends_field(at) && (text_[at] == ' ' || text_[at] == '\t')) {
      ++at;
    }
  };
  skip_spaces();
  if (ends_field(at) || text_[at] != '"') {
    while (!ends_field(at)) {
      ++at;
    }
    return at;
  }
  const std::size_t opening = at;
  bool closed = true;
  while (closed && at < text_.size() && text_[at] == '"') {
    const std::size_t closing = text_.find('"', at + 1);
    closed = closing != std::string_view::npos;
    at = closed ? closing + 1 : text_.size();
  }
  skip_spaces();
  if (!closed || !ends_field(at)) {
    broken_quote_line_ = line;
    return text_.size();
  }
  line += std::ranges::count(text_.substr(opening, at - opening), '\n');
  return at;
}

std::string_view Rows::raw(std::size_t row, std::size_t column) const {
  if (column >= width(row)) {
    return {};
  }
  const std::size_t index = first_[row] + column;
  return trim(text_.substr(starts_[index], starts_[index + 1] - starts_[index] - 1));
}

bool Rows::is_quoted(std::size_t row, std::size_t column) const {
  return raw(row, column).starts_with('"');
}

std::string_view Rows::field(std::size_t row, std::size_t column, std::string& scratch) const {
  const std::string_view text = raw(row, column);
  if (!text.starts_with('"')) {
    return text;
  }
  scratch.clear();
  for (std::size_t at = 1; at + 1 < text.size(); at += text[at] == '"' ? 2 : 1) {
    scratch += text[at];
  }
  return trim(scratch);
}

std::string Rows::field(std::size_t row, std::size_t column) const {
  std::string scratch;
  return std::string(field(row, column, scratch));
}

}  // namespace reckon
