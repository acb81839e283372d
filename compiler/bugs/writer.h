// Writes BUGS expressions in Reckon's language, reading each cell from the piece that holds it.
#pragma once

#include <optional>

#include "compiler/bugs/code.h"
#include "compiler/bugs/pieces.h"
#include "compiler/bugs/vocabulary.h"

namespace reckon::bugs {

// A piece, and what stands for the indices of its loops.
struct Context {
  PieceId piece = 0;
  std::vector<Code> indices;
};

class Writer {
 public:
  explicit Writer(Pieces& pieces);

  Code expression(const Expression& written, const Context& context);
  Code whole_number(const Expression& written, const Context& context);
  Code filled(const std::string& form, const Expression& call, const Context& context);
  // The value of a logical piece.
  Code formula(const Context& context);
  // One cell, from whichever of these pieces holds it. `otherwise` is for cells that none does.
  Code cell(const std::set<PieceId>& holders, const std::vector<Code>& subscripts,
            const std::optional<Code>& otherwise = {});
  // The indices of a piece's loops, at a position in its array.
  Context context_at(PieceId id, const std::vector<Code>& position);
  Code extent(const Variable& variable, std::size_t axis);
  // How many cells the node's subscript selects, along an axis on which it selects several.
  Code span_of(const Expression& node, std::size_t axis, const Context& context);

  // It counts the array as used.
  std::string array_of(PieceId id);
  [[nodiscard]] std::string index_name(const std::string& name) const;
  // One that no variable and no loop has.
  std::string fresh_name(const std::string& wanted);
  [[nodiscard]] bool is_integer(PieceId id) const { return !real_.contains(id); }

  Marks marks;
  std::vector<std::string> names;  // Of the pieces' arrays.
  std::set<PieceId> defined;       // Those whose arrays can be read by now.
  std::set<PieceId> used;
  // By name: lists of the instances of irregular pieces.
  std::map<std::string, std::string> tables;

 private:
  struct Location {
    std::vector<std::string> conditions;
    Context context;
    std::vector<Code> position;
    std::vector<Code> within;  // Its subscripts within the cells of one instance.
  };

  void choose_names();
  void find_types();
  void find_size_names();
  [[nodiscard]] bool is_integer(const Expression& written, const Piece& piece) const;
  [[nodiscard]] bool is_simplex(const Expression& written, const Piece& piece) const;
  Shape shape_of(const Expression& written, const Context& context);
  Code read(const Expression& node, const Context& context);
  Code special_call(const Expression& call, const Context& context);
  Code size(const Expression& call, const Context& context);
  Code as_vector(const Expression& written, const Context& context);
  Location locate(PieceId id, const std::vector<Code>& subscripts);
  bool solve_for_indices(const std::vector<Code>& subscripts, Location& location);
  Code value_at(const Location& location);
  std::string slot_table(PieceId id);
  std::string index_table(PieceId id, std::size_t loop);

  Pieces& pieces_;
  Nodes& nodes_;
  std::set<std::string> taken_;
  std::set<std::string> index_names_;
  std::set<PieceId> real_;
  std::map<std::pair<const Variable*, std::size_t>, PieceId> size_names_;
  std::map<std::pair<PieceId, std::size_t>, std::string> table_names_;
  std::size_t nesting_ = 0;
};

}  // namespace reckon::bugs
