#include "compiler/predict/joining.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "compiler/front/tables/labels.h"
#include "compiler/front/tables/limits.h"
#include "compiler/predict/cells.h"
#include "grammar/wording.h"

namespace reckon::prediction {
namespace {

using syntax::Statement;

std::size_t cell_count(const Input& input) {
  return std::max(input.numbers.size(), input.texts.size());
}

bool is_blank(const Input& input, std::size_t cell) {
  return input.texts.empty() ? std::isnan(input.numbers[cell]) : input.texts[cell].empty();
}

std::string cell_text(const Input& input, std::size_t cell) {
  if (is_blank(input, cell)) {
    return "missing";
  }
  return input.texts.empty() ? fmt::format("{}", input.numbers[cell]) : quoted_label(input.texts[cell]);
}

bool same_cells(const Input& a, std::size_t in_a, const Input& b, std::size_t in_b) {
  if (is_blank(a, in_a) || is_blank(b, in_b)) {
    return is_blank(a, in_a) && is_blank(b, in_b);
  }
  return a.texts.empty() ? a.numbers[in_a] == b.numbers[in_b]
                         : LabelIndex({a.texts[in_a]}).find(b.texts[in_b]).has_value();
}

[[noreturn]] void refuse_other_value(const Statement& data, const Input& fitted, std::size_t in_fitted,
                                     const Input& added, std::size_t in_added, const std::string& remedy) {
  throw Error(data.name.span,
              fmt::format("the new data make {} {}, where the fit had {}", data.name.text,
                          cell_text(added, in_added), cell_text(fitted, in_fitted)),
              {"the new value comes from " + added.origin(in_added), remedy});
}

Shape counted_from(std::int64_t first, std::int64_t count) {
  Shape places(count);
  std::iota(places.begin(), places.end(), first);
  return places;
}

// The places, from 1, of the new keys among `labels`, which gains those that it lacks.
Shape places_of_keys(std::vector<std::string>& labels, const std::vector<std::string>& keys) {
  const LabelIndex index(labels);
  Shape places;
  for (const std::string& key : keys) {
    const std::optional<std::size_t> place = index.find(key);
    if (!place) {
      labels.push_back(key);
    }
    places.push_back(place ? static_cast<std::int64_t>(*place) + 1 : std::ssize(labels));
  }
  return places;
}

Shape places_of_columns(const Statement& data, const Input& fitted, const Input& added, std::size_t axis) {
  const auto is_pattern = [](const syntax::Name& name) { return name.text.find('*') != std::string::npos; };
  const bool is_listed = !data.columns.empty() && std::ranges::none_of(data.columns, is_pattern);
  if (!is_listed && !fitted.labels[axis].empty() && !added.labels[axis].empty()) {
    std::vector<std::string> names = fitted.labels[axis];
    Shape places = places_of_keys(names, added.labels[axis]);
    if (names.size() > fitted.labels[axis].size()) {
      throw Error(data.name.span,
                  fmt::format("the new data give {} the column {}, which the fit did not have",
                              data.name.text, quoted_label(names.back())),
                  {"the fitted columns are " + quoted_labels(fitted.labels[axis])});
    }
    return places;
  }
  if (added.shape[axis] != fitted.shape[axis]) {
    throw Error(data.name.span,
                fmt::format("dimension {} of {} has the size {} in the new data, and had {} in the fit",
                            axis + 1, data.name.text, added.shape[axis], fitted.shape[axis]),
                {"new rows extend the first dimension, or those that have keys"});
  }
  return counted_from(1, fitted.shape[axis]);
}

}  // namespace

Input joined_input(const Statement& data, Input fitted, Input added, bool is_outcome) {
  const std::size_t rank = data.brackets.size();
  fitted.labels.resize(rank);
  added.labels.resize(rank);
  Input joined{.shape = fitted.shape, .labels = fitted.labels, .table = "the data"};
  std::vector<Shape> places;
  for (std::size_t axis = 0; axis < rank; ++axis) {
    if (axis < data.keys.size()) {
      if (std::ssize(fitted.labels[axis]) != fitted.shape[axis] ||
          std::ssize(added.labels[axis]) != added.shape[axis]) {
        throw Error(data.keys[axis].span,
                    fmt::format("{} needs its key {} both in the fitted data and in the new", data.name.text,
                                data.keys[axis].text),
                    {"give it as a table, with a column for each key"});
      }
      places.push_back(places_of_keys(joined.labels[axis], added.labels[axis]));
      joined.shape[axis] = std::ssize(joined.labels[axis]);
    } else if (axis == 0) {
      places.push_back(counted_from(fitted.shape[0] + 1, added.shape[0]));
      joined.shape[0] += added.shape[0];
      joined.labels[0].clear();
    } else {
      places.push_back(places_of_columns(data, fitted, added, axis));
    }
  }
  const double size = std::accumulate(joined.shape.begin(), joined.shape.end(), 1.0, std::multiplies());
  if (size > front::max_array_elements) {
    throw Error(data.name.span,
                fmt::format("with the new rows, {} would have {:.0f} elements", data.name.text, size),
                {"predict fewer rows at a time"});
  }

  // For each cell: its place in the fitted input, or beyond those in the new one, or -1.
  std::vector<std::int64_t> sources(static_cast<std::size_t>(size), -1);
  const auto first_new = static_cast<std::int64_t>(cell_count(fitted));
  for (std::int64_t cell = 0; cell < first_new; ++cell) {
    sources[data.keys.size() > 1 ? place_in(joined.shape, cell_at(fitted.shape, cell)) : cell] = cell;
  }
  for (std::size_t cell = 0; cell < cell_count(added); ++cell) {
    Shape at = cell_at(added.shape, static_cast<std::int64_t>(cell));
    std::ranges::transform(at, places, at.begin(), [](std::int64_t k, const Shape& to) { return to[k - 1]; });
    std::int64_t& source = sources[place_in(joined.shape, at)];
    if (source < 0 || (!is_outcome && is_blank(fitted, source))) {
      source = first_new + static_cast<std::int64_t>(cell);
    } else if (!is_outcome && !is_blank(added, cell) && !same_cells(fitted, source, added, cell)) {
      refuse_other_value(data, fitted, source, added, cell,
                         "a fitted label keeps its values; for other ones, give the rows a new label");
    }
  }
  for (const std::int64_t source : sources) {
    const Input& from = source < first_new ? fitted : added;
    const std::int64_t cell = source < first_new ? source : source - first_new;
    if (data.type == "label" || data.type == "date") {
      joined.texts.push_back(source < 0 ? "" : from.texts[cell]);
    } else {
      joined.numbers.push_back(source < 0 ? ir::not_a_number : from.numbers[cell]);
    }
  }
  joined.origin = [sources = std::move(sources), first_new, origin = added.origin](std::size_t cell) {
    return sources[cell] < 0           ? "the new data, which have no value for it"
           : sources[cell] < first_new ? "the fitted data"
                                       : origin(sources[cell] - first_new);
  };
  return joined;
}

void require_same_values(const Statement& data, const Input& fitted, const Input& added) {
  const bool is_scalar = data.brackets.empty();
  const std::string remedy =
      is_scalar ? "a scalar keeps its fitted value; to let it differ from row to row, declare it as an array"
                : "only the rows of what is observed can be added to; match a table of groups by its labels, "
                  "with 'by'";
  if (!is_scalar && cell_count(added) != cell_count(fitted)) {
    throw Error(data.name.span,
                fmt::format("the new data give {} {}, where the fit had {}", data.name.text,
                            counted(cell_count(added), "value"), cell_count(fitted)),
                {remedy});
  }
  for (std::size_t cell = 0; cell < cell_count(added); ++cell) {
    if (!same_cells(fitted, is_scalar ? 0 : cell, added, cell)) {
      refuse_other_value(data, fitted, is_scalar ? 0 : cell, added, cell, remedy);
    }
  }
}

}  // namespace reckon::prediction
