#include "engine/data/text/spaced_table.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <span>
#include <utility>
#include <vector>

#include "engine/data/fields/cells.h"
#include "engine/data/text/rows.h"

namespace reckon {
namespace {

using Tokens = std::vector<std::string_view>;

bool is_blank(char character) {
  return character == ' ' || character == '\t' || character == '\f';
}

std::string_view take_line(std::string_view& text) {
  const std::string_view line = text.substr(0, text.find('\n'));
  text.remove_prefix(std::min(line.size() + 1, text.size()));
  return line;
}

// The length of the quoted field that starts `text`, or 0. R writes a quote within it as \", others as "".
std::size_t quoted_length(std::string_view text) {
  for (std::size_t at = 1; text.starts_with('"') && at < text.size(); ++at) {
    const std::string_view pair = text.substr(at, 2);
    if (pair == "\\\"" || pair == "\"\"") {
      ++at;
    } else if (text[at] == '"') {
      return at + 1 == text.size() || is_blank(text[at + 1]) ? at + 1 : 0;
    }
  }
  return 0;
}

bool has_pattern(std::string_view text, std::string_view pattern) {
  return std::ranges::equal(text.substr(0, pattern.size()), pattern, [](char character, char wanted) {
    return wanted == '0' ? character >= '0' && character <= '9' : character == wanted;
  });
}

// Up to a remark. With `joins_times`, `2021-03-01 12:00` is one field.
void split_line(std::string_view line, bool joins_times, Tokens& tokens) {
  tokens.clear();
  for (std::size_t at = 0; at < line.size(); ++at) {
    if (is_blank(line[at])) {
      continue;
    }
    const std::size_t start = at;
    at += quoted_length(line.substr(at));
    at += joins_times && has_pattern(line.substr(start), "0000-00-00 00:00") ? 11 : 0;
    while (at < line.size() && !is_blank(line[at])) {
      ++at;
    }
    const std::string_view token = line.substr(start, at - start);
    if (token == "#" || (token.starts_with('#') && tokens.empty() && token != "#N/A")) {
      return;
    }
    tokens.push_back(token);
  }
}

// A line of dashes, as under the header of a printed table.
bool is_rule(std::string_view line) {
  return line.find_first_not_of("-=+ \t") == line.npos &&
         (line.find("---") != line.npos || line.find("===") != line.npos);
}

struct SpacedLine {
  std::uint32_t number = 0;
  Tokens tokens;
  bool is_remark = false;
  std::size_t words = 0;
  std::size_t tabs = 0;

  [[nodiscard]] bool is_data() const { return !is_remark && words < tokens.size(); }
};

std::string_view without_remark_mark(std::string_view line) {
  return line.substr(std::min(line.find_first_not_of("# \t"), line.size()));
}

// The first lines that hold anything. Of a run of remarks, only the last can be a header.
std::vector<SpacedLine> sample_lines(std::string_view text, bool joins_times) {
  std::vector<SpacedLine> lines;
  for (std::uint32_t number = 1; !text.empty() && lines.size() < sample_rows; ++number) {
    const std::string_view content = take_line(text);
    SpacedLine line{.number = number, .tabs = static_cast<std::size_t>(std::ranges::count(content, '\t'))};
    split_line(content, joins_times, line.tokens);
    if (line.tokens.empty()) {
      line.is_remark = true;
      split_line(without_remark_mark(content), joins_times, line.tokens);
    }
    line.words =
        std::ranges::count_if(line.tokens, [](std::string_view token) { return !read_number(token); });
    if (line.tokens.empty() || is_rule(content) ||
        (line.is_remark && line.tokens[0].find_first_not_of("-=") == std::string::npos)) {
      continue;
    }
    if (line.is_remark && !lines.empty() && lines.back().is_remark) {
      lines.pop_back();
    }
    lines.push_back(std::move(line));
  }
  return lines;
}

class SpacedLayout {
 public:
  SpacedLayout(std::string_view text, bool joins_times)
      : lines_(sample_lines(text, joins_times)), joins_times_(joins_times) {
    has_numbers_ = std::ranges::any_of(lines_, &SpacedLine::is_data);
    std::map<std::size_t, std::size_t> counts;
    std::pair<std::size_t, std::size_t> commonest;
    for (const SpacedLine& line : lines_) {
      if (is_body(line)) {
        commonest = std::max(commonest, {++counts[line.tokens.size()], line.tokens.size()});
      }
    }
    width_ = commonest.second;
    find_start();
  }

  [[nodiscard]] bool header_fits() const {
    return has_header_ && (omits_row_names_ || lines_[start_].tokens.size() == width_);
  }

  [[nodiscard]] bool beats(std::optional<char> rival) const {
    if (width_ < 2) {
      // One column of numbers with only comments above it has no header.
      return width_ == 1 && has_numbers_ && !has_header_ && start_ > 0 && rival.value_or('\n') == '\n';
    }
    if (!rival) {
      return header_fits() || is_all_numbers() || (has_numbers_ && lines_[start_].tokens.size() > 1);
    }
    if (*rival == '\n') {
      return (header_fits() && !omits_row_names_) || lines_[0].is_remark || (!has_header_ && is_even());
    }
    if (*rival == '\t' && has_regular_tabs()) {
      return false;
    }
    const auto holds_rival = [&](std::string_view token) {
      const bool is_decimal_comma = !token.starts_with(',') && !token.ends_with(',') && read_number(token);
      return token.find(*rival) != token.npos && !token.starts_with('"') && !is_decimal_comma;
    };
    return is_even() && (header_fits() || is_all_numbers()) &&
           std::ranges::none_of(body(), [&](const SpacedLine& line) {
             return !line.is_remark && std::ranges::any_of(line.tokens, holds_rival);
           });
  }

  [[nodiscard]] SpacedTable convert(std::string_view text, std::optional<char> rival) const {
    SpacedTable table{.first_line = lines_[start_].number};
    table.may_be_one_column =
        width_ > 1 && (rival == '\n' || (!rival && has_header_ && lines_.back().words > 0));
    table.text.reserve(text.size());
    Tokens tokens;
    for (std::uint32_t number = 1; !text.empty(); ++number) {
      const std::string_view line = take_line(text);
      const bool is_header = has_header_ && number == table.first_line;
      split_line(is_header ? without_remark_mark(line) : line, joins_times_, tokens);
      if (has_header_ && number == table.first_line + 1 && is_rule(line)) {
        tokens.clear();
      } else if (tokens.empty() && number > table.first_line && table.doubtful_remark == 0 &&
                 may_start_with_label(line)) {
        table.doubtful_remark = number;
      }
      if (omits_row_names_ && tokens == lines_[start_].tokens) {
        table.text += '\t';
      }
      for (const std::string_view& token : tokens) {
        table.text.append(&token == tokens.data() ? 0 : 1, '\t');
        append_field(table.text, token);
      }
      table.text += '\n';
    }
    return table;
  }

 private:
  static void append_field(std::string& text, std::string_view token) {
    if (!token.starts_with('"')) {
      text += token;
      return;
    }
    const bool is_quoted = quoted_length(token) == token.size();
    const std::string_view content = is_quoted ? token.substr(1, token.size() - 2) : token;
    text += '"';
    for (std::size_t at = 0; at < content.size(); ++at) {
      at += is_quoted && (content.substr(at, 2) == "\\\"" || content[at] == '"') ? 1 : 0;
      text.append(content[at] == '"' ? 2 : 1, content[at]);
    }
    text += '"';
  }

  // Whether a remark would be a row like the others if its first word, such as #12, were a label.
  [[nodiscard]] bool may_start_with_label(std::string_view remark) const {
    Tokens tokens;
    remark = trim(remark);
    if (remark.size() < 2 || is_blank(remark[1])) {
      return false;
    }
    split_line(remark.substr(1), joins_times_, tokens);
    const auto is_labelled = [&](const SpacedLine& line) {
      return line.is_data() && !read_number(line.tokens[0]);
    };
    return tokens.size() == width_ && std::ranges::any_of(body(), is_labelled) &&
           std::ranges::any_of(tokens, [](std::string_view token) { return read_number(token).has_value(); });
  }

  [[nodiscard]] bool is_body(const SpacedLine& line) const {
    return has_numbers_ ? line.is_data() : !line.is_remark;
  }
  [[nodiscard]] std::span<const SpacedLine> body() const { return std::span(lines_).subspan(start_); }

  [[nodiscard]] bool is_even() const {
    return std::ranges::all_of(body().subspan(has_header_ ? 1 : 0), [&](const SpacedLine& line) {
      return line.is_remark || line.tokens.size() == width_;
    });
  }

  // Tabs that divide each row alike are separators, between which a field may be empty or hold spaces.
  [[nodiscard]] bool has_regular_tabs() const {
    const auto has_one_for_each_gap = [&](const SpacedLine& line) {
      return line.tabs + 1 == line.tokens.size();
    };
    if (std::ranges::all_of(body(), has_one_for_each_gap)) {
      return true;
    }
    const SpacedLine& first = lines_[start_];
    return !is_all_numbers() && std::ranges::all_of(body(), [&](const SpacedLine& line) {
      return line.tabs == first.tabs && !line.is_remark;
    });
  }

  [[nodiscard]] bool is_all_numbers() const {
    return !has_header_ && std::ranges::all_of(body(), [](const SpacedLine& line) {
      return line.is_remark || line.words == 0;
    });
  }

  // Whether the first field of each row below `header` is a row name, as R and pandas print them.
  [[nodiscard]] bool has_row_names(std::size_t header) const {
    double previous = -1;
    for (const SpacedLine& line : std::span(lines_).subspan(header + 1)) {
      if (!is_body(line) || line.tokens.size() != width_ || line.tokens[0].starts_with('"')) {
        continue;
      }
      const std::optional<CellNumber> number = read_number(line.tokens[0]);
      if (!number) {
        // `Le Sueur` is more likely a label, and under a single name so is `plot 1`.
        return width_ > 2 && (line.tokens[1].starts_with('"') || read_number(line.tokens[1]));
      }
      const bool is_next = number->value == previous + 1 || (previous < 0 && number->value == 1);
      if (!(is_next ||
            (width_ > 2 && number->value > previous && number->value == std::floor(number->value)))) {
        return false;
      }
      previous = number->value;
    }
    return true;
  }

  // A first row of numbers is a header if it leaves out a column of words, or is pandas' 0 1 2 above 0, 1,
  // ...
  [[nodiscard]] bool starts_with_header_of_numbers() const {
    if (lines_.size() < 3 || lines_[0].is_remark || lines_[0].words > 0 || width_ < 3 ||
        lines_[0].tokens.size() + 1 != width_ || !has_row_names(0)) {
      return false;
    }
    bool counts_columns = lines_[1].tokens[0] == "0";
    for (std::size_t column = 0; column + 1 < width_; ++column) {
      counts_columns = counts_columns && lines_[0].tokens[column] == std::to_string(column);
    }
    return counts_columns || !read_number(lines_[1].tokens[0]);
  }

  // The header is the first row of words that has the width of the data and stands right above it.
  void find_start() {
    if (starts_with_header_of_numbers()) {
      has_header_ = true;
      omits_row_names_ = true;
      return;
    }
    for (std::size_t at = 0; at + 1 < lines_.size(); ++at) {
      const SpacedLine& line = lines_[at];
      if (line.is_data() && line.words == 0 && line.tokens.size() == width_) {
        break;
      }
      const std::size_t below = at + (lines_[at + 1].is_remark && at + 2 < lines_.size() ? 2 : 1);
      if (line.words < line.tokens.size() || !is_body(lines_[below]) ||
          lines_[below].tokens.size() != width_) {
        continue;
      }
      omits_row_names_ = !line.is_remark && line.tokens.size() + 1 == width_ && has_row_names(at);
      if (omits_row_names_ || line.tokens.size() == width_) {
        start_ = at;
        has_header_ = true;
        return;
      }
    }
    while (start_ + 1 < lines_.size() && !is_body(lines_[start_])) {
      ++start_;
    }
    // Words right above the data are a header of the wrong width, which is an error, unless a gap sets them
    // off.
    if (start_ > 0 && !lines_[start_ - 1].is_remark &&
        lines_[start_ - 1].number + 1 == lines_[start_].number) {
      --start_;
      has_header_ = true;
    }
  }

  std::vector<SpacedLine> lines_;
  bool joins_times_;
  bool has_numbers_ = false;
  std::size_t width_ = 0;  // Of most rows of data.
  std::size_t start_ = 0;  // In `lines_`.
  bool has_header_ = false;
  bool omits_row_names_ = false;
};

}  // namespace

std::optional<SpacedTable> as_spaced_table(std::string_view text, std::optional<char> rival) {
  SpacedLayout layout(text, true);
  if (!layout.header_fits()) {
    layout = SpacedLayout(text, false);
  }
  return layout.beats(rival) ? std::optional(layout.convert(text, rival)) : std::nullopt;
}

}  // namespace reckon
