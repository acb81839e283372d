// The IR's expressions: pure scalar nodes, made and shared by a Graph.
#pragma once

#include <cstdint>
#include <functional>
#include <limits>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "grammar/diagnostic.h"

namespace reckon::native {
struct Function;
struct Generator;
}  // namespace reckon::native

namespace reckon::ir {

inline constexpr double infinity = std::numeric_limits<double>::infinity();
inline constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();

// Every value is held as a double: integers are exact up to 2^53, and a boolean is the integer 0 or 1.
enum class Type : std::uint8_t { boolean, integer, real };

enum class Op : std::uint8_t {
  constant,
  index,  // (first, last): a loop variable, which carries its own inclusive range.
  load,   // (subscripts...), each from 1. Out of range it is safe, and gives an unspecified value.

  add,
  subtract,
  multiply,
  divide,
  weigh,  // a * b, but 0 where a is 0, whatever b is: the 0 log 0 of densities.
  power,
  minimum,
  maximum,
  floor_divide,
  modulo,
  log_add_exp,

  less,
  less_equal,
  equal,
  not_equal,
  logical_and,
  logical_or,

  logical_not,
  negate,
  abs,
  floor,  // floor, ceil and round give integers.
  ceil,
  round,
  sqrt,
  exp,
  expm1,
  log,
  log1p,
  log1p_exp,
  log1m_exp,
  inv_logit,
  detach,  // Its operand, with derivative 0.

  select,  // (condition, then, otherwise): value and derivative depend on the chosen branch alone.
  call,    // (arguments...) of a native function.
  draw,    // (arguments..., indices...) of a native generator: a fresh variate for each value of the indices.
  require,  // (condition, value, shown...): see Requirement.

  sum,  // Reductions: (index, body).
  product,
  smallest,
  largest,
  log_sum_exp,
};

constexpr bool is_reduction(Op op) {
  return op >= Op::sum;
}
constexpr bool is_unary(Op op) {
  return op >= Op::logical_not && op <= Op::detach;
}
constexpr bool is_binary(Op op) {
  return op >= Op::add && op <= Op::logical_or;
}

// Inclusive bounds on an integer. A finite range also rules out NaN.
struct Range {
  double lowest = -infinity;
  double highest = infinity;

  [[nodiscard]] bool within(double first, double last) const { return lowest >= first && highest <= last; }
  [[nodiscard]] bool finite() const { return lowest > -infinity && highest < infinity; }
};

// A known array has room for two whole vectors to be loaded at its last element.
inline constexpr std::size_t array_padding = 16;

// Row-major storage. It is known once it has values: data, and whatever is computed from data alone.
struct Array {
  std::uint32_t id = 0;
  std::string name;
  Type type = Type::real;
  std::vector<std::int64_t> shape;
  bool known = false;
  std::vector<double>
      values;   // Padded beyond size(), so that a vector load at the last element is in bounds.
  Range range;  // Of known integers.

  [[nodiscard]] std::int64_t size() const;
};

// What a `require` node means when its condition fails. If data alone decide that, and the branch is taken,
// it is an error before sampling. Otherwise the node has the value `fallback`, and `describe` explains why.
struct Requirement {
  enum class Kind {
    general,
    own_support,  // A parameter lies in its support, which its transform guarantees.
    subscript,    // An error also when some value of a discrete parameter would break it.
    order,        // A recurrence reads only what is defined. It must hold whatever the parameters are.
  };
  Kind kind = Kind::general;
  double fallback = not_a_number;
  // Gets the values of the node's shown operands; NaN for those that are not known yet.
  std::function<Diagnostic(std::span<const double> shown)> describe;
  bool is_support = false;  // It bounds a draw, not an argument: the model means the density to end there.
};

struct Node;
class Graph;

// A handle on a node. Equal expressions have equal handles; the default one is empty.
class Expr {
 public:
  Expr() = default;
  explicit Expr(const Node* node) : node_(node) {}

  const Node* operator->() const { return node_; }
  explicit operator bool() const { return node_ != nullptr; }
  bool operator==(const Expr&) const = default;
  Expr operator[](std::size_t operand) const;

  [[nodiscard]] bool is(Op op) const;
  [[nodiscard]] bool is_constant(double value) const;
  [[nodiscard]] bool uses(Expr index) const;
  [[nodiscard]] bool reads(const Array* array) const;
  // Whether data alone decide it, given its indices.
  [[nodiscard]] bool known() const;

 private:
  const Node* node_ = nullptr;
};

using Exprs = std::vector<Expr>;
using Arrays = std::vector<const Array*>;

struct Node {
  Op op = Op::constant;
  Type type = Type::real;
  bool random = false;       // It holds a draw.
  bool guarded = false;      // It holds a requirement.
  std::uint32_t id = 0;      // Above the ids of its operands.
  std::uint32_t serial = 0;  // Tells indices apart, and draws.
  Exprs operands;
  double value = 0;  // Of a constant.
  const Array* array = nullptr;
  const native::Function* function = nullptr;
  const native::Generator* generator = nullptr;
  const Requirement* requirement = nullptr;

  Range range;
  Exprs indices;  // The free ones, by id, which is an order in which their loops can nest.
  Arrays arrays;  // Those that it reads, by id.
  Graph* graph = nullptr;
};

inline Expr Expr::operator[](std::size_t operand) const {
  return node_->operands[operand];
}
inline bool Expr::is(Op op) const {
  return node_->op == op;
}
inline bool Expr::is_constant(double value) const {
  return is(Op::constant) && node_->value == value;
}

// Orders by age, so that nothing depends on addresses.
struct ById {
  bool operator()(Expr a, Expr b) const { return a->id < b->id; }
  bool operator()(const Array* a, const Array* b) const { return a->id < b->id; }
};

}  // namespace reckon::ir

template <>
struct std::hash<reckon::ir::Expr> {
  std::size_t operator()(reckon::ir::Expr expr) const { return expr->id; }
};
