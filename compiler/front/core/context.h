// The model under construction, and the place in it at which an expression is being lowered.
#pragma once

#include <unordered_map>
#include <unordered_set>

#include "compiler/front/core/flat_storage.h"
#include "compiler/front/core/generative.h"
#include "compiler/front/core/grown_sizes.h"
#include "compiler/front/core/message.h"
#include "compiler/front/resolve/definitions.h"
#include "compiler/front/resolve/scoped_push.h"
#include "compiler/ir/model.h"

namespace reckon::front {

class Scope;

// The language is recursive: an expression can hold a distribution, whose definition holds statements and
// expressions. The layers below lower/ call back into it through these two functions, and in no other way.
struct Lowering {
  Value (*expression)(const Scope& scope, const Expression& expression);
  void (*local_statement)(Scope& scope, const Statement& statement);
};

class Context {
 public:
  Context(const std::shared_ptr<const Source>& source, Lowering its_lowering)
      : definitions(source), lowering(its_lowering) {}

  Definitions definitions;
  const Lowering lowering;
  ir::Model model;
  ir::Graph& graph = *model.graph;

  LoweringMode mode = LoweringMode::fit;
  std::vector<Replicate> replicates;
  std::vector<DrawnInput> drawn_inputs;
  Growth* growth = nullptr;  // In a prediction; see growth.h.

  Exprs open;    // The indices of the enclosing loops, definitions and comprehensions, outermost first.
  Exprs guards;  // The conditions of the enclosing branches.
  std::vector<const Expression*> in_progress;  // The expressions being lowered, outermost first.
  // Calls of log_density that a factor adds up. Data outside their support is a mistake, as in an
  // observation.
  std::unordered_set<const Expression*> added_densities;

  // Where to point a message about `span`: at the user's call, if it lies in the library.
  [[nodiscard]] Span blame(const Span& span) const { return in_library(span) ? site_ : span; }
  void enter(const Span& call) { site_ = blame(call); }
  [[nodiscard]] const Span& site() const { return site_; }
  void warn(Diagnostic warning);  // Once for each place, however often it is lowered.

  // Throws if the model has outgrown the limits.
  void enforce_limits(const Value& value, const Span& span);

  // Indices.
  Expr axis(Expr extent);
  Exprs axes(const Exprs& extents);
  Exprs copies(const Exprs& axes);  // With their labels.
  std::unordered_map<Expr, Labels> labels;
  std::unordered_map<Expr, std::string> index_names;
  // What to put in place of indices whose ranges depend on parameters, so that they take every possible
  // value.
  Exprs padded(const Exprs& indices);

  // Arrays.
  const ir::Array* array(std::string name, Type type, const Exprs& indices);
  // The same, but flat if the indices start with the loops of a ragged array; and where an element of it is.
  const ir::Array* compact_array(std::string name, Type type, const Exprs& indices);
  [[nodiscard]] Exprs compact_subscripts(const Exprs& indices) const;
  FlatStorage flat;
  void add(ir::Family family);
  void add_term(ir::Term term);
  std::unordered_map<const ir::Array*, double> draws_of;  // In the terms so far whose loops are fixed.
  // The arrays that the model names, with their origins if they are inputs.
  std::unordered_map<const ir::Array*, std::shared_ptr<const Origin>> named;
  std::unordered_map<std::string, std::shared_ptr<const Origin>> origins;
  // A temporary that reads one of these arrays may be part of a recurrence, so it must run in the same loops.
  std::unordered_set<const ir::Array*> sequential;
  std::unordered_set<const ir::Array*> predictor_gaps;  // Cells that must not be read; see predictor_gaps.h.
  std::vector<ir::Family> routines;  // The matrix routines called so far; see temporaries.h.

  // How a message refers to `expr`: by name and subscripts if it is an element of a named array, and
  // otherwise by `text`, its spelling in the model.
  [[nodiscard]] Mention mention(Expr expr, std::string_view text, const Exprs& subscripts = {}) const;

  // Records that an integer array which depends on parameters lies in this range wherever the density is
  // finite.
  void note_range(const ir::Array* array, ir::Range range);
  // Clamps the arrays that `integer` reads to their recorded ranges, so that its own range may become finite.
  Expr bounded(Expr integer);

  // Computes the families of the current statement that data alone decide.
  void bind_known();
  void finish_statement();

  // A block may be lowered several times (lower/block.h). Rewinding to a mark discards an earlier attempt.
  struct Mark {
    std::size_t families, terms, parameters, outputs, routines, replicates;
  };
  [[nodiscard]] Mark mark() const;
  void rewind(const Mark& mark);

 private:
  std::size_t depth_of(Expr expr);
  Expr clamp_loads(Expr integer, std::unordered_map<Expr, Expr>& done);

  Span site_;
  std::size_t steps_ = 0;
  std::size_t settled_families_ = 0;
  std::vector<std::uint32_t> depths_;
  std::unordered_map<Expr, Expr> padded_;
  std::unordered_map<const ir::Array*, ir::Range> ranges_;
};

// `element` where the enclosing branches are taken. Elsewhere its requirements must not be tested.
Expr where_reached(const Context& context, Expr element);

// Null unless the index runs over a size that a prediction has made larger.
const GrownAxis* grown_axis(const Context& context, Expr index);

}  // namespace reckon::front
