// Finds, from their subscripts, which definitions in a `for` block build arrays.
#pragma once

#include "grammar/syntax.h"

namespace reckon::front {

using Loops = std::vector<const syntax::Statement*>;  // Outermost first.

// Which of a statement's brackets is the index of this loop; their count, if none is.
std::size_t bracket_of(const syntax::Statement& statement, const syntax::Statement& loop);

struct Member {
  const syntax::Statement* statement = nullptr;
  Loops loops;
};

// The definitions that build arrays across the iterations of `root`, or `root` itself if it is a definition.
std::vector<Member> members_of(const syntax::Statement& root);

// Whether a loop within others builds only lets that last for one iteration of those.
bool is_local_loop(const syntax::Statement& loop, const Loops& outer);

}  // namespace reckon::front
