#include "compiler/bugs/nodes.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>

#include "grammar/wording.h"

namespace reckon::bugs {
namespace {

constexpr double most_nodes = 5e7;

bool is_whole_array(const Expression& node) {
  return node.kind == Kind::name || (node.operands.size() == 2 && node.operands[1].kind == Kind::everything);
}

void limit_size(const Variable& variable) {
  double size = 1;
  for (const std::int64_t extent : variable.shape) {
    size *= static_cast<double>(std::max<std::int64_t>(extent, 1));
  }
  if (size > most_nodes) {
    throw Error(variable.span,
                fmt::format("{} would have more than {:.0f} elements", variable.name, most_nodes));
  }
}

}  // namespace

std::int64_t size_of(const Shape& shape) {
  return std::accumulate(shape.begin(), shape.end(), std::int64_t{1}, std::multiplies());
}

std::int64_t Variable::size() const {
  return size_of(shape);
}

bool Variable::is_given(std::int64_t cell) const {
  return has_data && !std::isnan(data[cell]);
}

std::string Variable::cell_name(std::int64_t cell) const {
  Shape subscripts(shape.size());
  for (std::size_t axis = shape.size(); axis-- > 0; cell /= shape[axis]) {
    subscripts[axis] = cell % shape[axis] + 1;
  }
  return shape.empty() ? name : fmt::format("{}[{}]", name, fmt::join(subscripts, ","));
}

const Expression* subscript_at(const Expression& node, std::size_t axis) {
  return axis + 1 < node.operands.size() && node.operands[axis + 1].kind != Kind::everything
             ? &node.operands[axis + 1]
             : nullptr;
}

int loop_of(const Expression& expression, const Relation& relation) {
  const auto loop = std::ranges::find(relation.loops, expression.text, &Loop::index);
  return expression.kind == Kind::name && loop != relation.loops.end()
             ? static_cast<int>(loop - relation.loops.begin())
             : -1;
}

void for_each_node(const Expression& expression, const Relation& relation,
                   const std::function<void(const Expression&)>& visit) {
  if (is_node(expression) && loop_of(expression, relation) < 0) {
    visit(expression);
  }
  for (const Expression& operand :
       std::span(expression.operands).subspan(expression.kind == Kind::subscript ? 1 : 0)) {
    for_each_node(operand, relation, visit);
  }
}

void for_each_node(const Program& program, const std::function<void(const Expression&)>& visit) {
  for (const Expression& declaration : program.declarations) {
    for_each_node(declaration, {}, visit);
  }
  for (const Relation& relation : program.relations) {
    Relation outer;
    for (const Loop& loop : relation.loops) {
      for_each_node(loop.first, outer, visit);
      for_each_node(loop.last, outer, visit);
      outer.loops.push_back({loop.index});
    }
    for_each_node(relation.target, relation, visit);
    for_each_node(relation.value, relation, visit);
    for (const auto* bound : {&relation.truncation.lower, &relation.truncation.upper,
                              &relation.censoring.lower, &relation.censoring.upper}) {
      if (*bound) {
        for_each_node(**bound, relation, visit);
      }
    }
  }
}

Nodes::Nodes(const Program& program, const DataSource& data) {
  std::set<std::string> has_rank;
  for_each_node(program, [&](const Expression& node) {
    Variable& variable =
        variables.try_emplace(name_of(node), Variable{name_of(node), node.span}).first->second;
    if (is_whole_array(node)) {
      return;
    }
    const std::size_t rank = node.operands.size() - 1;
    if (!has_rank.insert(variable.name).second && rank != variable.shape.size()) {
      throw Error(node.span, fmt::format("{} has {} here, but {} elsewhere", variable.name,
                                         counted(rank, "subscript"), variable.shape.size()));
    }
    variable.shape.resize(rank);
  });
  for (const Expression& declaration : program.declarations) {
    variable_of(declaration).declaration = &declaration;
  }
  for (const Relation& relation : program.relations) {
    Definition& definition = definitions.emplace_back(Definition{&relation});
    if (relation.kind != Relation::Kind::factor) {
      variable_of(relation.target).definitions.push_back(&definition);
    }
  }
  const std::vector<std::string> offered = data.names();
  for (auto& [name, variable] : variables) {
    if (std::ranges::count(offered, name) > 0) {
      read_data(variable, data);
    }
  }
  for (Definition& definition : definitions) {
    definition.relation->kind == Relation::Kind::factor ? enumerate(definition)
                                                        : settle(variable_of(definition.relation->target));
  }
  for (auto& [name, variable] : variables) {
    if (variable.has_data) {
      settle(variable);
    }
  }
}

void Nodes::read_data(Variable& variable, const DataSource& data) {
  std::optional<Input> input = data.find(variable.name, InputKind::numbers);
  if (!input) {
    return;
  }
  // Files do not tell a scalar from a vector of one.
  Shape& shape = input->shape;
  const std::size_t rank = variable.shape.size();
  while (shape.size() > rank && shape.back() == 1) {
    shape.pop_back();
  }
  if (shape.empty() && rank == 1) {
    shape = {1};
  }
  if (rank > 0 && shape.size() != rank) {
    throw Error(variable.span, fmt::format("{} is given {}, but in the data it has {}", variable.name,
                                           counted(rank, "subscript"), counted(shape.size(), "dimension")));
  }
  variable.shape = shape;
  variable.data = std::move(input->numbers);
  variable.has_data = variable.has_fixed_shape = true;
}

void Nodes::settle(Variable& variable) {
  if (variable.state != Variable::State::untouched) {
    return;
  }
  if (!variable.has_data && variable.definitions.empty()) {
    std::vector<std::string> defined;
    for (const auto& [name, other] : variables) {
      if (other.has_data || !other.definitions.empty()) {
        defined.push_back(name);
      }
    }
    throw Error(variable.span,
                fmt::format("{} is not in the data, and no relation defines it", variable.name),
                suggestion(variable.name, defined));
  }
  variable.state = Variable::State::settling;
  const Relation outside;
  for (std::size_t axis = 0; variable.declaration != nullptr && axis < variable.shape.size(); ++axis) {
    if (const Expression* size = subscript_at(*variable.declaration, axis)) {
      const std::int64_t declared = std::max<std::int64_t>(whole_number(*size, {&outside}), 0);
      if (variable.has_data && declared != variable.shape[axis]) {
        throw Error(size->span, fmt::format("this size is {}, but in the data {} has {}", declared,
                                            variable.name, variable.shape[axis]));
      }
      variable.shape[axis] = declared;
      variable.has_fixed_shape = true;
    }
  }
  for (Definition* definition : variable.definitions) {
    enumerate(*definition);
    grow_to_fit(variable, *definition);
  }
  for (const Definition* definition : variable.definitions) {
    infer_open_extents(variable, *definition);
  }
  limit_size(variable);
  for (const Definition* definition : variable.definitions) {
    claim_cells(variable, *definition);
  }
  variable.state = Variable::State::settled;
}

void Nodes::for_each_iteration(const Relation& relation, std::size_t depth,
                               const std::function<void(const Iteration&)>& visit) {
  std::vector<std::int64_t> indices;
  const std::function<void()> descend = [&] {
    if (indices.size() == depth) {
      return visit({&relation, indices});
    }
    const Loop& loop = relation.loops[indices.size()];
    const std::int64_t first = whole_number(loop.first, {&relation, indices});
    const std::int64_t last = whole_number(loop.last, {&relation, indices});
    work_ += static_cast<double>(std::max<std::int64_t>(last - first, 0));
    if (work_ > most_nodes) {
      throw Error(loop.last.span,
                  fmt::format("the loops of this model run more than {:.0f} times", most_nodes));
    }
    for (indices.push_back(first); indices.back() <= last; ++indices.back()) {
      descend();
    }
    indices.pop_back();
  };
  descend();
}

void Nodes::enumerate(Definition& definition) {
  for_each_iteration(*definition.relation, definition.relation->loops.size(), [&](const Iteration& at) {
    definition.indices.insert(definition.indices.end(), at.indices.begin(), at.indices.end());
    ++definition.count;
  });
}

void Nodes::grow_to_fit(Variable& variable, const Definition& definition) {
  for (std::size_t axis = 0; axis < variable.shape.size(); ++axis) {
    const Expression* subscript = subscript_at(definition.relation->target, axis);
    for (std::size_t instance = 0; subscript != nullptr && instance < definition.count; ++instance) {
      const std::int64_t last = whole_number(
          subscript->kind == Kind::range ? subscript->operands[1] : *subscript, definition.at(instance));
      if (!variable.has_fixed_shape) {
        variable.shape[axis] = std::max(variable.shape[axis], last);
      }
    }
  }
}

// A subscript that is left out takes its size from the other side of the relation.
void Nodes::infer_open_extents(Variable& variable, const Definition& definition) {
  const Relation& relation = *definition.relation;
  if (variable.has_data || definition.count == 0 || (!variable.shape.empty() && variable.size() > 0)) {
    return;
  }
  const Shape found = shape_of(relation.value, definition.at(0));
  if (variable.shape.empty()) {
    variable.shape = size_of(found) == 1 && relation.target.kind == Kind::name ? Shape() : found;
    return;
  }
  std::size_t next = 0;
  for (std::size_t axis = 0; axis < variable.shape.size(); ++axis) {
    const Expression* subscript = subscript_at(relation.target, axis);
    if (subscript == nullptr && variable.shape[axis] == 0) {
      variable.shape[axis] = next < found.size() ? found[next] : 1;
    }
    next += subscript == nullptr || subscript->kind == Kind::range ? 1 : 0;
  }
}

void Nodes::claim_cells(Variable& variable, const Definition& definition) {
  const Relation& relation = *definition.relation;
  const bool is_logical = relation.kind == Relation::Kind::logical;
  std::vector<Instance>& owners = is_logical ? variable.logical : variable.stochastic;
  owners.resize(variable.size());
  for (std::size_t instance = 0; instance < definition.count; ++instance) {
    for (const std::int64_t cell : select(relation.target, definition.at(instance)).cells) {
      if (const Definition* earlier = owners[cell].definition) {
        throw Error(relation.target.span,
                    fmt::format("{} is defined more than once", variable.cell_name(cell)),
                    {earlier == &definition
                         ? "each iteration needs a node of its own, so subscript it by the index of every "
                           "loop around it"
                         : fmt::format("it is also defined in line {}", earlier->relation->span.line())});
      }
      if (is_logical && variable.is_given(cell)) {
        throw Error(relation.target.span,
                    fmt::format("{} is in the data, so '<-' cannot define it too", variable.cell_name(cell)),
                    {"remove it from the data, or make it NA there"});
      }
      owners[cell] = {&definition, instance};
    }
  }
}

std::int64_t Nodes::extent(Variable& variable, std::size_t axis, const Span& place) {
  settle(variable);
  if (variable.state == Variable::State::settling && variable.shape[axis] == 0 && !variable.has_data) {
    throw Error(place, fmt::format("nothing gives the size of {}", variable.name),
                {"write its ranges out, as in x[1:K], or declare it with 'var'"});
  }
  return variable.shape[axis];
}

Selection Nodes::select(const Expression& node, const Iteration& at) {
  Variable& variable = variable_of(node);
  settle(variable);
  Selection selection{{0}};
  for (std::size_t axis = 0; axis < variable.shape.size(); ++axis) {
    const std::int64_t size = variable.shape[axis];
    const Expression* subscript = subscript_at(node, axis);
    std::vector<double> positions = subscript != nullptr ? values(*subscript, at) : std::vector<double>();
    const bool is_unknown = std::ranges::any_of(positions, [](double x) { return std::isnan(x); });
    if (subscript == nullptr || is_unknown) {
      selection.is_exact = selection.is_exact && !is_unknown;
      positions.resize(size);
      std::iota(positions.begin(), positions.end(), 1.0);
    }
    std::vector<std::int64_t> cells;
    for (const std::int64_t outer : selection.cells) {
      for (const double position : positions) {
        if (!(position >= 1 && position <= static_cast<double>(size)) ||
            std::abs(position - std::round(position)) > 1e-8) {
          throw Error(
              subscript->span,
              fmt::format("this subscript reaches {}, but those of {} are the whole numbers from 1 to {}",
                          position, variable.name, size));
        }
        cells.push_back(outer * size + std::llround(position) - 1);
      }
    }
    selection.cells = std::move(cells);
  }
  return selection;
}

bool Nodes::is_observed(const Iteration& at) {
  const Variable& variable = variable_of(at.relation->target);
  return (variable.has_data || !variable.logical.empty()) &&
         std::ranges::all_of(select(at.relation->target, at).cells, [&](std::int64_t cell) {
           return variable.is_given(cell) || variable.is_logical(cell);
         });
}

}  // namespace reckon::bugs
