#include "compiler/front/resolve/loops.h"

#include <algorithm>

namespace reckon::front {
namespace {

using syntax::Statement;

bool is_subscripted_by(const Statement& statement, const Loops& loops) {
  return std::ranges::any_of(
      loops, [&](const Statement* loop) { return bracket_of(statement, *loop) < statement.brackets.size(); });
}

bool builds_array(const Statement& statement, const Loops& loops) {
  using enum Statement::Kind;
  if (statement.kind == let) {
    return loops.empty() || is_subscripted_by(statement, loops);
  }
  return statement.kind == param || statement.kind == output || statement.kind == output_draw;
}

void collect_members(const Statement& statement, Loops loops, bool with_local_loops,
                     std::vector<Member>& members) {
  if (builds_array(statement, loops)) {
    members.push_back({&statement, loops});
  } else if (statement.kind == Statement::Kind::loop &&
             (with_local_loops || !is_local_loop(statement, loops))) {
    loops.push_back(&statement);
    for (const Statement& inner : statement.body) {
      collect_members(inner, loops, with_local_loops, members);
    }
  }
}

}  // namespace

std::size_t bracket_of(const Statement& statement, const Statement& loop) {
  const auto is_index = [&](const syntax::Expression& bracket) {
    return bracket.kind == syntax::Expression::Kind::name && bracket.text == loop.name.text;
  };
  return std::ranges::find_if(statement.brackets, is_index) - statement.brackets.begin();
}

std::vector<Member> members_of(const Statement& root) {
  std::vector<Member> members;
  collect_members(root, {}, false, members);
  return members;
}

bool is_local_loop(const Statement& loop, const Loops& outer) {
  std::vector<Member> members;
  if (!outer.empty()) {
    collect_members(loop, outer, true, members);
  }
  return !members.empty() && std::ranges::all_of(members, [&](const Member& member) {
    return member.statement->kind == Statement::Kind::let && !is_subscripted_by(*member.statement, outer);
  });
}

}  // namespace reckon::front
