#include "compiler/ir/print.h"

#include <fmt/format.h>

#include <array>
#include <unordered_map>

#include "compiler/ir/operations.h"
#include "compiler/ir/rewrite.h"
#include "stdlib/native/native.h"

namespace reckon::ir {
namespace {

// From loosest to tightest, as in the language; 9 needs no brackets.
int precedence_of(Expr expr) {
  switch (expr->op) {
    case Op::select:
      return 0;
    case Op::logical_or:
      return 1;
    case Op::logical_and:
      return 2;
    case Op::logical_not:
      return 3;
    case Op::less:
    case Op::less_equal:
    case Op::equal:
    case Op::not_equal:
      return 4;
    case Op::add:
    case Op::subtract:
      return 5;
    case Op::multiply:
    case Op::divide:
      return 6;
    case Op::negate:
      return 7;
    case Op::power:
      return 8;
    default:
      return expr->value < 0 ? 7 : 9;
  }
}

constexpr std::array roles = {"prior", "likelihood", "jacobian"};

class Printer {
 public:
  // The expression, then a line for each part that it uses more than once.
  std::string with_definitions(Expr root, const std::string& indent) {
    std::unordered_map<Expr, int> uses;
    const Exprs nodes = nodes_below({root});
    for (const Expr node : nodes) {
      for (std::size_t k = 0; k < printed_operands(node); ++k) {
        ++uses[node[k]];
      }
    }
    shared_.clear();
    std::string definitions;
    for (const Expr node : nodes) {
      if (uses[node] > 1 && node->op > Op::load) {
        definitions += fmt::format("\n{}    where t{} = {}", indent, shared_.size() + 1, text(node));
        shared_.emplace(node, fmt::format("t{}", shared_.size() + 1));
      }
    }
    std::string line = text(root) + definitions;
    shared_.clear();
    return line;
  }

  std::string text(Expr expr, int at_least = 0) {
    if (const auto found = shared_.find(expr); found != shared_.end()) {
      return found->second;
    }
    if (depth_left == 0 && expr->op > Op::load) {
      return "...";
    }
    --depth_left;
    const std::string bare = bare_text(expr);
    ++depth_left;
    return precedence_of(expr) < at_least ? "(" + bare + ")" : bare;
  }

  std::string element(const Array* array, const Exprs& subscripts) {
    const int same_name =
        namesakes_.contains(array) ? namesakes_[array] : namesakes_[array] = names_[array->name]++;
    const std::string name =
        same_name == 0 || brief ? array->name : fmt::format("{}#{}", array->name, same_name + 1);
    return subscripts.empty() || brief ? name : fmt::format("{}[{}]", name, list(subscripts));
  }

  std::string range(Expr index) {
    const std::string name = text(index);
    return fmt::format("{} in {}:{}", name, text(index[0]), text(index[1]));
  }

  std::string domain(const Exprs& indices) {
    std::vector<std::string> ranges;
    for (const Expr index : indices) {
      ranges.push_back(range(index));
    }
    return ranges.empty() ? "" : fmt::format("[{}]", fmt::join(ranges, ", "));
  }

  std::string call(const native::Routine& routine, const std::vector<Slice>& slices) {
    std::vector<std::string> operands;
    for (const Slice& slice : slices) {
      operands.push_back(slice.array != nullptr ? element(slice.array, slice.subscripts) : "_");
    }
    return fmt::format("{}({})", routine.name, fmt::join(operands, ", "));
  }

  std::string definitions(const std::vector<Family>& families) {
    static constexpr std::array purposes = {"let", "constrain", "unconstrain", "from_cube", "draw"};
    std::string lines;
    for (const Family& family : families) {
      const std::string head = element(family.array, {}) + domain(family.indices);
      const std::string value =
          family.value ? with_definitions(family.value, "") : call(*family.routine, family.arguments);
      lines += fmt::format("{} {} = {}\n", purposes[static_cast<int>(family.purpose)], head, value);
    }
    return lines;
  }

  std::string block(const Statements& statements, const std::string& indent) {
    std::string lines;
    for (const Statement& each : statements) {
      lines += indent + statement(each, indent) + "\n";
    }
    return lines;
  }

  bool brief = false;
  int depth_left = -1;

 private:
  static std::size_t printed_operands(Expr node) {
    if (node.is(Op::draw)) {
      return node->generator->arity;
    }
    return node.is(Op::require) ? 2 : node->operands.size();
  }

  std::string list(std::span<const Expr> exprs) {
    std::vector<std::string> parts;
    for (const Expr expr : exprs) {
      parts.push_back(text(expr));
    }
    return fmt::format("{}", fmt::join(parts, ", "));
  }

  std::string bare_text(Expr expr) {
    const int precedence = precedence_of(expr);
    const std::span<const Expr> operands(expr->operands.data(), printed_operands(expr));
    const std::string_view name = name_of(expr->op);
    switch (expr->op) {
      case Op::constant:
        return brief ? fmt::format("{:.4g}", expr->value) : fmt::format("{}", expr->value);
      case Op::index:
        return fmt::format("i{}", indices_.emplace(expr, indices_.size() + 1).first->second);
      case Op::load:
        return element(expr->array, expr->operands);
      case Op::select:
        return fmt::format("if {} then {} else {}", text(expr[0], 1), text(expr[1], 1), text(expr[2]));
      case Op::negate:
        return "-" + text(expr[0], precedence);
      case Op::logical_not:
        return "not " + text(expr[0], precedence);
      case Op::power:
        return fmt::format("{}^{}", text(expr[0], precedence + 1), text(expr[1], precedence));
      case Op::call:
        return fmt::format("{}({})", expr->function->name, list(operands));
      case Op::draw:
        return fmt::format("{}({})", expr->generator->name, list(operands));
      default:
        break;
    }
    if (is_reduction(expr->op)) {
      return fmt::format("{}({}{})", name, text(expr[1]), brief ? "" : " for " + range(expr[0]));
    }
    if (precedence < 9) {
      const std::string left = text(expr[0], precedence);
      return fmt::format("{} {} {}", left, name, text(expr[1], precedence + 1));
    }
    return fmt::format("{}({})", name, list(operands));
  }

  std::string statement(const Statement& each, const std::string& indent) {
    using Kind = Statement::Kind;
    static constexpr std::array orders = {"parallel", "vector", "forward", "backward"};
    if (each.is_loop()) {
      const std::string head =
          fmt::format("{} for {}", orders[static_cast<int>(each.order)], range(each.index));
      return fmt::format("{} {{\n{}{}}}", head, block(each.body, indent + "  "), indent);
    }
    if (each.kind == Kind::routine) {
      const std::string forward = call(*each.routine, each.operands);
      return each.adjoints.empty() ? forward
                                   : "backward " + forward + " into " + call(*each.routine, each.adjoints);
    }
    const std::string place = element(each.array, each.subscripts);
    if (each.kind == Kind::clear) {
      return "clear " + place;
    }
    if (each.kind == Kind::add_log) {
      return fmt::format("{} += {} * log of {}", place, each.scale, with_definitions(each.value, indent));
    }
    return fmt::format("{} {} {}", place, each.kind == Kind::add ? "+=" : "=",
                       with_definitions(each.value, indent));
  }

  std::unordered_map<Expr, std::string> shared_;
  std::unordered_map<Expr, std::size_t> indices_;
  std::unordered_map<std::string, int> names_;
  std::unordered_map<const Array*, int> namesakes_;
};

}  // namespace

std::string print(Expr expr) {
  return Printer().with_definitions(expr, "");
}

std::string sketch(Expr expr, int depth) {
  Printer printer;
  printer.brief = true;
  printer.depth_left = depth;
  return printer.text(expr);
}

std::string print(const Model& model) {
  Printer printer;
  std::string lines = printer.definitions(model.families);
  for (const Term& term : model.terms) {
    const std::string head = roles[static_cast<int>(term.role)] + printer.domain(term.indices);
    lines += fmt::format("{} += {}\n", head, printer.with_definitions(term.value, ""));
  }
  return lines;
}

std::string print(const Computation& computation) {
  Printer printer;
  std::string lines = printer.definitions(computation.families);
  for (const Sum& sum : computation.sums) {
    const std::string head = roles[static_cast<int>(sum.role)] + printer.domain(sum.indices);
    const std::string target =
        sum.array != nullptr ? " into " + printer.element(sum.array, sum.subscripts) : "";
    lines += fmt::format("{}{} {} {}\n", head, target,
                         sum.is_veto() ? "= -inf if" : "+=", printer.with_definitions(sum.value, ""));
  }
  return lines;
}

std::string print(const Statements& statements) {
  return Printer().block(statements, "");
}

std::string print(const Program& program) {
  return fmt::format("kernel {} {{\n{}}}\n", program.name, Printer().block(program.body, "  "));
}

}  // namespace reckon::ir
