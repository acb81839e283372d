#include "compiler/plan/field/hessian_pattern.h"

#include <algorithm>
#include <unordered_set>

#include "compiler/ir/known.h"
#include "compiler/ir/rewrite.h"
#include "compiler/plan/tempered.h"

namespace reckon::plan {
namespace {

using ir::Expr;
using ir::Op;

// An array this short is taken to meet all that a summand reads, which spares a pass over the rows. So is a
// longer one that every row reads whole, as coefficients are.
constexpr std::int64_t longest_short_array = 16;
constexpr std::int64_t most_coefficients = 100;
constexpr double longest_short_sum = 16;
constexpr double most_links_tried = 2e7;

std::uint64_t key_of(std::uint32_t first, std::uint32_t second) {
  return std::uint64_t{std::max(first, second)} << 32 | std::min(first, second);
}

void sort_unique(std::vector<std::uint64_t>& keys) {
  std::ranges::sort(keys);
  keys.erase(std::unique(keys.begin(), keys.end()), keys.end());
}

// A load for each value of these indices, whose bounds are constants.
ir::Exprs written_out(Expr load, const ir::Exprs& indices) {
  ir::Exprs loads = {load};
  for (const Expr index : indices) {
    ir::Exprs more;
    for (auto value = static_cast<std::int64_t>(index[0]->value);
         value <= static_cast<std::int64_t>(index[1]->value); ++value) {
      for (const Expr each : loads) {
        more.push_back(ir::substitute(each, {index}, {load->graph->integer(value)}));
      }
    }
    loads = std::move(more);
  }
  return loads;
}

}  // namespace

HessianPattern::HessianPattern(const kernels::Context& context, const kernels::Parameters& parameters)
    : context_(context), parameters_(parameters) {
  std::uint32_t start = 0;
  for (const ir::Parameter* parameter : context.continuous_parameters()) {
    starts_[parameter] = start;
    start += parameter->coordinates->size();
  }
}

ir::Exprs HessianPattern::nonlinear_parts(Expr value) const {
  ir::Exprs parts;
  std::unordered_set<Expr> seen;
  for (ir::Exprs waiting = {value}; !waiting.empty();) {
    const Expr node = waiting.back();
    waiting.pop_back();
    if (!varies(node) || !seen.insert(node).second) {
      continue;
    }
    const bool is_linear =
        node.is(Op::add) || node.is(Op::subtract) || node.is(Op::negate) ||
        ((node.is(Op::sum) || node.is(Op::select)) && !varies(node[0])) ||
        (node.is(Op::divide) && !varies(node[1])) ||
        ((node.is(Op::multiply) || node.is(Op::weigh)) && varies(node[0]) != varies(node[1]));
    if (is_linear) {
      waiting.insert(waiting.end(), node->operands.begin(), node->operands.end());
    } else {
      parts.push_back(node);
    }
  }
  return parts;
}

std::optional<HessianPattern::Summands> HessianPattern::add(const ir::Sum& sum) {
  Summands summands;
  for (const Expr part : nonlinear_parts(sum.value)) {
    if (!add_summand(part, summands)) {
      return std::nullopt;
    }
  }
  return summands;
}

bool HessianPattern::add_summand(Expr summand, Summands& summands) {
  std::set<const ir::Parameter*> read;
  std::set<const ir::Parameter*> read_whole;
  std::vector<Element> elements;
  bool is_wide = false;
  for (const Expr node : ir::nodes_below({summand}, [&](Expr each) { return varies(each); })) {
    if (!node.is(Op::load)) {
      continue;
    }
    const auto found = std::ranges::find(parameters_, node->array, &ir::Parameter::array);
    if (found == parameters_.end() || !std::ranges::all_of(node->operands, &Expr::known)) {
      return false;
    }
    ir::Exprs summed = node->indices;
    std::erase_if(summed, [&](Expr index) { return summand.uses(index); });
    const std::int64_t size = (*found)->coordinates->size();
    read.insert(*found);
    if (size <= longest_short_array ||
        (!summed.empty() && summed == node->indices && size <= most_coefficients)) {
      read_whole.insert(*found);
    } else if (ir::volume_of(summed) <= longest_short_sum && std::ranges::all_of(summed, ir::is_fixed)) {
      for (const Expr load : written_out(node, summed)) {
        elements.push_back({*found, load});
      }
    } else {
      is_wide = true;
    }
  }
  (is_wide ? summands.wide : summands.sparse).push_back(summand);
  if (is_wide) {
    return true;
  }
  diagonals_.insert(read.begin(), read.end());
  for (const ir::Parameter* whole : read_whole) {
    for (const ir::Parameter* other : read) {
      dense_blocks_.emplace(whole, other);
    }
  }
  return elements.size() < 2 || link(elements);
}

bool HessianPattern::link(const std::vector<Element>& elements) {
  ir::Graph& graph = context_.graph();
  Expr all = graph.real(0);
  for (const Element& element : elements) {
    all = all + element.load;
  }
  const auto count = static_cast<double>(elements.size());
  if (static_cast<double>(links_.size()) + ir::volume_of(all->indices) * count * count / 2 >
      most_links_tried) {
    return false;
  }
  std::vector<std::vector<double>> places;  // From 1, or 0 for an element out of range.
  for (const auto& [parameter, load] : elements) {
    const Expr place = flat_place(graph, *load->array, load->operands) + starts_.at(parameter);
    places.push_back(ir::tabulate(
        all->indices, select(is_in_range(graph, *load->array, load->operands), place, graph.integer(0))));
  }
  for (std::size_t k = 0; k < elements.size(); ++k) {
    for (std::size_t other = 0; other < k; ++other) {
      if (elements[k].parameter == elements[other].parameter) {
        joined_within_.insert(elements[k].parameter);
      }
      for (std::size_t row = 0; row < places[k].size(); ++row) {
        const auto first = static_cast<std::uint32_t>(places[k][row]);
        const auto second = static_cast<std::uint32_t>(places[other][row]);
        if (first > 0 && second > 0 && first != second) {
          links_.push_back(key_of(first - 1, second - 1));
        }
      }
    }
  }
  return true;
}

std::size_t HessianPattern::link_count() {
  sort_unique(links_);
  return links_.size();
}

std::vector<LatentField::Entry> HessianPattern::entries() {
  std::vector<std::uint64_t> keys = links_;
  const auto end_of = [&](const ir::Parameter* parameter) {
    return starts_.at(parameter) + static_cast<std::uint32_t>(parameter->coordinates->size());
  };
  for (const ir::Parameter* parameter : diagonals_) {
    for (std::uint32_t i = starts_.at(parameter), end = end_of(parameter); i < end; ++i) {
      keys.push_back(key_of(i, i));
    }
  }
  for (const auto& [first, second] : dense_blocks_) {
    for (std::uint32_t i = starts_.at(first); i < end_of(first); ++i) {
      for (std::uint32_t j = starts_.at(second), end = end_of(second); j < end; ++j) {
        keys.push_back(key_of(i, j));
      }
    }
  }
  sort_unique(keys);
  std::vector<LatentField::Entry> entries(keys.size());
  std::ranges::transform(keys, entries.begin(), [](std::uint64_t key) {
    return LatentField::Entry{static_cast<std::uint32_t>(key >> 32), static_cast<std::uint32_t>(key)};
  });
  return entries;
}

}  // namespace reckon::plan
