// The nodes of a BUGS model: the sizes of its arrays, what defines each cell, and the values that data
// decide.
#pragma once

#include <cstdint>
#include <deque>
#include <functional>
#include <map>
#include <span>
#include <string>
#include <vector>

#include "compiler/front/tables/data_source.h"
#include "grammar/bugs/program.h"

namespace reckon::bugs {

using Kind = Expression::Kind;
using Shape = std::vector<std::int64_t>;

// The values of a relation's outermost loops.
struct Iteration {
  const Relation* relation = nullptr;
  std::span<const std::int64_t> indices;
};

// A relation, with an instance for each iteration of its loops.
struct Definition {
  const Relation* relation = nullptr;
  std::size_t count = 0;
  std::vector<std::int64_t> indices;

  [[nodiscard]] Iteration at(std::size_t instance) const {
    const std::size_t depth = relation->loops.size();
    return {relation, std::span(indices).subspan(instance * depth, depth)};
  }
};

struct Instance {
  const Definition* definition = nullptr;
  std::size_t number = 0;
};

struct Variable {
  std::string name;
  Span span;
  Shape shape;  // An extent is 0 until it is known.
  bool has_fixed_shape = false;
  bool has_data = false;
  std::vector<double> data;  // NaN where it is missing.
  const Expression* declaration = nullptr;
  std::vector<Definition*> definitions;
  // For each cell, once it is settled; empty without such a relation.
  std::vector<Instance> logical;
  std::vector<Instance> stochastic;

  enum class State { untouched, settling, settled };
  State state = State::untouched;
  std::vector<double> values;  // Of logical cells, as they are asked for.
  std::vector<bool> is_evaluated;

  [[nodiscard]] std::int64_t size() const;
  [[nodiscard]] bool is_given(std::int64_t cell) const;
  [[nodiscard]] bool is_logical(std::int64_t cell) const {
    return !logical.empty() && logical[cell].definition != nullptr;
  }
  [[nodiscard]] std::string cell_name(std::int64_t cell) const;
};

struct Selection {
  std::vector<std::int64_t> cells;
  bool is_exact = true;  // Otherwise an unknown chooses among the cells.
};

class Nodes {
 public:
  Nodes(const Program& program, const DataSource& data);

  // Row-major, with NaN wherever the data do not decide the value.
  std::vector<double> values(const Expression& expression, const Iteration& at);
  Shape shape_of(const Expression& expression, const Iteration& at);
  Selection select(const Expression& node, const Iteration& at);
  // Throws unless the data make it a whole number.
  std::int64_t whole_number(const Expression& expression, const Iteration& at);
  // Over the outermost `depth` loops.
  void for_each_iteration(const Relation& relation, std::size_t depth,
                          const std::function<void(const Iteration&)>& visit);

  // Whether data, or formulas of data, give all of the instance's cells.
  bool is_observed(const Iteration& at);
  Variable& variable_of(const Expression& node) { return variables.at(name_of(node)); }

  std::map<std::string, Variable> variables;
  std::deque<Definition> definitions;  // One for each relation, in their order.

 private:
  void read_data(Variable& variable, const DataSource& data);
  void settle(Variable& variable);
  void enumerate(Definition& definition);
  void grow_to_fit(Variable& variable, const Definition& definition);
  void infer_open_extents(Variable& variable, const Definition& definition);
  void claim_cells(Variable& variable, const Definition& definition);
  std::int64_t extent(Variable& variable, std::size_t axis, const Span& place);
  double cell_value(Variable& variable, std::int64_t cell);
  void evaluate(Variable& variable, const Instance& instance);
  std::vector<double> call_values(const Expression& call, const Iteration& at);
  Shape call_shape(const Expression& call, const Iteration& at);

  std::size_t depth_ = 0;
  double work_ = 0;
};

std::int64_t size_of(const Shape& shape);

// Null where the subscript is left out.
const Expression* subscript_at(const Expression& node, std::size_t axis);

// The place among the relation's loops of the index that a bare name stands for, or -1.
int loop_of(const Expression& expression, const Relation& relation);

// Visits each name, with its subscripts, that is not the index of a loop. Outer ones come first.
void for_each_node(const Expression& expression, const Relation& relation,
                   const std::function<void(const Expression&)>& visit);
// Likewise in all parts of all relations, and in the declarations.
void for_each_node(const Program& program, const std::function<void(const Expression&)>& visit);

}  // namespace reckon::bugs
