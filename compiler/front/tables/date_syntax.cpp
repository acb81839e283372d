#include "compiler/front/tables/date_syntax.h"

#include <algorithm>
#include <array>
#include <cctype>
#include <charconv>
#include <chrono>
#include <optional>
#include <span>
#include <string>
#include <vector>

namespace reckon {
namespace {

constexpr std::string_view decimal_digits = "0123456789";
constexpr std::array<std::string_view, 12> month_names = {"january",   "february", "march",    "april",
                                                          "may",       "june",     "july",     "august",
                                                          "september", "october",  "november", "december"};
constexpr std::array<std::string_view, 7> weekday_names = {"monday", "tuesday",  "wednesday", "thursday",
                                                           "friday", "saturday", "sunday"};
constexpr std::array<std::string_view, 7> filler_words = {"st", "nd", "rd", "th", "of", "at", "t"};
// POSIX's rule: 69 is 1969, and 68 is 2068.
constexpr int first_short_year = 69;

struct Digits {
  int value = 0;
  std::size_t count = 0;
};

// Takes things off the front of a text.
struct DateScanner {
  std::string_view rest;

  bool take(std::string_view word) {
    const bool found = rest.starts_with(word);
    rest.remove_prefix(found ? word.size() : 0);
    return found;
  }

  bool take_any(std::initializer_list<std::string_view> words) {
    return std::ranges::any_of(words, [&](std::string_view word) { return take(word); });
  }

  std::string_view take_run(std::string_view characters) {
    const std::string_view run = rest.substr(0, rest.find_first_not_of(characters));
    rest.remove_prefix(run.size());
    return run;
  }

  Digits take_digits() {
    const std::string_view run = take_run(decimal_digits);
    Digits digits{.count = run.size()};
    std::from_chars(run.begin(), run.end(), digits.value);
    return digits;
  }
};

// From 1; 0 if the word is neither a name nor its first three or more letters.
int place_of_name(std::span<const std::string_view> names, std::string_view word) {
  const auto found =
      std::ranges::find_if(names, [&](std::string_view name) { return name.starts_with(word); });
  return word.size() < 3 || found == names.end() ? 0 : static_cast<int>(found - names.begin()) + 1;
}

double day_number(int year, int month, int day) {
  if (year < 1 || month > 12 || day > 31) {
    return NAN;
  }
  const std::chrono::year_month_day date = std::chrono::year(year) / month / day;
  return date.ok() ? static_cast<double>(std::chrono::sys_days(date).time_since_epoch().count()) : NAN;
}

DateReadings plain_date(int year, int month, int day) {
  const double days = day_number(year, month, day);
  return {days, days};
}

// The year comes last. `month` is 0 unless a word has named it.
DateReadings date_ending_in_year(std::span<const Digits> parts, int month) {
  const Digits last = parts.back();
  const auto is_long = [](Digits part) { return part.count > 2; };
  if ((last.count != 2 && last.count != 4) || std::ranges::any_of(parts.first(parts.size() - 1), is_long)) {
    return {};
  }
  const int century = last.value < first_short_year ? 2000 : 1900;
  const int year = last.value + (last.count == 2 ? century : 0);
  DateReadings readings = month > 0 ? plain_date(year, month, parts[0].value)
                                    : DateReadings{day_number(year, parts[1].value, parts[0].value),
                                                   day_number(year, parts[0].value, parts[1].value)};
  readings.lacks_century = last.count == 2;
  return readings;
}

DateReadings date_of_parts(const std::vector<Digits>& parts, int month, bool has_point) {
  const std::size_t count = parts.size() + (month > 0 ? 1 : 0);
  if (parts.empty()) {
    return {};
  }
  const Digits first = parts.front();
  const Digits last = parts.back();
  if (count == 1 && first.count == 8) {
    return plain_date(first.value / 10000, first.value / 100 % 100, first.value % 100);
  }
  if (count == 2 && month > 0) {
    return first.count == 4 ? plain_date(first.value, month, 1) : DateReadings();
  }
  // 2021.5 is more likely the middle of a year than its fifth month.
  if (count == 2 && !has_point && first.count == 4 && last.count <= 2) {
    return plain_date(first.value, last.value, 1);
  }
  if (count == 2 && !has_point && first.count <= 2 && last.count == 4) {
    return plain_date(last.value, first.value, 1);
  }
  if (count == 3 && first.count == 4 && parts[1].count <= 2 && last.count <= 2) {
    return plain_date(first.value, month > 0 ? month : parts[1].value, last.value);
  }
  return count == 3 ? date_ending_in_year(parts, month) : DateReadings();
}

DateReadings parse_calendar_day(std::string_view text) {
  if (text.starts_with('-')) {
    return {};
  }
  DateScanner scanner{text};
  std::vector<Digits> parts;
  int month = 0;
  while (!scanner.rest.empty()) {
    if (const Digits digits = scanner.take_digits(); digits.count > 0) {
      parts.push_back(digits);
    } else if (const std::string_view word = scanner.take_run("abcdefghijklmnopqrstuvwxyz"); !word.empty()) {
      if (month == 0 && place_of_name(month_names, word) > 0) {
        month = place_of_name(month_names, word);
      } else if (place_of_name(weekday_names, word) == 0 && std::ranges::count(filler_words, word) == 0) {
        return {};
      }
    } else if (!scanner.take_any({"-", "/", ".", " ", ",", ":", "\u2013", "\u2212", "年", "月", "日"})) {
      return {};
    }
  }
  return date_of_parts(parts, month, text.find_first_of(".,") != std::string_view::npos);
}

// Since midnight.
std::optional<double> take_seconds(DateScanner& scanner) {
  Digits hour = scanner.take_digits();
  const Digits minute = scanner.take(":") ? scanner.take_digits() : Digits();
  const Digits second = scanner.take(":") ? scanner.take_digits() : Digits{0, 2};
  double fraction = 0;
  if (scanner.take_any({".", ","})) {
    double unit = 1;
    for (const char digit : scanner.take_run(decimal_digits)) {
      unit /= 10;
      fraction += unit * (digit - '0');
    }
  }
  scanner.take_any({" ", "\u202F"});
  const bool is_afternoon = scanner.take_any({"pm", "p.m."});
  if (is_afternoon || scanner.take_any({"am", "a.m."})) {
    if (hour.value < 1 || hour.value > 12) {
      return {};
    }
    hour.value = hour.value % 12 + (is_afternoon ? 12 : 0);
  }
  if (hour.count == 0 || minute.count != 2 || minute.value > 59 || second.count != 2 || second.value > 60) {
    return {};
  }
  const double seconds = (hour.value * 60 + minute.value) * 60 + second.value + fraction;
  return hour.value < 24 || seconds == 24 * 3600 ? std::optional(seconds) : std::nullopt;
}

// In seconds ahead of universal time; nothing if no zone is given, and NaN for an impossible one.
std::optional<double> take_zone(DateScanner& scanner) {
  scanner.take(" ");
  const bool is_named = scanner.take_any({"z", "utc", "gmt"});
  const bool is_behind = scanner.take("-");
  if (!is_behind && !scanner.take("+")) {
    return is_named ? std::optional(0.0) : std::nullopt;
  }
  const Digits first = scanner.take_digits();
  const int hours = first.count == 4 ? first.value / 100 : first.value;
  int minutes = first.count == 4 ? first.value % 100 : 0;
  if (scanner.take(":")) {
    minutes = scanner.take_digits().value;
  }
  if (first.count == 0 || first.count > 4 || hours > 15 || minutes > 59) {
    return NAN;
  }
  return (is_behind ? -60 : 60) * (hours * 60 + minutes);
}

// Where the hour begins. SAS has a colon before it too: 01MAR2021:12:00:00.
std::size_t start_of_time(std::string_view text) {
  for (auto colon = text.find(':', 1); colon != std::string_view::npos; colon = text.find(':', colon + 1)) {
    const std::size_t start = text.find_last_not_of(decimal_digits, colon - 1) + 1;
    if (colon - start <= 2) {
      return start;
    }
  }
  return text.size();
}

std::string in_lower_case_with_colons(std::string_view text) {
  std::string lower(text);
  std::ranges::transform(lower, lower.begin(),
                         [](unsigned char byte) { return byte < 0x80 ? std::tolower(byte) : byte; });
  // 20210301T120000
  if (lower.find_first_not_of(decimal_digits) == 8 && lower[8] == 't' &&
      std::min(lower.find_first_not_of(decimal_digits, 9), lower.size()) == 15) {
    lower.insert(13, ":").insert(11, ":");
  }
  return lower;
}

}  // namespace

DateReadings parse_date(std::string_view text) {
  const std::string lower = in_lower_case_with_colons(text);
  const std::size_t start = start_of_time(lower);
  if (start == lower.size()) {
    return parse_calendar_day(lower);
  }
  DateScanner scanner{std::string_view(lower).substr(start)};
  const std::optional<double> seconds = take_seconds(scanner);
  const std::optional<double> zone = take_zone(scanner);
  if (!seconds) {
    return {};
  }
  // The year may follow the time, as in Mon Mar 1 12:00:00 2021.
  DateReadings readings = parse_calendar_day(lower.substr(0, start).append(scanner.rest));
  const double fraction = (*seconds - zone.value_or(0)) / (24 * 3600);
  readings.day_first += fraction;
  readings.month_first += fraction;
  readings.clock = zone ? DateReadings::Clock::universal : DateReadings::Clock::local;
  return readings;
}

}  // namespace reckon
