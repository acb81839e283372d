#include "compiler/bugs/special_relations.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>

#include "compiler/bugs/vocabulary.h"

namespace reckon::bugs {
namespace {

bool are_same(const Expression& a, const Expression& b) {
  return a.kind == b.kind && a.text == b.text && a.number == b.number &&
         std::ranges::equal(a.operands, b.operands, are_same);
}

// An expression of one relation, with the indices of another that has as many loops.
Expression moved(Expression expression, const Relation& from, const Relation& to) {
  const auto index = [&](std::string name) {
    return Expression{Kind::name, expression.span, std::move(name)};
  };
  for (const Loop& loop : from.loops) {
    const Expression hidden = index("." + loop.index);
    expression = substituted(std::move(expression), loop.index, hidden);
  }
  for (std::size_t k = 0; k < from.loops.size(); ++k) {
    const Expression renamed = index(to.loops[k].index);
    expression = substituted(std::move(expression), "." + from.loops[k].index, renamed);
  }
  return expression;
}

class SpecialRelations {
 public:
  SpecialRelations(const Program& program, Nodes& nodes) : program_(program), nodes_(nodes) {}

  Program rewrite() {
    for (std::size_t place = 0; place < nodes_.definitions.size(); ++place) {
      const Definition& definition = nodes_.definitions[place];
      const std::string& name = definition.relation->value.text;
      if (definition.relation->kind != Relation::Kind::stochastic || definition.count == 0) {
        continue;
      }
      if (name == "dloglik") {
        program_.relations[place].kind = Relation::Kind::factor;
        program_.relations[place].value = definition.relation->value.operands[0];
      } else if (name == "car.normal") {
        program_.relations[place].value = intrinsic_autoregression(definition);
      } else if (is_observable_function(definition.relation->value) &&
                 observed_count(definition) == definition.count &&
                 (name == "dsum" ? solve_for_addend(definition) : censor(definition))) {
        absorbed_.insert(place);
      }
    }
    for (auto place = absorbed_.rbegin(); place != absorbed_.rend(); ++place) {
      program_.relations.erase(program_.relations.begin() + static_cast<std::ptrdiff_t>(*place));
    }
    return std::move(program_);
  }

 private:
  std::size_t observed_count(const Definition& definition) {
    std::size_t count = 0;
    for (std::size_t instance = 0; instance < definition.count; ++instance) {
      count += nodes_.is_observed(definition.at(instance)) ? 1 : 0;
    }
    return count;
  }

  // The place of the stochastic relation that defines just this node, in the same iterations.
  std::optional<std::size_t> definer_of(const Expression& node, const Definition& reader) {
    for (std::size_t place = 0; place < nodes_.definitions.size(); ++place) {
      const Definition& other = nodes_.definitions[place];
      const Relation& relation = program_.relations[place];
      if (relation.kind == Relation::Kind::stochastic && !relation.censoring.any() &&
          !is_observable_function(relation.value) && other.count == reader.count &&
          other.indices == reader.indices &&
          are_same(moved(node, *reader.relation, relation), relation.target) &&
          nodes_.shape_of(node, reader.at(0)).empty()) {
        return place;
      }
    }
    return {};
  }

  // Whether the data alone show that each value that is observed agrees with its interval.
  bool intervals_hold(const Definition& interval, const Definition& censored) {
    const Relation& relation = *interval.relation;
    for (std::size_t instance = 0; instance < interval.count; ++instance) {
      const Iteration at = interval.at(instance);
      const std::vector<double> cuts = nodes_.values(relation.value.operands[1], at);
      const double stated = nodes_.values(relation.target, at)[0];
      if (!(stated >= 0 && stated <= static_cast<double>(cuts.size())) || stated != std::floor(stated)) {
        return false;
      }
      const double value = nodes_.values(relation.value.operands[0], at)[0];
      const auto place = static_cast<std::size_t>(stated);
      if (nodes_.is_observed(censored.at(instance)) &&
          !((place == 0 || value > cuts[place - 1]) && (place == cuts.size() || value <= cuts[place]))) {
        return false;
      }
    }
    return true;
  }

  bool censor(const Definition& definition) {
    const Relation& relation = *definition.relation;
    const std::optional<std::size_t> place = definer_of(relation.value.operands[0], definition);
    const bool rounds = relation.value.text == "dround";
    if (!place || !(rounds ? observed_count(nodes_.definitions[*place]) == 0
                           : intervals_hold(definition, nodes_.definitions[*place]))) {
      return false;
    }
    Relation& censored = program_.relations[*place];
    const Span& span = relation.span;
    const Expression stated = moved(relation.target, relation, censored);
    const Expression second = moved(relation.value.operands[1], relation, censored);
    if (rounds) {
      const Expression half =
          call_at(span, "/", {number_at(span, 0.5), call_at(span, "pow", {number_at(span, 10), second})});
      censored.censoring = {call_at(span, "-", {stated, half}), call_at(span, "+", {stated, half})};
      return true;
    }
    const bool is_single = nodes_.shape_of(relation.value.operands[1], definition.at(0)).empty();
    Expression lower = call_at(span, is_single ? ".below" : ".start", {stated, second});
    if (distribution_form(censored.value).type == Type::integer) {
      lower = call_at(span, ".next", {lower});
    }
    censored.censoring = {lower, call_at(span, is_single ? ".above" : ".end", {stated, second})};
    return true;
  }

  // One unknown is the total less the others, and its density becomes a factor.
  bool solve_for_addend(const Definition& definition) {
    const Relation& relation = *definition.relation;
    const std::vector<Expression>& addends = relation.value.operands;
    for (std::size_t last = addends.size(); last-- > 0;) {
      const std::optional<std::size_t> place = definer_of(addends[last], definition);
      const auto is_last = [&](const Expression& addend) { return are_same(addend, addends[last]); };
      if (!place || observed_count(nodes_.definitions[*place]) > 0 ||
          program_.relations[*place].truncation.any() || std::ranges::count_if(addends, is_last) > 1 ||
          !program_.relations[*place].value.text.starts_with('d')) {
        continue;
      }
      Relation& solved = program_.relations[*place];
      Relation density = solved;
      density.kind = Relation::Kind::factor;
      density.value.text = "logdensity." + solved.value.text.substr(1);
      density.value.operands.insert(density.value.operands.begin(), solved.target);
      Expression rest = relation.target;
      for (const Expression& addend : addends) {
        rest = is_last(addend) ? rest : call_at(relation.span, "-", {rest, addend});
      }
      solved.kind = Relation::Kind::logical;
      solved.value = moved(rest, relation, solved);
      program_.relations.push_back(std::move(density));
      return true;
    }
    return false;
  }

  Expression intrinsic_autoregression(const Definition& definition) {
    const Expression& call = definition.relation->value;
    const std::vector<double> neighbours = nodes_.values(call.operands[0], definition.at(0));
    const std::vector<double> weights = nodes_.values(call.operands[1], definition.at(0));
    const std::vector<double> counts = nodes_.values(call.operands[2], definition.at(0));
    const auto refuse = [&](const char* what) {
      throw Error(call.span, fmt::format("car.normal is not supported {}", what));
    };
    const auto is_area = [&](double area) { return area >= 1 && area <= static_cast<double>(counts.size()); };
    if (!std::ranges::all_of(weights, [](double weight) { return weight == 1; })) {
      refuse("with weights other than 1");
    }
    for (const std::size_t argument : {0, 1, 2}) {
      for (std::size_t instance = 1; instance < definition.count; ++instance) {
        if (nodes_.values(call.operands[argument], definition.at(instance)) !=
            nodes_.values(call.operands[argument], definition.at(0))) {
          refuse("on a map that changes within a loop");
        }
      }
    }
    if (!std::ranges::all_of(counts, is_area) || !std::ranges::all_of(neighbours, is_area) ||
        std::accumulate(counts.begin(), counts.end(), 0.0) != static_cast<double>(neighbours.size())) {
      refuse("unless every area has neighbours, and their numbers add up to the length of the list");
    }
    std::vector<Expression> areas;
    std::vector<std::vector<std::size_t>> adjacent(counts.size());
    for (std::size_t area = 0; area < counts.size(); ++area) {
      while (static_cast<double>(adjacent[area].size() + 1) <= counts[area]) {
        adjacent[area].push_back(static_cast<std::size_t>(neighbours[areas.size()]) - 1);
        areas.push_back(number_at(call.span, static_cast<double>(area + 1)));
      }
    }
    std::set<std::size_t> reached = {0};
    for (std::vector<std::size_t> open = {0}; !open.empty() && !adjacent.empty();) {
      const std::size_t area = open.back();
      open.pop_back();
      for (const std::size_t next : adjacent[area]) {
        if (std::ranges::count(adjacent[next], area) != 1) {
          refuse("unless each pair of neighbours is listed once from each side");
        }
        if (reached.insert(next).second) {
          open.push_back(next);
        }
      }
    }
    if (reached.size() != counts.size()) {
      refuse("on a map that falls into separate parts");
    }
    return call_at(call.span, ".icar",
                   {call_at(call.span, "c", std::move(areas)), call.operands[0], call.operands[3]});
  }

  Program program_;
  Nodes& nodes_;
  std::set<std::size_t> absorbed_;
};

}  // namespace

std::optional<Program> without_special_relations(const Program& program, Nodes& nodes) {
  const auto is_special = [](const Relation& relation) {
    return relation.kind == Relation::Kind::stochastic &&
           (is_observable_function(relation.value) || relation.value.text == "dloglik" ||
            relation.value.text == "car.normal");
  };
  if (std::ranges::none_of(program.relations, is_special)) {
    return {};
  }
  return SpecialRelations(program, nodes).rewrite();
}

}  // namespace reckon::bugs
