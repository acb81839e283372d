#include "compiler/front/inputs/alignment.h"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "compiler/front/tables/limits.h"

namespace reckon::front {
namespace {

// For each place along a dimension, the place in the input that fills it.
using Sources = std::vector<std::optional<std::size_t>>;

Sources in_given_order(std::int64_t extent) {
  Sources sources(extent);
  for (std::size_t place = 0; place < sources.size(); ++place) {
    sources[place] = place;
  }
  return sources;
}

Sources sources_by_key(const Input& input, const syntax::Name& key, const std::vector<std::string>& labels,
                       const Numbering& numbering) {
  Sources sources(numbering.labels->size());
  for (std::size_t given = 0; given < labels.size(); ++given) {
    const std::optional<std::size_t> place = numbering.place_of(labels[given]);
    if (!place) {
      throw Error(key.span,
                  fmt::format("{} has a row for {} {}, which is not among the labels of {}", input.table,
                              key.text, quoted_label(labels[given]), numbering.name),
                  numbering.notes_on(labels[given]));
    }
    if (sources[*place]) {
      throw Error(
          key.span,
          fmt::format("{} has {} {} and {}, which are one label of {}", input.table, key.text,
                      quoted_label(labels[*sources[*place]]), quoted_label(labels[given]), numbering.name),
          {"spell them alike in the data"});
    }
    sources[*place] = given;
  }
  return sources;
}

// Nothing unless the names are the labels, in some order.
std::optional<Sources> sources_by_name(const std::vector<std::string>& names, const LabelIndex& index) {
  Sources sources(names.size());
  for (std::size_t given = 0; given < names.size(); ++given) {
    const std::optional<std::size_t> place = index.find(names[given]);
    if (!place || *place >= sources.size() || std::exchange(sources[*place], given)) {
      return {};
    }
  }
  return sources;
}

// Likewise for names that are the labels with something around them, as price_bus and price_car are.
std::optional<Sources> sources_by_part_of_name(const std::vector<std::string>& names,
                                               const std::vector<std::string>& labels) {
  const LabelIndex index(labels);
  for (const std::string& label : labels) {
    for (auto start = names[0].find(label); start != std::string::npos;
         start = names[0].find(label, start + 1)) {
      const std::size_t around = names[0].size() - label.size();
      std::vector<std::string> cores;
      cores.reserve(names.size());
      for (const std::string& name : names) {
        cores.push_back(name.size() > around ? name.substr(start, name.size() - around) : "");
      }
      if (auto sources = sources_by_name(cores, index)) {
        return sources;
      }
    }
  }
  return {};
}

void refuse_columns_out_of_order(const Statement& data, const std::vector<std::string>& names,
                                 const Numbering& numbering) {
  const std::string order =
      fmt::format("the labels of {} are {}", numbering.name, quoted_labels(*numbering.labels));
  const auto sources = sources_by_part_of_name(in_lower_case(names), in_lower_case(*numbering.labels));
  if (sources && *sources != in_given_order(std::ssize(names))) {
    std::vector<std::string> reordered;
    for (const std::optional<std::size_t>& source : *sources) {
      reordered.push_back(names[*source]);
    }
    throw Error(data.name.span,
                fmt::format("the columns of {} are not in the order of the labels of {}", data.name.text,
                            numbering.name),
                {order, fmt::format("list them in that order: from [{}]", quoted_labels(reordered))});
  }
  for (std::size_t given = 0; !sources && given < names.size(); ++given) {
    if (numbering.index.find(names[given]).value_or(given) != given) {
      throw Error(data.name.span,
                  fmt::format("the column {} of {} is a label of {}, but stands in the place of {}",
                              quoted_label(names[given]), data.name.text, numbering.name,
                              quoted_label((*numbering.labels)[given])),
                  {order, "name every column after its label, and they are matched by name"});
    }
  }
}

// Nothing if the columns stay where they are.
std::optional<Sources> sources_by_column(const Statement& data, const std::vector<std::string>& names,
                                         const Numbering& numbering) {
  // Two lists, such as ["home", "away"] and ["away", "home"], mean the order that they state.
  const bool of_columns = numbering.order == Numbering::Order::of_columns;
  if (names.size() != numbering.labels->size() || (of_columns && !data.columns.empty())) {
    return {};
  }
  std::optional<Sources> sources = sources_by_name(names, numbering.index);
  if (!sources && !of_columns) {
    refuse_columns_out_of_order(data, names, numbering);
  }
  return sources;
}

struct Arrangement {
  std::vector<std::int64_t> given_shape;
  std::vector<Sources> sources;

  [[nodiscard]] std::optional<std::size_t> source_of(std::size_t element) const {
    std::size_t source = 0;
    std::size_t stride = 1;
    for (std::size_t axis = sources.size(); axis-- > 0;) {
      const std::optional<std::size_t> place = sources[axis][element % sources[axis].size()];
      if (!place) {
        return {};
      }
      source += *place * stride;
      stride *= given_shape[axis];
      element /= sources[axis].size();
    }
    return source;
  }

  template <class Cell>
  std::vector<Cell> apply(const std::vector<Cell>& cells, std::size_t count, const Cell& blank) const {
    std::vector<Cell> arranged(cells.empty() ? 0 : count, blank);
    for (std::size_t element = 0; element < arranged.size(); ++element) {
      if (const std::optional<std::size_t> source = source_of(element)) {
        arranged[element] = cells[*source];
      }
    }
    return arranged;
  }
};

// As in ` for rat "a" and week "2"`.
std::string describe_keys(const std::vector<syntax::Name>& keys,
                          const std::vector<std::vector<std::string>>& labels,
                          const std::vector<std::int64_t>& shape, std::size_t element) {
  std::string text;
  for (std::size_t axis = shape.size(); axis-- > 0;) {
    if (axis < keys.size() && !labels[axis].empty()) {
      text.insert(0, fmt::format(" {} {} {}", axis == 0 ? "for" : "and", keys[axis].text,
                                 quoted_label(labels[axis][element % shape[axis]])));
    }
    element /= shape[axis];
  }
  return text;
}

Input rearranged(Input input, const Statement& data, Arrangement arrangement) {
  double count = 1;
  for (std::size_t axis = 0; axis < input.shape.size(); ++axis) {
    input.shape[axis] = std::ssize(arrangement.sources[axis]);
    count *= static_cast<double>(input.shape[axis]);
  }
  if (count > max_array_elements) {
    throw Error(data.name.span, fmt::format("this needs an array of {} elements, and the limit is {:.0f}",
                                            fmt::join(input.shape, " by "), max_array_elements));
  }
  input.numbers = arrangement.apply<double>(input.numbers, static_cast<std::size_t>(count), ir::not_a_number);
  input.texts = arrangement.apply<std::string>(input.texts, static_cast<std::size_t>(count), "");
  input.origin = [given = input.origin, arrangement = std::move(arrangement), table = input.table,
                  keys = data.keys, labels = input.labels, shape = input.shape](std::size_t element) {
    const std::optional<std::size_t> source = arrangement.source_of(element);
    return (source ? given(*source) : table + ", which has no row") +
           describe_keys(keys, labels, shape, element);
  };
  return input;
}

}  // namespace

Input aligned(Input input, const Statement& data, const std::vector<const Numbering*>& numberings) {
  input.labels.resize(input.shape.size());
  std::vector<std::optional<Sources>> moves(input.shape.size());
  for (std::size_t axis = 0; axis < input.shape.size(); ++axis) {
    std::vector<std::string>& labels = input.labels[axis];
    if (labels.empty() || numberings[axis] == nullptr) {
      continue;
    }
    moves[axis] = axis < data.keys.size() ? sources_by_key(input, data.keys[axis], labels, *numberings[axis])
                                          : sources_by_column(data, labels, *numberings[axis]);
    if (moves[axis]) {
      labels = *numberings[axis]->labels;
    }
  }
  if (std::ranges::none_of(moves, [](const auto& move) { return move.has_value(); })) {
    return input;
  }
  Arrangement arrangement{input.shape};
  for (std::size_t axis = 0; axis < input.shape.size(); ++axis) {
    arrangement.sources.push_back(moves[axis] ? *moves[axis] : in_given_order(input.shape[axis]));
  }
  return rearranged(std::move(input), data, std::move(arrangement));
}

}  // namespace reckon::front
