#include "compiler/front/tables/input_request.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "grammar/wording.h"

namespace reckon {
namespace {

using ExpressionKind = syntax::Expression::Kind;

constexpr double most_levels_in_range = 1e6;

// A number that is written out, perhaps with a minus sign.
std::optional<double> written_number(const syntax::Expression& expression) {
  const bool negative = expression.kind == ExpressionKind::unary && expression.text == "-";
  const syntax::Expression& digits = negative ? expression.operands[0] : expression;
  if (digits.kind != ExpressionKind::integer && digits.kind != ExpressionKind::real) {
    return {};
  }
  return negative ? -digits.number : digits.number;
}

[[noreturn]] void refuse_levels(const Span& span) {
  throw Error(span, "levels are written out, as labels in double quotes or as numbers",
              {R"(as in: in ["low", "medium", "high"], or: in 1:5)"});
}

std::vector<std::string> range_of_levels(const syntax::Expression& range) {
  const double first = written_number(range.operands[0]).value_or(NAN);
  const double count = written_number(range.operands[1]).value_or(NAN) - first + 1;
  if (!(count >= 1 && count <= most_levels_in_range) || first != std::floor(first) ||
      count != std::floor(count)) {
    refuse_levels(range.span);
  }
  std::vector<std::string> levels(static_cast<std::size_t>(count));
  for (std::size_t k = 0; k < levels.size(); ++k) {
    levels[k] = fmt::format("{:.0f}", first + static_cast<double>(k));
  }
  return levels;
}

std::vector<std::string> stated_levels(const syntax::Expression& list) {
  if (list.kind == ExpressionKind::range) {
    return range_of_levels(list);
  }
  if (list.kind != ExpressionKind::array || list.operands.empty()) {
    refuse_levels(list.span);
  }
  std::vector<std::string> levels;
  std::set<std::string> seen;
  for (const syntax::Expression& item : list.operands) {
    if (item.kind != ExpressionKind::text && !written_number(item)) {
      refuse_levels(item.span);
    }
    levels.emplace_back(item.kind == ExpressionKind::text ? std::string_view(item.text) : item.span.text());
    if (levels.back().empty()) {
      throw Error(item.span, "an empty cell is a missing value, so it cannot be a level");
    }
    if (!seen.insert(levels.back()).second) {
      throw Error(item.span, fmt::format("the level {} is listed twice", item.span.text()));
    }
  }
  return levels;
}

std::vector<std::string> distinct_names(const std::vector<syntax::Name>& names) {
  std::vector<std::string> texts;
  for (const syntax::Name& name : names) {
    if (std::ranges::count(texts, name.text) > 0) {
      throw Error(name.span, fmt::format("the column {} is listed twice", name.span.text()));
    }
    texts.push_back(name.text);
  }
  return texts;
}

void require_dimension_for_each_key(const syntax::Statement& data, const InputRequest& request) {
  const std::size_t needed = request.keys.size() + (request.is_wide ? 1 : 0);
  if (!request.keys.empty() && needed > data.brackets.size()) {
    throw Error(data.keys.back().span,
                fmt::format("{} is declared with {}, but has {}{}", request.name,
                            counted(data.brackets.size(), "dimension"), counted(request.keys.size(), "key"),
                            request.is_wide ? " and a list of columns" : ""),
                {"each key fills one dimension, as in: data weight: real[R, T] by rat, week"});
  }
}

}  // namespace

std::string InputRequest::saved_name() const {
  if (!keys.empty()) {
    return fmt::format("{} by {}", name, fmt::join(keys, ", "));
  }
  if (!file.empty()) {
    return fmt::format("{} in {}", name, file);
  }
  return is_wide ? name + " from columns" : columns.front();
}

InputRequest request_of(const syntax::Statement& data) {
  InputRequest request{.name = data.name.text,
                       .columns = distinct_names(data.columns),
                       .is_wide = !data.columns.empty(),
                       .file = data.file ? data.file->text : "",
                       .keys = distinct_names(data.keys),
                       .is_date = data.type == "date"};
  request.kind = data.type == "label" || request.is_date ? InputKind::labels : InputKind::numbers;
  if (data.columns.empty()) {
    request.columns = {data.column.value_or(data.name).text};
    // A header may hold a star too, so it makes a pattern only where there is a dimension to fill.
    request.is_wide = request.columns[0].find('*') != std::string::npos &&
                      data.brackets.size() > std::max<std::size_t>(data.keys.size(), 1);
  }
  if (data.file && request.file.empty()) {
    throw Error(data.file->span, "the name of a file cannot be empty");
  }
  if (data.levels && data.type != "label") {
    throw Error(data.levels->span, "only 'label' data has levels",
                {R"(to name the file that holds it, use double quotes: in "new")"});
  }
  if (data.levels) {
    request.levels = stated_levels(*data.levels);
  }
  require_dimension_for_each_key(data, request);
  return request;
}

}  // namespace reckon
