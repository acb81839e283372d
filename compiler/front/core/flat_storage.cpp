#include "compiler/front/core/flat_storage.h"

#include <algorithm>
#include <numeric>

#include "compiler/front/tables/limits.h"
#include "compiler/ir/known.h"
#include "compiler/ir/rewrite.h"

namespace reckon::front {
namespace {

using Columns = std::vector<std::vector<double>>;

bool uses_any(Expr expr, const Exprs& indices) {
  return std::ranges::any_of(indices, [&](Expr index) { return expr.uses(index); });
}

// Even an empty table has an element, so that what is read from it has a range.
const ir::Array* integer_table(ir::Graph& graph, std::string name, std::vector<double> values) {
  values.resize(std::max<std::size_t>(values.size(), 1), 1);
  const std::int64_t size = std::ssize(values);
  return graph.known_array(std::move(name), Type::integer, {size}, std::move(values));
}

// `columns` list the `count` combinations of the indices around this one.
Layout::Level level_of(Expr index, const Exprs& outer, const Columns& columns, std::int64_t count) {
  ir::Graph& graph = *index->graph;
  const Expr row = graph.index(count);
  Exprs values;
  for (const std::vector<double>& column : columns) {
    values.push_back(graph.load(integer_table(graph, "index", column), {row}));
  }
  Layout::Level level{ir::tabulate({row}, ir::substitute(index[0], outer, values)),
                      ir::tabulate({row}, ir::substitute(index[1], outer, values))};
  for (std::int64_t k = 0; k < count; ++k) {
    if (!(level.firsts[k] <= level.lasts[k])) {
      level.firsts[k] = 1;
      level.lasts[k] = 0;
    }
  }
  return level;
}

double combinations_in(const Layout::Level& level) {
  return std::transform_reduce(level.firsts.begin(), level.firsts.end(), level.lasts.begin(), 0.0,
                               std::plus(), [](double first, double last) { return last - first + 1; });
}

Columns with_level(const Columns& outer, const Layout::Level& level) {
  Columns columns(outer.size() + 1);
  for (std::size_t parent = 0; parent < level.firsts.size(); ++parent) {
    const auto count = static_cast<std::int64_t>(level.lasts[parent] - level.firsts[parent]) + 1;
    for (std::size_t k = 0; k < outer.size(); ++k) {
      columns[k].insert(columns[k].end(), count, outer[k][parent]);
    }
    for (std::int64_t step = 0; step < count; ++step) {
      columns.back().push_back(level.firsts[parent] + static_cast<double>(step));
    }
  }
  return columns;
}

std::vector<double> offsets_of(const Layout::Level& level) {
  std::vector<double> offsets;
  double before = 0;
  for (std::size_t parent = 0; parent < level.firsts.size(); ++parent) {
    offsets.push_back(before + 1 - level.firsts[parent]);
    before += level.lasts[parent] - level.firsts[parent] + 1;
  }
  return offsets;
}

}  // namespace

Exprs in_nesting_order(Exprs indices) {
  std::ranges::sort(indices, ir::ById{});
  return indices;
}

Exprs ragged_loops(const Exprs& indices) {
  std::size_t depth = indices.size();
  while (depth > 0 && indices[depth - 1][0].is_constant(1) &&
         !uses_any(indices[depth - 1], first_of(indices, depth - 1))) {
    --depth;
  }
  return first_of(indices, depth);
}

Expr Layout::row_of(const Exprs& values) const {
  ir::Graph& graph = *row->graph;
  Expr place = graph.integer(1);
  for (std::size_t level = 0; level < depth(); ++level) {
    place = graph.load(offsets[level], {place}) + values[level];
  }
  return place;
}

Exprs Layout::values_in(Expr its_row) const {
  Exprs values;
  for (const ir::Array* column : columns) {
    values.push_back(row->graph->load(column, {its_row}));
  }
  return values;
}

Exprs Layout::stored_indices(const Exprs& indices) const {
  return joined({row}, last_of(indices, indices.size() - depth()));
}

Exprs Layout::stored_subscripts(const Exprs& indices) const {
  return joined({row_of(indices)}, ir::subscripts_of(last_of(indices, indices.size() - depth())));
}

const Layout* FlatStorage::layout_of(const Exprs& loops) {
  ir::Graph& graph = *loops.front()->graph;
  const ir::BindTimer timer(graph);
  Layout layout;
  Columns columns;
  std::int64_t count = 1;
  for (const Expr index : loops) {
    layout.levels.push_back(level_of(index, first_of(loops, layout.depth()), columns, count));
    const auto earlier = std::ranges::find(layouts_, layout.levels, &Layout::levels);
    if (layout.depth() == loops.size() && earlier != layouts_.end()) {
      return &*earlier;
    }
    if (combinations_in(layout.levels.back()) > max_ragged_rows) {
      return nullptr;
    }
    columns = with_level(columns, layout.levels.back());
    count = std::ssize(columns.back());
  }
  for (std::size_t level = 0; level < layout.depth(); ++level) {
    layout.offsets.push_back(integer_table(graph, "offset", offsets_of(layout.levels[level])));
    layout.columns.push_back(integer_table(graph, "index", std::move(columns[level])));
  }
  layout.row = graph.index(count);
  return &layouts_.emplace_back(std::move(layout));
}

const Layout* FlatStorage::open(const Exprs& loops) {
  for (const auto& [indices, layout] : open_) {
    if (indices == loops) {
      return layout;
    }
  }
  return open_.emplace_back(loops, layout_of(loops)).second;
}

const Layout* FlatStorage::find(const Exprs& indices) const {
  const Layout* deepest = nullptr;
  for (const auto& [loops, layout] : open_) {
    if (loops.size() > indices.size() || first_of(indices, loops.size()) != loops ||
        (deepest != nullptr && deepest->depth() > loops.size())) {
      continue;
    }
    const auto varies = [&outer = loops](Expr index) { return uses_any(index, outer); };
    if (std::ranges::none_of(last_of(indices, indices.size() - loops.size()), varies)) {
      deepest = layout;
    }
  }
  return deepest;
}

void FlatStorage::note(const ir::Array* array, const Layout& layout, const Exprs& dimensions) {
  Stored& stored = arrays_[array] = {&layout};
  const Exprs nested = in_nesting_order(dimensions);
  for (const Expr index : dimensions) {
    stored.nesting.push_back(std::ranges::find(nested, index) - nested.begin());
  }
}

Exprs FlatStorage::written_subscripts(Expr load) const {
  const auto found = arrays_.find(load->array);
  if (found == arrays_.end()) {
    return load->operands;
  }
  const Exprs nested =
      joined(found->second.layout->values_in(load[0]), last_of(load->operands, load->operands.size() - 1));
  Exprs written;
  for (const std::size_t place : found->second.nesting) {
    written.push_back(nested[place]);
  }
  return written;
}

void FlatStorage::describe(ir::Reported& reported) const {
  const auto found = arrays_.find(reported.array);
  if (found == arrays_.end()) {
    return;
  }
  reported.sizes.clear();
  if (reported.array->size() == 0) {
    reported.labels.assign(reported.array->shape.size(), {});
    return;
  }
  ir::Graph& graph = *found->second.layout->row->graph;
  const Exprs stored = graph.indices(reported.array->shape);
  reported.cells.assign(reported.array->size(), 0);
  double places = 1;
  for (const Expr subscript : written_subscripts(graph.load(reported.array, stored))) {
    const std::int64_t shift =
        std::max<std::int64_t>(1 - static_cast<std::int64_t>(subscript->range.lowest), 0);
    const std::int64_t extent = std::max(static_cast<std::int64_t>(subscript->range.highest) + shift,
                                         std::ssize(reported.labels[reported.shifts.size()]));
    places *= static_cast<double>(extent);
    if (places > 0x1p53) {
      throw Error(reported.span, "the subscripts of this array are too large for its elements to be named",
                  {"number them from 1"});
    }
    const std::vector<double> values = ir::tabulate(stored, subscript);
    for (std::size_t k = 0; k < reported.cells.size(); ++k) {
      reported.cells[k] = reported.cells[k] * extent + static_cast<std::int64_t>(values[k]) + shift - 1;
    }
    reported.shifts.push_back(shift);
    reported.data_shape.push_back(extent);
  }
}

// An element at a fixed distance from the row is said to be so. It is then read without a lookup, and the
// plan can tell a row's own element.
Expr FlatStorage::relative_to_row(const Layout& layout, Expr subscript) {
  if (!subscript.known() || subscript->guarded || subscript->indices != Exprs{layout.row}) {
    return subscript;
  }
  const auto [entry, is_new] = relative_.try_emplace(subscript, subscript);
  if (is_new) {
    const std::vector<double> distances = ir::tabulate({layout.row}, subscript - layout.row);
    if (!distances.empty() && std::ranges::count(distances, distances.front()) == std::ssize(distances)) {
      entry->second = layout.row + distances.front();
    }
  }
  return entry->second;
}

Expr FlatStorage::in_rows(const Layout& layout, const Exprs& indices, Expr expr) {
  ir::Rewriter rewrite([&](Expr node) {
    if (!holds(node->array)) {
      return node;
    }
    Exprs subscripts = node->operands;
    subscripts[0] = relative_to_row(layout, subscripts[0]);
    return node->graph->load(node->array, std::move(subscripts));
  });
  return rewrite(ir::substitute(expr, first_of(indices, layout.depth()), layout.values_in(layout.row)));
}

void FlatStorage::flatten(ir::Family& family) {
  const auto found = arrays_.find(family.array);
  if (found == arrays_.end()) {
    return;
  }
  const Layout& layout = *found->second.layout;
  if (family.value) {
    family.value = in_rows(layout, family.indices, family.value);
  }
  for (ir::Slice& argument : family.arguments) {
    for (Expr& subscript : argument.subscripts) {
      subscript = in_rows(layout, family.indices, subscript);
    }
  }
  family.nesting = {first_of(family.indices, layout.depth()), layout.row_of(family.indices)};
  family.indices = layout.stored_indices(family.indices);
}

// The inner indices are renewed, so that their ages still give the order of the loops.
void FlatStorage::flatten(const Layout& layout, Exprs& indices, const std::vector<Expr*>& exprs) {
  const Exprs inner = last_of(indices, indices.size() - layout.depth());
  Exprs renewed;
  const auto moved = [&](Expr expr) {
    return in_rows(layout, indices, ir::substitute(expr, first_of(inner, renewed.size()), renewed));
  };
  for (const Expr index : inner) {
    Expr& copy = inner_indices_[{&layout, index->id}];
    if (!copy) {
      copy = index->graph->index(moved(index[0]), moved(index[1]));
    }
    renewed.push_back(copy);
  }
  for (Expr* expr : exprs) {
    *expr = moved(*expr);
  }
  indices = joined({layout.row}, renewed);
}

// Observations are flattened wherever their loops are ragged, so that they can be counted and listed.
void FlatStorage::flatten(ir::Term& term) {
  const Layout* layout = find(term.indices);
  if (layout == nullptr && term.role == ir::Role::likelihood && term.subject != nullptr) {
    const Exprs loops = ragged_loops(term.indices);
    const bool varies = std::ranges::any_of(loops, [](Expr index) { return index->indices.size() > 1; });
    const bool reads_flat =
        std::ranges::any_of(term.value->arrays, [&](const ir::Array* array) { return holds(array); });
    if (loops.size() > 1 && (varies || reads_flat) && std::ranges::all_of(loops, &Expr::known)) {
      layout = layout_of(loops);
    }
  }
  if (layout != nullptr) {
    flatten(*layout, term.indices, {&term.value});
  }
}

void FlatStorage::flatten(ir::Parameter& parameter) {
  if (const auto found = arrays_.find(parameter.array); found != arrays_.end()) {
    flatten(*found->second.layout, parameter.indices, {&parameter.lower, &parameter.upper});
  }
}

}  // namespace reckon::front
