// Cuts the relations into pieces that one statement each can say, and finds an order for them.
#pragma once

#include <map>
#include <set>
#include <vector>

#include "compiler/bugs/nodes.h"

namespace reckon::bugs {

using PieceId = std::size_t;

// Cells of one variable that come about in one way: from the data, or from some instances of one relation.
struct Piece {
  enum class Role {
    data,
    logical,
    unknown,
    observed,
    factor,
    assembly,  // The whole of a variable that has several pieces, or one that lies otherwise.
  };
  Role role = Role::data;
  Variable* variable = nullptr;
  const Definition* definition = nullptr;
  std::vector<std::size_t> instances;  // In the order of its array.
  // With a dimension for each loop, or else flat, with one dimension that counts the instances.
  bool is_flat = false;
  Shape extents;          // Of those dimensions.
  bool is_whole = false;  // Its array is the variable.
  bool has_gaps = false;  // An observation whose missing values Reckon itself makes unknowns.

  std::map<const Expression*, std::set<PieceId>>
      reads;  // For each name in it, the pieces that hold its cells.
  std::set<PieceId> needs;
  bool is_stored = false;  // Otherwise its formula is written out where it is read.
  bool is_in_cycle = false;
  bool is_constant = false;  // The data decide it.
  bool is_fitted = false;    // The likelihood depends on it.
  bool has_holes = false;  // An assembly in which an unknown subscript may reach a cell that nothing defines.

  [[nodiscard]] const Relation& relation() const { return *definition->relation; }
  [[nodiscard]] Iteration at(std::size_t place) const { return definition->at(instances[place]); }
  [[nodiscard]] bool is_single() const { return is_flat && extents.empty(); }
};

// Pieces that are defined together, within their first `depth` dimensions.
struct Block {
  std::vector<PieceId> members;
  std::size_t depth = 0;
};

class Pieces {
 public:
  explicit Pieces(Nodes& model_nodes);

  Nodes& nodes;
  std::vector<Piece> all;
  std::map<const Variable*, std::vector<PieceId>> parts;  // Those that hold a variable's cells.
  std::map<const Variable*, PieceId> assemblies;
  std::vector<Block> blocks;  // Each follows those that it needs.

  // The piece that holds a cell, and the place of its instance there.
  struct Holder {
    static constexpr PieceId none = -1;
    PieceId piece = none;
    std::size_t place = 0;
  };
  std::map<const Variable*, std::vector<Holder>> holders;

  [[nodiscard]] std::set<PieceId> needed_by(std::vector<PieceId> roots) const;

 private:
  void cut();
  void cut_stochastic(const Definition& definition);
  void add(Piece::Role role, const Definition& definition, std::vector<std::size_t> instances,
           bool has_gaps = false);
  void lay_out(Piece& piece);
  void hold(PieceId id);
  void find_reads(PieceId id);
  void note_read(PieceId id, const Expression& node, const Iteration& at,
                 std::vector<std::int64_t>& last_cells);

  // In order.cpp.
  [[nodiscard]] std::vector<std::vector<PieceId>> strong_components() const;
  bool schedule_cycles();
  bool schedule_cycle(const std::vector<PieceId>& members);
  void classify();
  void prefer_assemblies();
  void order_blocks();

  std::set<const Definition*> unrolled_;
  std::set<const Variable*> imputed_here_;
  std::vector<Block> cycles_;
};

// Visits the names whose values a piece reads in each instance.
void for_each_read(const Piece& piece, const std::function<void(const Expression&)>& visit);

bool uses_loops(const Expression& expression, const Relation& relation);

}  // namespace reckon::bugs
