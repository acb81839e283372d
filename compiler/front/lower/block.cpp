#include "compiler/front/lower/block.h"

#include <fmt/core.h>

#include <algorithm>

#include "compiler/front/core/dependence.h"
#include "compiler/front/core/growth.h"
#include "compiler/front/core/indices.h"
#include "compiler/front/lower/ragged.h"
#include "compiler/front/tables/limits.h"

namespace reckon::front {
namespace {

// A member's dimensions in the order of their loops: those of the block, then its own.
Exprs in_loop_order(const Member& member, const Exprs& dimensions) {
  Exprs ordered;
  for (const Statement* loop : member.loops) {
    ordered.push_back(dimensions[bracket_of(*member.statement, *loop)]);
  }
  const Exprs of_loops = ordered;
  std::ranges::copy_if(dimensions, std::back_inserter(ordered),
                       [&](Expr index) { return std::ranges::count(of_loops, index) == 0; });
  return ordered;
}

// In row-major order. `or_equal` is the answer where they are the same.
Expr comes_before(const Exprs& subscripts, const Exprs& now, Expr or_equal) {
  Expr earlier = or_equal;
  for (std::size_t axis = now.size(); axis-- > 0;) {
    earlier = either(less(subscripts[axis], now[axis]), both(equal(subscripts[axis], now[axis]), earlier));
  }
  return earlier;
}

void require_start_at_one(Expr index, const Statement& definition, const Span& span) {
  if (!index[0].is_constant(1)) {
    throw Error(
        span,
        fmt::format("the outermost index of {} must start at 1, as this defines it", definition.name.text),
        {"start at 1, and treat the first elements apart with 'if'"});
  }
}

bool same_bounds(Expr a, Expr b) {
  return a->range.lowest == b->range.lowest && a->range.highest == b->range.highest;
}

}  // namespace

Exprs in_stored_order(const Exprs& indices) {
  return is_ragged(indices) ? in_nesting_order(indices) : indices;
}

Block::Block(Scope& scope, const Statement& root, bool is_global)
    : outer_indices(scope.context.open), scope_(scope), root_(root), is_global_(is_global) {
  for (const Member& found : members_of(root)) {
    Progress& member = members_.emplace_back(Progress{found});
    scope_.define(found.statement->name.text,
                  {.read = [this, &member](const Span& place) { return read(member, place); }});
  }
}

void Block::settle(const std::function<void()>& pass) {
  const Context::Mark start = scope_.context.mark();
  const std::size_t most_passes = 3 * members_.size() + 6;
  for (std::size_t count = 0; count == 0 || !settled_; ++count) {
    if (count == most_passes) {
      throw Error(root_.span, "the shapes of the arrays that this defines depend on each other without end");
    }
    scope_.context.rewind(start);
    if (count > 0 && !learned_) {
      guess_signatures();
    }
    for (Progress& member : members_) {
      member = {{member.statement, member.loops}, member.signature, member.bracketed};
      allocate(member);
    }
    settled_ = true;
    learned_ = false;
    pass();
  }
  refuse_transposed_recurrences(start.families);
  for (const Progress& member : members_) {
    const syntax::Name& name = member.statement->name;
    scope_.define(name.text,
                  {.value = member.value ? *member.value : as_value(member, stored_array(member), name.span),
                   .array = member.array});
  }
}

// A family fills its array in row-major order, and a recurrence has to follow the order of the loops.
void Block::refuse_transposed_recurrences(std::size_t first_family) const {
  const std::span<const ir::Family> made = std::span(scope_.context.model.families).subspan(first_family);
  for (const Progress& member : members_) {
    if (member.loops.empty() || (member.signature && is_ragged(member.signature->axes)) ||
        in_loop_order(member, *member.bracketed) == *member.bracketed) {
      continue;
    }
    for (const ir::Purpose purpose : {ir::Purpose::constrain, ir::Purpose::draw}) {
      if (!recurrence_of(families_for(made, purpose), member.array).empty()) {
        const syntax::Name& name = member.statement->name;
        throw Error(name.span,
                    fmt::format("{} depends on its own earlier elements, so its subscripts must start with "
                                "the indices of the loops, outermost first",
                                name.text),
                    {"reorder the subscripts, or the loops"});
      }
    }
  }
}

// Nothing but the array itself determines it, so its elements are taken to be scalars.
void Block::guess_signatures() {
  for (Progress& member : members_) {
    if (!member.signature && member.bracketed) {
      member.signature = {.axes = nested_copies(scope_.context, *member.bracketed),
                          .layout = layout_for(*member.statement, *member.bracketed)};
      return;
    }
  }
}

bool Block::has_member(const Statement& statement) const {
  return std::ranges::find(members_, &statement, &Progress::statement) != members_.end();
}

Block::Progress& Block::member_of(const Statement& statement) {
  return *std::ranges::find(members_, &statement, &Progress::statement);
}

// A local array is as short-lived as a temporary, and is stored in the rectangle around it.
const Layout* Block::layout_for(const Statement& definition, const Exprs& indices) {
  Context& context = scope_.context;
  const Exprs nested = ragged_loops(in_nesting_order(indices));
  if (nested.empty()) {
    return nullptr;
  }
  const Span span = context.blame(definition.name.span);
  if (!std::ranges::all_of(indices, &Expr::known)) {
    throw Error(span,
                fmt::format("{} is ragged, so its ranges cannot depend on {}", definition.name.text,
                            context.mode == LoweringMode::simulate
                                ? "parameters, or on data that the simulation draws"
                                : "parameters"),
                {"use the largest range, and an 'if' for the elements that do not apply"});
  }
  if (!is_global_) {
    return nullptr;
  }
  const Layout* layout = context.flat.open(nested);
  if (layout == nullptr) {
    throw Error(span, fmt::format("{} has more than {:.0f} elements, which is the limit for a ragged array",
                                  definition.name.text, max_ragged_rows));
  }
  note_layout(context, nested, *layout, span);
  return layout;
}

void Block::allocate(Progress& member) {
  if (!member.signature) {
    return;
  }
  Context& context = scope_.context;
  const Signature& signature = *member.signature;
  context.enter(member.statement->name.span);
  const Exprs indices = joined(outer_indices, in_stored_order(signature.axes));
  member.array =
      context.array(member.statement->name.text, signature.type,
                    signature.layout != nullptr ? signature.layout->stored_indices(indices) : indices);
  if (signature.layout != nullptr) {
    context.flat.note(member.array, *signature.layout, signature.axes);
  }
  context.note_range(member.array, signature.range);
  context.sequential.insert(member.array);
  if (is_global_) {
    context.named.emplace(member.array, nullptr);
  }
}

Value Block::stored_array(const Progress& member) const {
  const Signature& signature = *member.signature;
  const Exprs& axes = signature.axes;
  const Exprs own = !is_ragged(axes) ? axes
                    : signature.layout != nullptr
                        ? signature.layout->stored_subscripts(in_nesting_order(axes))
                        : ir::subscripts_of(in_nesting_order(axes));
  return {axes, scope_.context.graph.load(member.array, joined(ir::subscripts_of(outer_indices), own))};
}

Value Block::as_value(const Progress& member, const Value& stored, const Span& place) const {
  if (!is_ragged(stored.axes)) {
    return stored;
  }
  const Ragged array{member.statement->name.text, stored.axes, stored.element};
  return whole_of(scope_.context, std::make_shared<const Ragged>(array), place);
}

Value Block::read(Progress& member, const Span& place) {
  member.was_read = true;
  if (member.array == nullptr) {
    settled_ = false;
    throw Undetermined{this};
  }
  Value value = stored_array(member);
  if (in_library(place)) {
    return as_value(member, value, place);
  }
  const std::size_t shared = std::ranges::mismatch(loops, member.loops).in1 - loops.begin();
  const Exprs now = member.in_progress.value_or(first_of(loop_indices, shared));
  const std::string& name = member.statement->name.text;
  Check check{
      comes_before(in_loop_order(member, value.axes), now, scope_.context.graph.boolean(member.defined)),
      Message(place)};
  check.message << Mention{name, value.axes} << " is read before it is defined";
  if (member.in_progress && member.loops.empty()) {
    check.message << ", in the definition of " << Mention{name, first_of(*member.bracketed, now.size())};
    check.message.note(
        "a definition may read only earlier elements of its own array; to work backwards, count from the "
        "end");
  } else {
    check.message.note(fmt::format(
        "a block may read earlier iterations, and what this one has defined above; {} is defined in line {}",
        name, member.statement->span.line()));
  }
  value.element = enforce({check}, value.element, ir::not_a_number, ir::Requirement::Kind::order);
  return as_value(member, value, place);
}

Dimensions Block::begin(const Statement& definition, Scope& inner) {
  Context& context = scope_.context;
  Dimensions dimensions;
  Exprs own;
  std::size_t opened = 0;
  for (const Expression& bracket : definition.brackets) {
    const auto is_here = [&](const Statement* loop) {
      return bracket_of(definition, *loop) == dimensions.indices.size();
    };
    Expr index;
    if (const auto loop = std::ranges::find_if(loops, is_here); loop != loops.end()) {
      index = loop_indices[loop - loops.begin()];
    } else if (bracket.kind == Expression::Kind::binder) {
      // Plain sizes before a named index are looped over before it.
      context.open = joined(context.open, last_of(own, own.size() - opened));
      index = own.emplace_back(
          dimensions.named.emplace_back(open_index(inner, bracket.text, bracket.operands[0])));
      opened = own.size();
    } else {
      index = own.emplace_back(dimensions.unnamed.emplace_back(lower_dimension(inner, bracket)));
    }
    if (!context.open.empty() && index == context.open.front()) {
      require_start_at_one(index, definition, bracket.span);
    }
    dimensions.indices.push_back(index);
  }
  layout_for(definition, dimensions.indices);  // For the temporaries of its formula.
  Progress& member = member_of(definition);
  member.bracketed = dimensions.indices;
  member.in_progress = joined(loop_indices, first_of(own, opened));
  return dimensions;
}

const ir::Array* Block::finish(const Statement& definition, const Exprs& indices, Type type,
                               ir::Range range) {
  Progress& member = member_of(definition);
  Signature found{nested_copies(scope_.context, indices), std::max(type, Type::integer), range,
                  layout_for(definition, indices)};
  bool changed = true;
  if (const std::optional<Signature>& assumed = member.signature) {
    // Types and ranges only widen, so that the passes come to an end.
    found.type = std::max(found.type, assumed->type);
    const bool fits = range.within(assumed->range.lowest, assumed->range.highest);
    found.range = fits ? assumed->range : ir::Range{};
    const bool same_shape =
        is_ragged(indices) || is_ragged(assumed->axes)
            ? found.layout == assumed->layout && std::ranges::equal(found.axes, assumed->axes, same_bounds)
            : same_extents(extents_of(indices), extents_of(assumed->axes));
    changed = !fits || found.type != assumed->type || !same_shape;
  }
  if (changed) {
    member.signature = found;
    allocate(member);
    learned_ = true;
    settled_ = settled_ && !member.was_read;
  }
  member.in_progress.reset();
  member.defined = true;
  return member.array;
}

}  // namespace reckon::front
