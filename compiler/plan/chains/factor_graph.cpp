#include "compiler/plan/chains/factor_graph.h"

#include <algorithm>
#include <cmath>
#include <deque>
#include <numeric>

#include "compiler/ir/known.h"
#include "compiler/ir/operations.h"
#include "compiler/ir/rewrite.h"
#include "compiler/kernels/pointwise.h"
#include "compiler/passes/common/summands.h"
#include "compiler/plan/chains/zeros.h"
#include "compiler/plan/conjugacy.h"
#include "compiler/plan/tempered.h"
#include "stdlib/native/elimination.h"

namespace reckon::plan::chains {
namespace {

using ir::Expr;
using ir::Exprs;
using ir::Op;

// Beyond this, a term's rows are not sorted further by the branches that they take.
constexpr std::size_t most_kinds_of_row = 32;
constexpr double most_unrolled = 16;
// Up to this size each entry of a table gets code of its own, in which the states are constants.
constexpr std::size_t most_specialized_entries = 16;
constexpr double largest_table = 1 << 16;
// The potentials of a gradient may number this many for each row, or this many in all.
constexpr double most_potentials_per_row = 64;
constexpr double most_potentials_anyway = 3e5;
constexpr double most_entries = 3e7;

struct PlacedRows {
  Rows rows;
  std::vector<std::int64_t> places;

  [[nodiscard]] PlacedRows take(const Ids& chosen) const {
    PlacedRows taken{rows.take(chosen)};
    std::ranges::transform(chosen, std::back_inserter(taken.places), [&](Id row) { return places[row]; });
    return taken;
  }
};

class FactorGraphBuilder {
 public:
  FactorGraphBuilder(Context& context, const Parameters& parameters)
      : context_(context), ir_(context.graph()), parameters_(parameters) {
    for (const ir::Parameter* parameter : parameters) {
      const ir::Range support = support_of(context, *parameter);
      const double lowest = std::ceil(support.lowest);
      const double count = std::floor(support.highest) - lowest + 1;
      if (count < 1 || count > largest_table) {
        throw Obstacle{parameter, count < 1 ? "it has no possible value" : "it has too many values"};
      }
      graph_.states.push_back({parameter, context.offset_of(*parameter),
                               static_cast<std::size_t>(parameter->array->size()),
                               static_cast<Id>(graph_.counts.size()), lowest, static_cast<Id>(count)});
      graph_.counts.insert(graph_.counts.end(), parameter->array->size(), static_cast<Id>(count));
    }
    graph_.counts.push_back(1);
  }

  FactorGraph build() {
    for (const std::size_t term : terms_of(context_, parameters_)) {
      term_ = term;
      add_sum(kernels::whole_term(context_, term));
    }
    return std::move(graph_);
  }

 private:
  [[nodiscard]] const ir::Term& term() const { return context_.model().terms[term_]; }
  [[nodiscard]] bool depends(Expr expr) const { return context_.depends(expr->arrays, parameters_); }

  [[noreturn]] void refuse(Expr culprit, const std::string& how) const {
    const auto parameter = std::ranges::find_if(
        parameters_, [&](const ir::Parameter* each) { return context_.depends(culprit->arrays, *each); });
    throw Obstacle{parameter == parameters_.end() ? parameters_[0] : *parameter,
                   statement_of(term()) + " " + how};
  }

  // A factor statement that adds things up is as many factors.
  void add_sum(const ir::Sum& sum) {
    const std::vector<ir::Summand> summands = ir::summands_of(sum.value);
    if (term().subject == nullptr && summands.size() > 1) {
      for (const ir::Summand& summand : summands) {
        add_part(sum, summand);
      }
    } else if (term().subject == nullptr && !summands.empty()) {
      add_part(sum, summands[0]);
    } else {
      add_rows_of(sum);
    }
  }

  void add_part(const ir::Sum& sum, const ir::Summand& summand) {
    if (!summand.value.is(Op::sum) || !depends(summand.value) || !summand.value[0].known()) {
      add_rows_of(sum.with(sum.indices, summand.scaled()));
      return;
    }
    ir::Sum deeper = sum.with(sum.indices, summand.scale * summand.value[1]);
    deeper.indices.push_back(summand.value[0]);
    add_sum(deeper);
  }

  void add_rows_of(const ir::Sum& sum) {
    if (!std::ranges::all_of(sum.indices, &Expr::known)) {
      refuse(sum.value, "runs over a range that depends on a parameter");
    }
    std::vector<std::int64_t> places;
    const Rows rows = Rows::flatten(context_.cache(), sum.indices, sum.value, places);
    if (places.empty()) {
      return;
    }
    // An element in a branch that a row does not take is no neighbour, so rows are sorted by their branches.
    std::deque<PlacedRows> kinds = {{unrolled(rows), std::move(places)}};
    for (std::size_t count = 1; !kinds.empty(); kinds.pop_front()) {
      const PlacedRows& kind = kinds.front();
      const Expr condition = count < most_kinds_of_row ? branch_condition(kind.rows) : Expr();
      if (!condition) {
        add_factors(kind);
        continue;
      }
      const std::vector<double> holds = kind.rows.column(condition);
      std::array<Ids, 2> sides;
      for (Id row = 0; row < holds.size(); ++row) {
        sides[holds[row] != 0 ? 1 : 0].push_back(row);
      }
      count += sides[0].empty() || sides[1].empty() ? 0 : 1;
      for (const bool side : {false, true}) {
        if (!sides[side].empty()) {
          const Rows folded =
              kind.rows.with(ir::replace(kind.rows.value(), {{condition, ir_.boolean(side)}}));
          kinds.push_back(PlacedRows{folded, kind.places}.take(sides[side]));
        }
      }
    }
  }

  // The outermost condition on the data that decides which states are read.
  [[nodiscard]] Expr branch_condition(const Rows& rows) const {
    const Exprs nodes = ir::nodes_below({rows.value()}, [&](Expr node) { return depends(node); });
    for (auto node = nodes.rbegin(); node != nodes.rend(); ++node) {
      const bool is_logic = node->is(Op::logical_and) || node->is(Op::logical_or);
      const std::size_t conditions = is_logic ? 2 : node->is(Op::select) ? 1 : 0;
      for (const Expr condition : std::span((*node)->operands).first(conditions)) {
        if (rows.is_column(condition) && !condition.is(Op::constant)) {
          return condition;
        }
      }
    }
    return {};
  }

  // Writes out the reductions that run over states, from the outside in.
  [[nodiscard]] Rows unrolled(Rows rows) const {
    while (true) {
      const Exprs nodes = ir::nodes_below({rows.value()}, [&](Expr node) { return depends(node); });
      const auto reduction = std::find_if(nodes.rbegin(), nodes.rend(), [&](Expr node) {
        return ir::is_reduction(node->op) && std::ranges::any_of(nodes, [&](Expr load) {
                 return load.is(Op::load) && context_.depends({load->array}, parameters_) &&
                        load.uses(node[0]);
               });
      });
      if (reduction == nodes.rend()) {
        return rows;
      }
      rows = rows.with(ir::replace(rows.value(), {{*reduction, written_out(rows, *reduction)}}));
    }
  }

  [[nodiscard]] Expr written_out(const Rows& rows, Expr reduction) const {
    const Expr index = reduction[0];
    const Expr trips = index[1] - index[0] + 1;
    const double most = rows.is_column(trips) ? std::ranges::max(rows.column(trips)) : ir::infinity;
    if (most > most_unrolled || ++unrolled_ > most_unrolled * most_unrolled) {
      refuse(reduction, "reads many of its elements at once");
    }
    const Expr identity = ir_.constant(ir::identity_of(reduction->op), reduction->type);
    Expr total = identity;
    for (std::int64_t step = 0; step < static_cast<std::int64_t>(most); ++step) {
      const Expr element = ir::substitute(reduction[1], {index}, {index[0] + ir_.integer(step)});
      total =
          apply(ir::step_of(reduction->op), total, select(less(ir_.integer(step), trips), element, identity));
    }
    return total;
  }

  [[nodiscard]] const States& states_in(Expr element) const {
    return *std::ranges::find(graph_.states, element->array,
                              [](const States& states) { return states.parameter->array; });
  }

  [[nodiscard]] Exprs elements_read(const Rows& rows) const {
    Exprs elements = ir::nodes_below({rows.value()}, [&](Expr node) { return depends(node); });
    for (const Expr node : elements) {
      if (node.is(Op::index)) {
        refuse(node, "has a range that depends on it");
      }
    }
    std::erase_if(elements, [&](Expr node) {
      return !node.is(Op::load) || !context_.depends({node->array}, parameters_);
    });
    for (const Expr element : elements) {
      if (std::ranges::count(parameters_, element->array, &ir::Parameter::array) == 0) {
        refuse(element, "reads it through a recurrence or a matrix function");
      }
      if (!std::ranges::all_of(element->operands,
                               [&](Expr subscript) { return rows.is_column(subscript); })) {
        refuse(ir_.load(element->array, Exprs(element->operands.size(), ir_.integer(1))),
               "chooses among its elements by a parameter");
      }
    }
    return elements;
  }

  void add_factors(const PlacedRows& kind) {
    const Exprs elements = elements_read(kind.rows);
    Factors factors{
        .term = term_, .variables = Ids(kind.rows.size() * elements.size()), .places = kind.places};
    std::unordered_map<Expr, Expr> replacements;
    Exprs stand_ins;
    double table_size = 1;
    for (const Expr element : elements) {
      const States& states = states_in(element);
      const std::vector<double> places =
          kind.rows.column(select(is_in_range(ir_, *element->array, element->operands),
                                  flat_place(ir_, *element->array, element->operands), ir_.integer(0)));
      for (std::size_t row = 0; row < places.size(); ++row) {
        factors.variables[row * elements.size() + stand_ins.size()] =
            static_cast<Id>(places[row] > 0 ? states.first_variable + static_cast<Id>(places[row]) - 1
                                            : graph_.counts.size() - 1);
      }
      factors.counts.push_back(states.count);
      table_size *= states.count;
      stand_ins.push_back(ir_.load(ir_.array("state", element->type, {})));
      replacements.emplace(element, stand_ins.back());
    }
    const Rows tables = kind.rows.with(ir::replace(kind.rows.value(), replacements)).distinct(factors.tables);
    const double entries = table_size * tables.size();
    if (table_size > largest_table || table_size * kind.rows.size() > most_entries ||
        entries > std::max(most_potentials_anyway, most_potentials_per_row * kind.rows.size())) {
      refuse(std::ranges::max(elements, {}, [&](Expr element) { return states_in(element).count; }),
             "would have to be worked out for too many values");
    }
    factors.entries.resize(static_cast<std::size_t>(entries));
    const std::size_t batch = factors.table_size() <= most_specialized_entries ? 1 : factors.table_size();
    for (std::size_t first = 0; first < factors.table_size(); first += batch) {
      add_entries(tables, elements, stand_ins, {first, batch}, factors);
    }
    graph_.factors.push_back(std::move(factors));
  }

  struct EntryRange {
    std::size_t first;
    std::size_t count;
  };

  // Fills in these entries of every table.
  void add_entries(const Rows& tables, const Exprs& elements, const Exprs& stand_ins, EntryRange range,
                   Factors& factors) {
    Ids repeated(tables.size() * range.count);
    for (std::size_t row = 0; row < repeated.size(); ++row) {
      repeated[row] = static_cast<Id>(row / range.count);
    }
    const Rows rows = range.count == 1 ? tables : tables.take(repeated);
    const std::size_t table_size = factors.table_size();
    std::unordered_map<Expr, Expr> states;
    std::size_t stride = table_size;
    for (std::size_t k = 0; k < elements.size(); ++k) {
      stride /= factors.counts[k];
      std::vector<double> values(rows.size(), states_in(elements[k]).lowest);
      for (std::size_t row = 0; row < values.size(); ++row) {
        values[row] += static_cast<double>((range.first + row % range.count) / stride % factors.counts[k]);
      }
      states.emplace(stand_ins[k], rows.from_column(elements[k]->type, std::move(values)));
    }
    const Ids potentials =
        add_potentials(rows.with(without_zero_products(ir::replace(rows.value(), states))));
    for (std::size_t row = 0; row < potentials.size(); ++row) {
      factors.entries[repeated[row] * table_size + range.first + row % range.count] = potentials[row];
    }
  }

  // The number of each row's potential. Those that the data show to be 0 or -inf need no code.
  Ids add_potentials(const Rows& rows) {
    namespace elimination = native::elimination;
    const Expr value = rows.value();
    const std::vector<double> constants =
        rows.column(select(is_minus_infinity(rows, value), ir_.integer(elimination::impossible),
                           select(is_zero(rows, value), ir_.integer(elimination::certain),
                                  ir_.integer(elimination::first_potential))));
    Ids potentials(constants.begin(), constants.end());
    Ids computed;
    for (Id row = 0; row < potentials.size(); ++row) {
      computed.insert(computed.end(), potentials[row] == elimination::first_potential ? 1 : 0, row);
    }
    if (computed.empty()) {
      return potentials;
    }
    Ids places;
    const Rows distinct = rows.take(computed).distinct(places);
    const auto [block, is_new] =
        first_potentials_.try_emplace({distinct.value()->id, term().role}, potential_count_);
    if (is_new) {
      const ir::Array* array = ir_.array("potentials", ir::Type::real, {distinct.size()});
      graph_.potentials.push_back({{array, {distinct.index()}, distinct.value()}, term().role});
      potential_count_ += distinct.size();
    }
    for (std::size_t k = 0; k < computed.size(); ++k) {
      potentials[computed[k]] = block->second + places[k];
    }
    return potentials;
  }

  Context& context_;
  ir::Graph& ir_;
  const Parameters& parameters_;
  FactorGraph graph_;
  std::size_t term_ = 0;
  mutable double unrolled_ = 0;
  Id potential_count_ = native::elimination::first_potential;
  std::map<std::pair<std::uint32_t, ir::Role>, Id> first_potentials_;  // By the expression of a block.
};

}  // namespace

std::size_t Factors::table_size() const {
  return std::accumulate(counts.begin(), counts.end(), std::size_t{1}, std::multiplies());
}

const States& FactorGraph::states_of(Id variable) const {
  return *(std::ranges::upper_bound(states, variable, {}, &States::first_variable) - 1);
}

std::vector<std::size_t> terms_of(const Context& context, const Parameters& parameters) {
  std::vector<std::size_t> terms;
  for (const ir::Sum& sum : context.terms()) {
    const bool is_prior =
        std::ranges::count(parameters, context.term_of(sum).subject, &ir::Parameter::array) > 0;
    if (is_prior || context.depends(sum.inputs(), parameters)) {
      terms.push_back(sum.term);
    }
  }
  terms.erase(std::ranges::unique(terms).begin(), terms.end());
  return terms;
}

FactorGraph make_factor_graph(Context& context, const Parameters& parameters) {
  return FactorGraphBuilder(context, parameters).build();
}

}  // namespace reckon::plan::chains
