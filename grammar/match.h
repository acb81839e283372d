// What the grammar's rules record as they match, before it becomes a syntax tree.
#pragma once

#include <cstddef>
#include <vector>

#include "grammar/syntax.h"

namespace reckon::syntax {

// Of brackets, `if`s and blocks within each other.
inline constexpr std::size_t max_nesting = 200;
// Of the tree, in which each operator of a chain such as a + b + c is a level.
inline constexpr std::size_t max_height = 1000;

enum class Tag {
  name,
  symbol,  // An operator, a bracket of an interval, or a word that selects a variant.
  number,
  text,
  group,
  call,
  named,
  brackets,
  everything,
  array,
  generator,
  binder,
  interval,
  conditional,
  prefixed,
  postfixed,  // These three stand for their first child when they have no other.
  chain,
  range,

  data,
  count,
  column,
  columns,
  within,
  keys,
  param,
  let,
  output,
  observation,
  between,
  factor,
  loop,
  ode,
  state,
  derivative,
  jump,
  import,
  function,
  names,
  distribution,
  argument,
  spelling,
  support,
  domain,
  constraint,
};

struct Match {
  Tag tag = Tag::name;
  std::size_t begin = 0;
  std::size_t end = 0;
  std::vector<Match> children;
};

Expression build_expression(const Match& match, const std::shared_ptr<const Source>& source);
Statement build_statement(const Match& match, const std::shared_ptr<const Source>& source);

}  // namespace reckon::syntax
