#include "compiler/front/tables/dates.h"

#include <fmt/core.h>

#include <chrono>
#include <cmath>
#include <optional>

#include "compiler/front/tables/date_syntax.h"
#include "compiler/front/tables/labels.h"
#include "grammar/diagnostic.h"

namespace reckon {
namespace {

constexpr const char* date_remedy = "write dates as 2021-03-01, or with a time as 2021-03-01 14:30";

class DateColumn {
 public:
  explicit DateColumn(const Input& input) : input_(input) {
    for (std::size_t cell = 0; cell < input.texts.size(); ++cell) {
      add(cell);
    }
  }

  std::vector<double> decide(std::vector<std::string>& warnings) {
    if (only_day_first_ && only_month_first_) {
      throw Error({},
                  fmt::format("{} has the month first, but {} has the day first", cited(*only_month_first_),
                              quoted_label(input_.texts[*only_day_first_])),
                  {fmt::format("the second is in {}", input_.origin(*only_day_first_)), date_remedy});
    }
    if (doubtful_ && !only_day_first_ && !only_month_first_) {
      throw Error(
          {},
          fmt::format("{} may be {} or {}, and no other date of its column tells which", cited(*doubtful_),
                      date_text(day_first_[*doubtful_]), date_text(month_first_[*doubtful_])),
          {date_remedy});
    }
    if (local_ && universal_) {
      throw Error({},
                  fmt::format("{} has no time zone, but {} has one", cited(*local_),
                              quoted_label(input_.texts[*universal_])),
                  {"give every time a zone, or none"});
    }
    std::vector<double>& days = only_month_first_ ? month_first_ : day_first_;
    if (short_year_) {
      warnings.push_back(fmt::format("{} has no century, and is read as {} (years run from 1969 to 2068)",
                                     cited(*short_year_), date_text(days[*short_year_])));
    }
    return std::move(days);
  }

 private:
  using Cell = std::optional<std::size_t>;

  [[nodiscard]] std::string cited(std::size_t cell) const {
    return fmt::format("{}: {}", input_.origin(cell), quoted_label(input_.texts[cell]));
  }

  void add(std::size_t cell) {
    const std::string& text = input_.texts[cell];
    const DateReadings readings = parse_date(text);
    const bool day_fits = !std::isnan(readings.day_first);
    const bool month_fits = !std::isnan(readings.month_first);
    if (!day_fits && !month_fits && !text.empty()) {
      refuse(cell);
    }
    const auto note = [&](Cell& first, bool holds) { first = holds && !first ? cell : first; };
    note(only_day_first_, day_fits && !month_fits);
    note(only_month_first_, month_fits && !day_fits);
    note(doubtful_, day_fits && month_fits && readings.day_first != readings.month_first);
    note(short_year_, readings.lacks_century);
    note(local_, readings.clock == DateReadings::Clock::local);
    note(universal_, readings.clock == DateReadings::Clock::universal);
    day_first_.push_back(readings.day_first);
    month_first_.push_back(readings.month_first);
  }

  [[noreturn]] void refuse(std::size_t cell) const {
    std::vector<std::string> notes = {date_remedy};
    if (!std::isnan(label_value(input_.texts[cell]))) {
      notes.emplace_back(
          "programs count time from different days and in different units; to use the number as it is, "
          "declare the input as 'real'");
    }
    throw Error({}, cited(cell) + " is not a date", notes);
  }

  const Input& input_;
  std::vector<double> day_first_;
  std::vector<double> month_first_;
  // The first cell of each kind.
  Cell only_day_first_;
  Cell only_month_first_;
  Cell doubtful_;
  Cell short_year_;
  Cell local_;
  Cell universal_;
};

}  // namespace

std::vector<double> read_dates(const Input& input, std::vector<std::string>& warnings) {
  return DateColumn(input).decide(warnings);
}

std::string date_text(double days) {
  constexpr double first_day = -719162;  // 0001-01-01
  constexpr double last_day = 2932896;   // 9999-12-31
  constexpr std::int64_t microseconds_a_day = 86'400'000'000;
  if (std::isnan(days)) {
    return {};
  }
  if (!(days >= first_day && days < last_day + 1)) {
    throw Error({}, fmt::format("{} days after 1970-01-01 is not within the years 1 to 9999", days));
  }
  const std::int64_t rounded = std::llround((days - std::floor(days)) * microseconds_a_day);
  const std::chrono::days whole(static_cast<std::int64_t>(std::floor(days)) + rounded / microseconds_a_day);
  const std::chrono::year_month_day date{std::chrono::sys_days(whole)};
  const std::chrono::hh_mm_ss time{std::chrono::microseconds(rounded % microseconds_a_day)};
  std::string text = fmt::format("{:04}-{:02}-{:02}", static_cast<int>(date.year()),
                                 static_cast<unsigned>(date.month()), static_cast<unsigned>(date.day()));
  if (time.to_duration().count() > 0) {
    text += fmt::format(" {:02}:{:02}:{:02}", time.hours().count(), time.minutes().count(),
                        time.seconds().count());
  }
  return time.subseconds().count() > 0 ? fmt::format("{}.{:06}", text, time.subseconds().count()) : text;
}

}  // namespace reckon
