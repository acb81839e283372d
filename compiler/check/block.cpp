#include "compiler/check/block.h"

#include <fmt/core.h>

#include <algorithm>

#include "compiler/check/arrays.h"
#include "compiler/check/expression.h"

namespace reckon::checker {
namespace {

bool is_definition(const Statement& statement) {
  using enum Statement::Kind;
  return statement.kind == param || statement.kind == let || statement.kind == output ||
         statement.kind == output_draw;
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
    throw Error(span,
                fmt::format("the indices of {} must start at 1, as this defines it", definition.name.text),
                {"start at 1, and treat the first elements apart with 'if'"});
  }
}

}  // namespace

bool builds_array(const Statement& statement, const std::vector<std::string>& loop_indices) {
  const auto is_loop_index = [&](const Expression& bracket) {
    return bracket.kind == Expression::Kind::name &&
           std::ranges::find(loop_indices, bracket.text) != loop_indices.end();
  };
  return is_definition(statement) && (loop_indices.empty() || statement.kind != Statement::Kind::let ||
                                      std::ranges::any_of(statement.brackets, is_loop_index));
}

Block::Block(Scope& scope, const Statement& root, bool is_global)
    : frame(scope.context.open), scope_(scope), root_(root), is_global_(is_global) {
  collect(root, {});
}

void Block::collect(const Statement& statement, std::vector<const Statement*> enclosing) {
  std::vector<std::string> indices;
  indices.reserve(enclosing.size());
  for (const Statement* loop : enclosing) {
    indices.push_back(loop->name.text);
  }
  if (builds_array(statement, indices)) {
    Member& member = members_.emplace_back(Member{&statement, enclosing});
    scope_.define(statement.name.text,
                  {.read = [this, &member](const Span& place) { return read(member, place); }});
  }
  enclosing.push_back(&statement);
  for (const Statement& inner : statement.body) {
    collect(inner, enclosing);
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
    for (Member& member : members_) {
      member = {member.statement, member.loops, member.signature, member.bracketed};
      allocate(member);
    }
    settled_ = true;
    learned_ = false;
    pass();
  }
  for (const Member& member : members_) {
    scope_.define(member.statement->name.text,
                  {.value = member.value ? *member.value : whole_array(member), .array = member.array});
  }
}

// Nothing but the array itself determines it, so its elements are taken to be scalars.
void Block::guess_signatures() {
  for (Member& member : members_) {
    if (!member.signature && member.bracketed) {
      member.signature = {scope_.context.copies(*member.bracketed)};
      return;
    }
  }
}

bool Block::has_member(const Statement& statement) const {
  return std::ranges::find(members_, &statement, &Member::statement) != members_.end();
}

Block::Member& Block::member_of(const Statement& statement) {
  return *std::ranges::find(members_, &statement, &Member::statement);
}

void Block::allocate(Member& member) {
  if (!member.signature) {
    return;
  }
  Context& context = scope_.context;
  const Signature& signature = *member.signature;
  context.enter(member.statement->name.span);
  member.array = context.array(member.statement->name.text, signature.type, joined(frame, signature.axes));
  context.note_range(member.array, signature.range);
  context.sequential.insert(member.array);
  if (is_global_) {
    context.named.emplace(member.array, nullptr);
  }
}

Value Block::whole_array(const Member& member) const {
  const Exprs& axes = member.signature->axes;
  return {axes, scope_.context.graph.load(member.array, joined(ir::subscripts_of(frame), axes))};
}

Value Block::read(Member& member, const Span& place) {
  member.was_read = true;
  if (member.array == nullptr) {
    settled_ = false;
    throw Undetermined{this};
  }
  Value value = whole_array(member);
  if (in_library(place)) {
    return value;
  }
  const std::size_t shared = std::ranges::mismatch(loops, member.loops).in1 - loops.begin();
  const Exprs now = member.underway.value_or(first_of(loop_indices, shared));
  const std::string& name = member.statement->name.text;
  Check check{comes_before(value.axes, now, scope_.context.graph.boolean(member.defined)), Message(place)};
  check.message << Mention{name, value.axes} << " is read before it is defined";
  if (member.underway) {
    check.message << ", in the definition of " << Mention{name, now};
    check.message.note("a definition may read only earlier elements of its own array");
  } else {
    check.message.note(fmt::format(
        "a block may read earlier iterations, and what this one has defined above; {} is defined in line {}",
        name, member.statement->span.line()));
  }
  value.element = enforce({check}, value.element, ir::not_a_number, ir::Requirement::Kind::order);
  return value;
}

Dimensions Block::begin(const Statement& definition, Scope& inner) {
  Context& context = scope_.context;
  Dimensions dimensions{loop_indices};
  for (std::size_t depth = 0; depth < loops.size(); ++depth) {
    require_start_at_one(loop_indices[depth], definition, definition.brackets[depth].span);
  }
  std::size_t ordering = loops.size();
  for (const Expression& bracket : std::span(definition.brackets).subspan(loops.size())) {
    if (bracket.kind != Expression::Kind::binder) {
      dimensions.indices.push_back(dimensions.unnamed.emplace_back(lower_dimension(inner, bracket)));
      continue;
    }
    // Plain sizes before a named index are looped over before it.
    context.open = joined(context.open, last_of(dimensions.indices, dimensions.indices.size() - ordering));
    dimensions.indices.push_back(
        dimensions.named.emplace_back(open_index(inner, bracket.text, bracket.operands[0])));
    require_start_at_one(dimensions.named.back(), definition, bracket.span);
    ordering = dimensions.indices.size();
  }
  require_rectangle(dimensions.indices, dimensions.indices, context.blame(definition.name.span));
  Member& member = member_of(definition);
  member.bracketed = dimensions.indices;
  member.underway = first_of(dimensions.indices, ordering);
  return dimensions;
}

const ir::Array* Block::finish(const Statement& definition, const Exprs& indices, Type type,
                               ir::Range range) {
  Member& member = member_of(definition);
  Signature found{scope_.context.copies(indices), std::max(type, Type::integer), range};
  bool changed = true;
  if (const std::optional<Signature>& assumed = member.signature) {
    // Types and ranges only widen, so that the passes come to an end.
    found.type = std::max(found.type, assumed->type);
    const bool fits = range.within(assumed->range.lowest, assumed->range.highest);
    found.range = fits ? assumed->range : ir::Range{};
    changed =
        !fits || found.type != assumed->type || !same_extents(extents_of(indices), extents_of(assumed->axes));
  }
  if (changed) {
    member.signature = found;
    allocate(member);
    learned_ = true;
    settled_ = settled_ && !member.was_read;
  }
  member.underway.reset();
  member.defined = true;
  return member.array;
}

}  // namespace reckon::checker
