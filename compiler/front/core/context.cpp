#include "compiler/front/core/context.h"

#include <fmt/format.h>

#include <algorithm>

#include "compiler/front/tables/limits.h"
#include "compiler/ir/computation.h"
#include "compiler/ir/known.h"
#include "compiler/ir/rewrite.h"

namespace reckon::front {
namespace {

constexpr std::size_t longest_quotation = 60;

// Source text as one short line.
std::string quotation(std::string_view text) {
  std::size_t end = std::min({text.find_first_of("\n#"), text.size(), longest_quotation});
  while (end < text.size() && (text[end] & 0xC0) == 0x80) {
    ++end;
  }
  return std::string(text.substr(0, end)) + (end < text.size() ? "..." : "");
}

double fixed_draws(const ir::Term& term) {
  return std::ranges::all_of(term.indices, ir::is_fixed) ? ir::volume_of(term.indices) : 0;
}

}  // namespace

std::size_t Context::depth_of(Expr expr) {
  if (depths_[expr->id] == 0) {
    std::size_t deepest = 0;
    for (const Expr operand : expr->operands) {
      deepest = std::max(deepest, depth_of(operand));
    }
    depths_[expr->id] = deepest + 1;
  }
  return depths_[expr->id];
}

void Context::warn(Diagnostic warning) {
  const auto is_same = [&](const Diagnostic& other) {
    return other.span.begin == warning.span.begin && other.message == warning.message;
  };
  if (std::ranges::none_of(model.warnings, is_same)) {
    warning.severity = Severity::warning;
    model.warnings.push_back(std::move(warning));
  }
}

void Context::enforce_limits(const Value& value, const Span& span) {
  depths_.resize(graph.node_count());
  if (std::max(++steps_, graph.node_count()) > max_operations) {
    throw Error(blame(span),
                fmt::format("the model has more than {} operations once its functions are written out",
                            max_operations),
                {"use arrays and reductions in place of repeated calls"});
  }
  if (std::max(in_progress.size(), depth_of(value.element)) > max_depth) {
    throw Error(blame(span),
                fmt::format("this is nested more than {} deep once its functions are written out", max_depth),
                {"use a recurrence, 'let x[t in 1:T] = ...', in place of a long chain"});
  }
  if (value.rank() > max_dimensions) {
    throw Error(blame(span), fmt::format("an array can have at most {} dimensions", max_dimensions));
  }
}

Expr Context::axis(Expr extent) {
  return graph.index(graph.integer(1), apply(Op::maximum, extent, graph.integer(0)));
}

Exprs Context::axes(const Exprs& extents) {
  Exprs made;
  for (const Expr extent : extents) {
    made.push_back(axis(extent));
  }
  return made;
}

Exprs Context::copies(const Exprs& axes) {
  Exprs made;
  for (const Expr original : axes) {
    made.push_back(graph.index(original[0], original[1]));
    if (const auto found = labels.find(original); found != labels.end()) {
      labels.emplace(made.back(), found->second);
    }
    if (const GrownAxis* grown = grown_axis(*this, original)) {
      growth->axes.emplace(made.back(), *grown);
    }
  }
  return made;
}

Exprs Context::padded(const Exprs& indices) {
  Exprs result;
  for (const Expr original : indices) {
    const Expr index = ir::substitute(original, first_of(indices, result.size()), result);
    if (!index.known() && !padded_.contains(original)) {
      const Expr first = graph.constant(index[0]->range.lowest, Type::integer);
      padded_.emplace(original, graph.index(first, graph.constant(index[1]->range.highest, Type::integer)));
    }
    result.push_back(index.known() ? index : padded_.at(original));
  }
  return result;
}

const ir::Array* Context::array(std::string name, Type type, const Exprs& indices) {
  std::vector<std::int64_t> shape = ir::shape_of(indices);
  double size = 1;
  for (const std::int64_t extent : shape) {
    size *= static_cast<double>(std::max<std::int64_t>(extent, 1));
  }
  if (size > max_array_elements) {
    throw Error(site_, fmt::format("this needs an array of {} elements, and the limit is {:.0f}",
                                   fmt::join(shape, " by "), max_array_elements));
  }
  return graph.array(std::move(name), std::max(type, Type::integer), std::move(shape));
}

const ir::Array* Context::compact_array(std::string name, Type type, const Exprs& indices) {
  const Layout* layout = flat.find(indices);
  if (layout == nullptr) {
    return array(std::move(name), type, indices);
  }
  const ir::Array* made = array(std::move(name), type, layout->stored_indices(indices));
  flat.note(made, *layout, indices);
  return made;
}

Exprs Context::compact_subscripts(const Exprs& indices) const {
  const Layout* layout = flat.find(indices);
  return layout != nullptr ? layout->stored_subscripts(indices) : ir::subscripts_of(indices);
}

void Context::add(ir::Family family) {
  const Exprs replacements = padded(family.indices);
  if (family.value) {
    family.value = ir::substitute(family.value, family.indices, replacements);
  }
  for (ir::Slice& argument : family.arguments) {
    for (Expr& subscript : argument.subscripts) {
      subscript = ir::substitute(subscript, family.indices, replacements);
    }
  }
  family.indices = replacements;
  flat.flatten(family);
  if (std::ranges::any_of(family.inputs(),
                          [&](const ir::Array* input) { return sequential.contains(input); })) {
    sequential.insert(family.array);
  }
  model.families.push_back(std::move(family));
}

void Context::add_term(ir::Term term) {
  std::ranges::sort(term.indices, ir::ById{});
  // The absent elements of an array of variable size keep their priors.
  if (term.role != ir::Role::likelihood) {
    const Exprs replacements = padded(term.indices);
    term.value = ir::substitute(term.value, term.indices, replacements);
    term.indices = replacements;
  }
  // A prediction matches old observations with new ones by their indices, which new rows do not change.
  if (term.role != ir::Role::likelihood || growth == nullptr) {
    flat.flatten(term);
  }
  draws_of[term.subject] += fixed_draws(term);
  model.terms.push_back(std::move(term));
}

Mention Context::mention(Expr expr, std::string_view text, const Exprs& subscripts) const {
  const Expr bare = unwrapped(expr);
  if (const auto found = named.find(bare->array); found != named.end()) {
    return {bare->array->name, flat.written_subscripts(bare), {}, found->second};
  }
  Mention result{quotation(text), subscripts};
  if (const auto input = origins.find(result.name); input != origins.end()) {
    result.origin = input->second;
  }
  if (!subscripts.empty() && !(text.starts_with('[') && text.ends_with(']')) &&
      result.name.find_first_of(" +-*/^@") != std::string::npos) {
    result.name = "(" + result.name + ")";
  }
  for (const Expr index : expr->indices) {
    const auto name = index_names.find(index);
    if (name != index_names.end() && name->second != text &&
        std::ranges::find(subscripts, index) == subscripts.end()) {
      result.indices.emplace_back(name->second, index);
    }
  }
  return result;
}

void Context::note_range(const ir::Array* array, ir::Range range) {
  if (array->type != Type::real && range.finite()) {
    ranges_[array] = range;
  }
}

Expr Context::bounded(Expr integer) {
  std::unordered_map<Expr, Expr> done;
  return clamp_loads(integer, done);
}

Expr Context::clamp_loads(Expr integer, std::unordered_map<Expr, Expr>& done) {
  if (integer->type == Type::real || integer->range.finite() || integer.known() || integer.is(Op::index)) {
    return integer;
  }
  if (integer.is(Op::load)) {
    const auto found = ranges_.find(integer->array);
    if (found == ranges_.end()) {
      return integer;
    }
    const Expr lowest = graph.constant(found->second.lowest, Type::integer);
    const Expr highest = graph.constant(found->second.highest, Type::integer);
    return select(both(less_equal(lowest, integer), less_equal(integer, highest)), integer, lowest);
  }
  if (!done.contains(integer)) {
    Exprs operands;
    for (const Expr operand : integer->operands) {
      operands.push_back(clamp_loads(operand, done));
    }
    done.emplace(integer, graph.rebuild(integer, std::move(operands)));
  }
  return done.at(integer);
}

void Context::bind_known() {
  ir::Model recent{model.graph};
  for (const ir::Family& family : std::span(model.families).subspan(settled_families_)) {
    if (!family.array->known) {
      recent.families.push_back(family);
    }
  }
  ir::bind_known_families(recent);
}

void Context::finish_statement() {
  bind_known();
  const auto recent = model.families.begin() + static_cast<std::ptrdiff_t>(settled_families_);
  if (growth != nullptr) {
    growth->families.insert(growth->families.end(), recent, model.families.end());
  }
  const auto is_known = [](const ir::Family& family) { return family.array->known; };
  model.families.erase(std::remove_if(recent, model.families.end(), is_known), model.families.end());
  settled_families_ = model.families.size();
  sequential.clear();
}

Context::Mark Context::mark() const {
  return {model.families.size(), model.terms.size(), model.parameters.size(),
          model.outputs.size(),  routines.size(),    replicates.size()};
}

void Context::rewind(const Mark& mark) {
  model.families.resize(mark.families);
  for (; model.terms.size() > mark.terms; model.terms.pop_back()) {
    draws_of[model.terms.back().subject] -= fixed_draws(model.terms.back());
  }
  model.parameters.resize(mark.parameters);
  model.outputs.resize(mark.outputs);
  routines.resize(mark.routines);
  replicates.resize(mark.replicates);
}

Expr where_reached(const Context& context, Expr element) {
  if (!element->guarded) {
    return element;
  }
  Expr reached = context.graph.boolean(true);
  for (const Expr guard : context.guards) {
    reached = both(reached, guard);
  }
  return select(reached, element, constant_like(element, 0));
}

const GrownAxis* grown_axis(const Context& context, Expr index) {
  if (context.growth == nullptr) {
    return nullptr;
  }
  const auto found = context.growth->axes.find(index);
  return found != context.growth->axes.end() ? &found->second : nullptr;
}

}  // namespace reckon::front
