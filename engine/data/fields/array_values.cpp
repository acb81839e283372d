#include "engine/data/fields/array_values.h"

#include <fmt/core.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <optional>
#include <utility>

#include "engine/data/fields/cells.h"
#include "grammar/diagnostic.h"

namespace reckon {
namespace {

template <class Value>
std::vector<Value> by_rows(std::vector<Value> by_columns, const std::vector<std::int64_t>& shape) {
  std::vector<Value> values(by_columns.size());
  for (std::size_t from = 0; from < values.size(); ++from) {
    std::size_t rest = from;
    std::size_t to = 0;
    for (const std::int64_t extent : shape) {
      to = to * extent + rest % extent;
      rest /= extent;
    }
    values[to] = std::move(by_columns[from]);
  }
  return values;
}

std::string number_as_label(double number) {
  return std::isnan(number) ? "" : fmt::format("{}", number);
}

}  // namespace

std::string describe_cell(const std::string& place, const std::vector<std::int64_t>& shape,
                          std::size_t element) {
  std::string indices;
  for (std::size_t dimension = shape.size(); dimension-- > 0;) {
    const std::size_t size = std::max<std::int64_t>(shape[dimension], 1);
    indices = fmt::format("{}{}{}", element % size + 1, indices.empty() ? "" : ", ", indices);
    element /= size;
  }
  return shape.empty() ? place : fmt::format("{}, element [{}]", place, indices);
}

Input to_input(ArrayValues values, InputKind kind, const std::string& place) {
  if (values.is_column_major && values.shape.size() > 1) {
    values.numbers = by_rows(std::move(values.numbers), values.shape);
    values.texts = by_rows(std::move(values.texts), values.shape);
  }
  Input input{.shape = values.shape};
  input.origin = [place, shape = values.shape](std::size_t element) {
    return describe_cell(place, shape, element);
  };
  if (kind == InputKind::labels) {
    std::ranges::transform(values.texts, std::back_inserter(input.texts), clean_label);
    std::ranges::transform(values.numbers, std::back_inserter(input.texts), number_as_label);
    input.quotes_text = true;
    return input;
  }
  input.numbers = std::move(values.numbers);
  for (const std::string& text : values.texts) {
    const std::optional<CellNumber> number = read_number(text);
    if (!number || text.find(',') != text.npos) {
      throw Error({},
                  fmt::format("{}: {} is not a number", input.origin(input.numbers.size()), quote_cell(text)),
                  {"declare an input of text as `label`, and one of dates as `date`"});
    }
    input.numbers.push_back(number->value);
  }
  return input;
}

std::string iso_time(double seconds) {
  using namespace std::chrono;
  constexpr double start_of_year_1 = -62135596800;
  constexpr double end_of_year_9999 = 253402300799;
  if (!(seconds >= start_of_year_1 && seconds <= end_of_year_9999)) {
    return std::isnan(seconds) ? "" : "a date outside the years 1 to 9999";
  }
  const sys_time<milliseconds> moment(milliseconds(std::llround(1000 * seconds)));
  const sys_days midnight = floor<days>(moment);
  const year_month_day date(midnight);
  std::string text = fmt::format("{:04}-{:02}-{:02}", static_cast<int>(date.year()),
                                 static_cast<unsigned>(date.month()), static_cast<unsigned>(date.day()));
  const hh_mm_ss clock(moment - midnight);
  if (moment != midnight) {
    text += fmt::format(" {:02}:{:02}:{:02}", clock.hours().count(), clock.minutes().count(),
                        clock.seconds().count());
  }
  if (clock.subseconds().count() != 0) {
    text += fmt::format(".{:03}", clock.subseconds().count());
  }
  return text;
}

}  // namespace reckon
