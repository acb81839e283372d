// The definitions of one statement, which may read themselves and each other: a `for` block, or one
// definition.
//
// An array can be read before its definition has told its type and shape. So a block is lowered in passes:
// each learns what it can, and the first that needs nothing new is kept.
#pragma once

#include <deque>
#include <optional>

#include "compiler/front/core/scope.h"
#include "compiler/front/resolve/loops.h"

namespace reckon::front {

class Block;

// Thrown on reading an array whose type and shape are not known yet. It ends that branch or statement of the
// pass.
struct Undetermined {
  const Block* block;
};

// What the brackets of a definition say.
struct Dimensions {
  Exprs indices;  // All of them, with those of the enclosing loops.
  Exprs named;    // The definition's own, as in `t in 1:T`.
  Exprs unnamed;  // The plain sizes.
};

// The order in which an array's family has these indices.
Exprs in_stored_order(const Exprs& indices);

class Block {
 public:
  // Defines the names of the block's arrays in `scope`.
  Block(Scope& scope, const Statement& root, bool is_global);

  void settle(const std::function<void()>& pass);
  void ask_for_another_pass() { settled_ = false; }
  [[nodiscard]] bool settled_so_far() const { return settled_; }

  [[nodiscard]] bool has_member(const Statement& statement) const;
  // Lowers a definition's brackets, and opens its named indices in `inner`. The caller closes them.
  Dimensions begin(const Statement& definition, Scope& inner);
  // The array for it, which has `Block::outer_indices` before these indices. A parameter's range is known in
  // advance.
  const ir::Array* finish(const Statement& definition, const Exprs& indices, Type type, ir::Range range = {});
  // A definition that does not read itself needs no array. If it is also local, it stays an expression.
  [[nodiscard]] bool needs_array(const Statement& definition) const {
    return &definition != &root_ || members_.front().was_read;
  }
  [[nodiscard]] bool is_plain(const Statement& definition) const {
    return !is_global_ && !needs_array(definition);
  }
  void finish_as(const Value& value) { members_.front().value = value; }

  const Exprs outer_indices;  // The indices that are open around the block.
  Loops loops;                // Those being lowered, outermost first, and their indices.
  Exprs loop_indices;

 private:
  struct Signature {
    Exprs axes;
    Type type = Type::integer;
    ir::Range range;
    const Layout* layout = nullptr;  // Of a ragged array, unless it is local.
  };

  struct Progress : Member {
    std::optional<Signature> signature;
    std::optional<Exprs> bracketed;  // The indices of its brackets.
    // Of the current pass.
    const ir::Array* array = nullptr;
    std::optional<Exprs>
        in_progress;  // The indices that order its elements, while its own formula is lowered.
    std::optional<Value> value;
    bool defined = false;
    bool was_read = false;
  };

  Progress& member_of(const Statement& statement);
  const Layout* layout_for(const Statement& definition, const Exprs& indices);
  void allocate(Progress& member);
  // Its axes are those of the signature, which may be ragged.
  [[nodiscard]] Value stored_array(const Progress& member) const;
  [[nodiscard]] Value as_value(const Progress& member, const Value& stored, const Span& place) const;
  Value read(Progress& member, const Span& place);
  void guess_signatures();
  void refuse_transposed_recurrences(std::size_t first_family) const;

  Scope& scope_;
  const Statement& root_;
  bool is_global_;
  std::deque<Progress> members_;
  bool settled_ = true;
  bool learned_ = false;
};

}  // namespace reckon::front
