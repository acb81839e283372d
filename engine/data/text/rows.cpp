#include "engine/data/text/rows.h"

#include <algorithm>
#include <bit>
#include <cstring>

#include "engine/data/fields/cells.h"
#include "grammar/large_buffer.h"

namespace reckon {

Rows::Rows(std::string_view text, char separator, std::size_t most_rows)
    : text_(text), separator_(separator) {
  constexpr std::size_t rows_to_estimate_from = 1000;
  std::uint32_t line = 1;
  bool gap = false;
  for (std::size_t at = 0; at < text.size() && size() < most_rows && broken_quote_line_ == 0; ++line) {
    Row row{.first = static_cast<std::uint32_t>(starts_.size()), .line = line, .follows_gap = gap};
    at = cut_row(at, line);
    row.width = starts_.size() - row.first;
    starts_.push_back(at);
    rows_.push_back(row);
    gap = true;
    for (std::size_t column = 0; gap && broken_quote_line_ == 0 && column < row.width; ++column) {
      gap = trim(raw(size() - 1, column)).empty();
    }
    if (gap) {
      starts_.resize(row.first);
      rows_.pop_back();
    } else if (size() == rows_to_estimate_from) {
      // Growing by doubling would touch twice the memory.
      const double growth = 1.1 * static_cast<double>(text.size()) / static_cast<double>(at);
      reserve_large(starts_, static_cast<std::size_t>(growth * static_cast<double>(starts_.size())));
      reserve_large(rows_, static_cast<std::size_t>(growth * rows_to_estimate_from));
    }
  }
}

// Notes where each field of the row at `at` starts, and gives the start of the next row.
std::size_t Rows::cut_row(std::size_t at, std::uint32_t& line) {
  const std::size_t end = std::min(text_.find('\n', at), text_.size());
  if (text_.substr(at, end - at).find('"') == std::string_view::npos) {
    cut_plain_line(at, end);
    return end + 1;
  }
  do {
    starts_.push_back(at);
    at = skip_field(at, line) + 1;
  } while (at <= text_.size() && text_[at - 1] != '\n');
  return at;
}

// The separators of 64 bytes are found as one mask, since a branch on each byte is mispredicted at every
// field.
void Rows::cut_plain_line(std::size_t at, std::size_t end) {
  constexpr std::uint64_t ones = 0x0101010101010101;
  constexpr std::uint64_t low_bits = 0x7F * ones;
  constexpr std::uint64_t gathers_high_bits = 0x0002040810204081;
  constexpr std::size_t block = 64;
  const std::uint64_t separators = static_cast<unsigned char>(separator_) * ones;
  starts_.push_back(at);
  for (; std::endian::native == std::endian::little && at < end && at + block <= text_.size(); at += block) {
    const std::size_t size = std::min(block, end - at);
    std::uint64_t found = 0;
    for (std::size_t offset = 0; offset < size; offset += 8) {
      std::uint64_t bytes = 0;
      std::memcpy(&bytes, text_.data() + at + offset, 8);
      bytes ^= separators;
      const std::uint64_t zero_bytes = ~(((bytes & low_bits) + low_bits) | bytes | low_bits);
      found |= zero_bytes * gathers_high_bits >> 56 << offset;
    }
    for (found &= ~std::uint64_t{0} >> (block - size); found != 0; found &= found - 1) {
      starts_.push_back(at + std::countr_zero(found) + 1);
    }
  }
  for (; at < end; ++at) {
    if (text_[at] == separator_) {
      starts_.push_back(at + 1);
    }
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

std::size_t Rows::filled_width(std::size_t row) const {
  std::size_t filled = width(row);
  std::string scratch;
  while (filled > 0 && field(row, filled - 1, scratch).empty()) {
    --filled;
  }
  return filled;
}

bool Rows::is_quoted(std::size_t row, std::size_t column) const {
  return trim(raw(row, column)).starts_with('"');
}

std::string_view Rows::field(std::size_t row, std::size_t column, std::string& scratch) const {
  const std::string_view text = trim(raw(row, column));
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

void Rows::erase(const std::vector<std::size_t>& unwanted) {
  for (const std::size_t row : unwanted) {
    rows_[row].width = 0;
    if (row + 1 < size()) {
      rows_[row + 1].follows_gap = false;
    }
  }
  std::erase_if(rows_, [](const Row& row) { return row.width == 0; });
}

}  // namespace reckon
