#include "compiler/bugs/translate.h"

#include <fmt/format.h>

#include <algorithm>

#include "compiler/bugs/special_relations.h"
#include "compiler/bugs/writer.h"
#include "grammar/wording.h"

namespace reckon::bugs {
namespace {

void check_calls(const Expression& expression) {
  if (expression.kind == Kind::call || expression.kind == Kind::unary || expression.kind == Kind::binary) {
    function_form(expression);
  }
  std::ranges::for_each(expression.operands, check_calls);
}

// What needs no data, so that all later steps may rely on the number of each call's arguments.
void check_vocabulary(const Program& program) {
  std::ranges::for_each(program.declarations, check_calls);
  for (const Relation& relation : program.relations) {
    if (relation.kind == Relation::Kind::logical) {
      check_calls(relation.value);
    } else if (relation.in_data_block) {
      throw Error(relation.span, "a draw in a data block is not supported",
                  {"make the data with 'reckon simulate'"});
    } else {
      const Form form = distribution_form(relation.value);
      std::ranges::for_each(relation.value.operands, check_calls);
      if ((relation.truncation.any() || relation.censoring.any()) &&
          (form.result == Result::as_first || is_observable_function(relation.value) ||
           relation.value.text == "dloglik")) {
        throw Error(relation.span, fmt::format("bounds on {} are not supported", relation.value.text));
      }
    }
    check_calls(relation.target);
    for (const Loop& loop : relation.loops) {
      check_calls(loop.first);
      check_calls(loop.last);
    }
    for (const auto* bound : {&relation.truncation.lower, &relation.truncation.upper,
                              &relation.censoring.lower, &relation.censoring.upper}) {
      if (*bound) {
        check_calls(**bound);
      }
    }
  }
}

class StatementWriter {
 public:
  using enum Piece::Role;

  StatementWriter(Pieces& pieces, SourceMap& map, const std::vector<std::string>& kept)
      : pieces_(pieces), nodes_(pieces.nodes), writer_(pieces), map_(map), row_(writer_.fresh_name("row")) {
    choose_outputs(kept);
  }

  std::string write() {
    struct Written {
      const Block* block;
      std::string text;
      std::set<PieceId> used;
    };
    const std::string inputs = data_statements();
    std::vector<Written> statements;
    for (const Block& block : pieces_.blocks) {
      writer_.used.clear();
      std::string text = write_block(block);
      statements.push_back({&block, std::move(text), writer_.used});
    }
    std::set<PieceId> needed = outputs_;
    for (auto statement = statements.rbegin(); statement != statements.rend(); ++statement) {
      const auto is_needed = [&](PieceId id) {
        return needed.contains(id) || (pieces_.all[id].role != logical && pieces_.all[id].role != assembly);
      };
      if (std::ranges::any_of(statement->block->members, is_needed)) {
        needed.insert(statement->used.begin(), statement->used.end());
      } else {
        statement->text.clear();
      }
    }
    std::string body;
    for (const Written& statement : statements) {
      body += statement.text;
    }
    std::string tables;
    for (const auto& [name, list] : writer_.tables) {
      tables += body.find(name + "[") != std::string::npos ? fmt::format("let {} = {}\n", name, list) : "";
    }
    std::string text = inputs.empty() ? "" : inputs + "\n";
    if (!tables.empty()) {
      text += "# These lists of indices hold only for the data that the model was translated with.\n" +
              tables + "\n";
    }
    text += body;
    text = writer_.marks.finish(text, map_);
    return text + definitions_for(text);
  }

 private:
  void choose_outputs(const std::vector<std::string>& kept) {
    std::set<const Variable*> read;
    std::set<const Variable*> solved;
    for (const Piece& piece : pieces_.all) {
      for (const auto& [node, holders] : piece.reads) {
        if (const Variable* variable = &nodes_.variable_of(*node);
            variable != piece.variable || piece.role == observed) {
          read.insert(variable);
        }
      }
      if (piece.role == factor) {
        (piece.relation().value.text.starts_with("logdensity.") && !piece.is_constant ? solved : read)
            .insert(piece.variable);
      }
    }
    for (const auto& [variable, parts] : pieces_.parts) {
      const bool is_kept = std::ranges::count(kept, variable->name) > 0 || solved.contains(variable);
      std::vector<PieceId> formulas;
      std::ranges::copy_if(parts, std::back_inserter(formulas), [&](PieceId id) {
        const Piece& piece = pieces_.all[id];
        return piece.role == logical &&
               (is_kept || (!read.contains(variable) && !piece.relation().in_data_block));
      });
      if (!formulas.empty() && formulas.size() == parts.size() && pieces_.assemblies.contains(variable) &&
          is_covered(*variable)) {
        formulas = {pieces_.assemblies[variable]};
      }
      outputs_.insert(formulas.begin(), formulas.end());
    }
  }

  // Only an output may read a draw, so such a formula is one even where it is not to be reported.
  const char* keyword_of_formula(PieceId id) {
    const auto is_drawn = [&](PieceId other) {
      return pieces_.all[other].role == unknown && !pieces_.all[other].is_fitted;
    };
    if (outputs_.contains(id)) {
      return "output";
    }
    if (pieces_.all[id].is_fitted || std::ranges::none_of(pieces_.needed_by({id}), is_drawn)) {
      return "let";
    }
    map_.variables[writer_.names[id]].is_hidden = true;
    return "output";
  }

  // The checker holds an outer index to an array's size even where the loops within it do not run.
  bool has_empty_rows(const Piece& piece) {
    const std::size_t depth = piece.relation().loops.size();
    std::size_t place = 0;
    bool is_any_empty = false;
    nodes_.for_each_iteration(piece.relation(), depth - 1, [&](const Iteration& row) {
      const std::size_t first = place;
      while (place < piece.instances.size() &&
             std::ranges::equal(row.indices, piece.at(place).indices.first(depth - 1))) {
        ++place;
      }
      is_any_empty = is_any_empty || place == first;
    });
    return is_any_empty;
  }

  bool is_covered(const Variable& variable) {
    return std::ranges::count(pieces_.holders[&variable], Pieces::Holder::none, &Pieces::Holder::piece) == 0;
  }

  // Scalars come first, since they are the sizes of the others.
  std::string data_statements() {
    std::string scalars;
    std::string arrays;
    for (PieceId id = 0; id < pieces_.all.size() && pieces_.all[id].role == data; ++id) {
      const Variable& variable = *pieces_.all[id].variable;
      std::vector<Code> sizes;
      for (std::size_t axis = 0; axis < variable.shape.size(); ++axis) {
        sizes.push_back(writer_.extent(variable, axis));
      }
      const std::string& name = writer_.names[id];
      (sizes.empty() ? scalars : arrays) +=
          line(fmt::format("data {}: {}{}", name,
                           subscripted({writer_.is_integer(id) ? "int" : "real"}, sizes).text(),
                           name == variable.name ? "" : " from \"" + variable.name + "\""),
               variable.span);
      map_.variables[name] = {variable.name};
      writer_.defined.insert(id);
    }
    return scalars + arrays;
  }

  std::string line(const std::string& text, const Span& original) {
    return writer_.marks.marked(text, original) + "\n";
  }

  static std::string looped(const std::vector<std::string>& binders, std::string body) {
    for (auto binder = binders.rbegin(); binder != binders.rend(); ++binder) {
      std::string indented;
      for (std::size_t at = 0; at < body.size(); ++at) {
        indented.append(at == 0 || body[at - 1] == '\n' ? "  " : "").push_back(body[at]);
      }
      body = fmt::format("for {} {{\n{}}}\n", *binder, indented);
    }
    return body;
  }

  struct Layout {
    std::vector<Code> position;
    std::vector<std::string> binders;
  };

  // The dimensions of a piece's array, each counted from 1. It shares the first of them with its block.
  Layout layout_of(PieceId id, Layout layout = {}) {
    const Piece& piece = pieces_.all[id];
    for (std::size_t axis = layout.position.size(); axis < piece.extents.size(); ++axis) {
      const Loop& loop = piece.relation().loops[axis];
      std::string index = piece.is_flat ? row_ : writer_.index_name(loop.index);
      while (std::ranges::count(layout.position, index, &Code::base) > 0) {
        index = writer_.fresh_name(index);
      }
      const Code count = piece.is_flat ? number_code(piece.extents[0])
                                       : writer_.whole_number(loop.last, {id}) -
                                             writer_.whole_number(loop.first, {id}) + number_code(1);
      layout.position.push_back({index});
      layout.binders.push_back(fmt::format("{} in 1:{}", index, count.text(Precedence::sum)));
    }
    return layout;
  }

  std::string write_block(const Block& block) {
    const PieceId first = block.members[0];
    const Piece& piece = pieces_.all[first];
    if (piece.role == assembly) {
      return write_assembly(first);
    }
    if (piece.role == observed || piece.role == factor) {
      return write_likelihood(first);
    }
    if (piece.role == data || !(piece.is_stored || piece.is_whole || outputs_.contains(first))) {
      return "";
    }
    writer_.defined.insert(block.members.begin(), block.members.end());
    Layout shared = layout_of(first);
    shared.position.resize(block.depth);
    shared.binders.resize(block.depth);
    std::string text;
    for (const PieceId id : block.members) {
      text += write_definition(id, shared);
    }
    text = looped(shared.binders, text);
    for (const PieceId id : block.members) {
      text += write_censoring(id);
    }
    return text;
  }

  Code distribution(const Context& context, bool is_censored) {
    const Relation& relation = pieces_.all[context.piece].relation();
    std::string text = writer_.marks.marked(
        writer_.filled(distribution_form(relation.value).text, relation.value, context).text(),
        relation.value.span);
    for (const Bounds* bounds : {&relation.truncation, &relation.censoring}) {
      if (bounds->any() && (is_censored || bounds == &relation.truncation)) {
        text = fmt::format(
            "truncated({}{}{})", text,
            bounds->lower ? ", lower = " + writer_.expression(*bounds->lower, context).text() : "",
            bounds->upper ? ", upper = " + writer_.expression(*bounds->upper, context).text() : "");
      }
    }
    return {text};
  }

  std::string write_definition(PieceId id, const Layout& shared) {
    const Piece& piece = pieces_.all[id];
    const Relation& relation = piece.relation();
    const Layout layout = layout_of(id, shared);
    const Context context = writer_.context_at(id, layout.position);
    std::vector<Code> brackets = shared.position;
    for (std::size_t axis = brackets.size(); axis < layout.binders.size(); ++axis) {
      brackets.push_back({layout.binders[axis]});
    }
    const Shape shape = nodes_.shape_of(relation.target, piece.at(0));
    for (std::size_t axis = 0, within = 0; axis < piece.variable->shape.size(); ++axis) {
      if (const Expression* subscript = subscript_at(relation.target, axis);
          subscript == nullptr || subscript->kind == Kind::range) {
        brackets.push_back(subscript != nullptr && uses_loops(*subscript, relation)
                               ? number_code(shape[within])
                               : writer_.span_of(relation.target, axis, context));
        ++within;
      }
    }
    SourceMap::Variable original{piece.variable->name, piece.variable->shape};
    for (std::size_t place = 0; !piece.is_whole && place < piece.instances.size(); ++place) {
      const std::vector<std::int64_t> cells = nodes_.select(relation.target, piece.at(place)).cells;
      if (std::ssize(cells) != size_of(shape)) {
        throw Error(relation.target.span,
                    "draws and outputs whose length changes within a loop are not supported");
      }
      original.cells.insert(original.cells.end(), cells.begin(), cells.end());
    }
    if (original.shape.empty()) {
      original.cells.clear();
    }
    map_.variables[writer_.names[id]] = std::move(original);
    const std::string target = subscripted({writer_.names[id]}, brackets).text();
    if (piece.role == logical) {
      return line(fmt::format("{} {} = {}", keyword_of_formula(id), target, writer_.formula(context).text()),
                  relation.span);
    }
    return line(fmt::format("{} {} ~ {}", piece.is_fitted ? "param" : "output", target,
                            distribution(context, true).text()),
                relation.span);
  }

  // Censoring does not renormalise, so it gives back the probability that `truncated` divides by.
  std::string write_censoring(PieceId id) {
    const Piece& piece = pieces_.all[id];
    const Relation& relation = piece.relation();
    const auto is_constant = [&](PieceId other) { return pieces_.all[other].is_constant; };
    const bool is_interval = relation.span.text().find("I(") == std::string_view::npos &&
                             relation.span.text().find("I (") == std::string_view::npos;
    const bool is_prior = !piece.variable->has_data && !is_interval;
    if (piece.role != unknown || !relation.censoring.any() ||
        (is_prior && std::ranges::all_of(piece.needs, is_constant))) {
      return "";
    }
    if (is_prior) {
      map_.warnings.push_back(
          {relation.span,
           fmt::format("I(,) on {} is read as censoring, as in WinBUGS, so its density is not renormalised",
                       piece.variable->name),
           {"write T(,) for a truncated prior, or C(,) to say that censoring is meant"},
           Severity::warning,
           "dialect"});
    }
    const Layout layout = layout_of(id);
    const Context context = writer_.context_at(id, layout.position);
    const auto bound = [&](const std::optional<Expression>& end, const char* open) {
      return end ? writer_.expression(*end, context) : Code{open};
    };
    return looped(layout.binders, line(fmt::format("factor log_probability({})",
                                                   comma_separated({distribution(context, false),
                                                                    bound(relation.censoring.lower, "-inf"),
                                                                    bound(relation.censoring.upper, "inf")})),
                                       relation.span));
  }

  std::string write_likelihood(PieceId id) {
    const Piece& piece = pieces_.all[id];
    const Relation& relation = piece.relation();
    Layout layout;
    Context context{id};
    if (piece.instances.size() < piece.definition->count ||
        (piece.is_flat && relation.loops.size() > 1 && has_empty_rows(piece))) {
      layout = layout_of(id);
      context = writer_.context_at(id, layout.position);
    }
    for (const Loop& loop : std::span(relation.loops).subspan(context.indices.size())) {
      layout.binders.push_back(fmt::format("{} in {}:{}", writer_.index_name(loop.index),
                                           writer_.whole_number(loop.first, context).text(Precedence::sum),
                                           writer_.whole_number(loop.last, context).text(Precedence::sum)));
      context.indices.push_back({writer_.index_name(loop.index)});
    }
    if (piece.role == factor) {
      return looped(layout.binders, line("factor " + writer_.formula(context).text(), relation.span));
    }
    std::string text;
    std::vector<Code> subscripts;
    for (std::size_t axis = 0; axis < piece.variable->shape.size(); ++axis) {
      const Expression* subscript = subscript_at(relation.target, axis);
      subscripts.push_back(subscript != nullptr ? writer_.whole_number(*subscript, context) : Code{":"});
    }
    const std::string target = subscripted({observed_array(piece, text)}, subscripts).text();
    const std::string drawn = is_observable_function(relation.value)
                                  ? fmt::format("discrete_uniform({0}, {0})", writer_.formula(context).text())
                                  : distribution(context, false).text();
    return text + looped(layout.binders, line(target + " ~ " + drawn, relation.span));
  }

  // Only data can be observed, so the cells that are given may need an array apart from the unknowns.
  std::string observed_array(const Piece& piece, std::string& statements) {
    const std::set<PieceId> holders = piece.has_gaps ? std::set{pieces_.parts[piece.variable][0]}
                                                     : piece.reads.at(&piece.relation().target);
    if (const PieceId first = *holders.begin();
        holders.size() == 1 && (pieces_.all[first].role == data || pieces_.all[first].is_whole)) {
      return writer_.array_of(first);
    }
    if (const PieceId whole = pieces_.assemblies.at(piece.variable); piece.needs.contains(whole)) {
      return writer_.array_of(whole);
    }
    std::string name = writer_.fresh_name(piece.variable->name + "_given");
    statements +=
        line("let " + assembled(name, *piece.variable, holders, number_code(0)), piece.relation().span);
    return name;
  }

  std::string assembled(const std::string& name, const Variable& variable, const std::set<PieceId>& holders,
                        const std::optional<Code>& otherwise) {
    std::vector<Code> subscripts;
    std::vector<Code> binders;
    for (std::size_t axis = 0; axis < variable.shape.size(); ++axis) {
      subscripts.push_back(
          {writer_.index_name(axis < 3 ? std::string(1, "ijk"[axis]) : fmt::format("i{}", axis + 1))});
      binders.push_back(
          {fmt::format("{} in 1:{}", subscripts.back().text(), writer_.extent(variable, axis).text())});
    }
    return subscripted({name}, binders).text() + " = " + writer_.cell(holders, subscripts, otherwise).text();
  }

  std::string write_assembly(PieceId id) {
    const Piece& piece = pieces_.all[id];
    const Variable& variable = *piece.variable;
    // No read reaches a cell that nothing defines, unless an unknown subscript does.
    const std::optional<Code> otherwise =
        is_covered(variable) ? std::nullopt : std::optional(Code{piece.has_holes ? "0 * inf" : "0"});
    map_.variables[writer_.names[id]] = {variable.name};
    const std::vector<PieceId>& parts = pieces_.parts[&variable];
    return line(std::string(keyword_of_formula(id)) + " " +
                    assembled(writer_.names[id], variable, {parts.begin(), parts.end()}, otherwise),
                variable.definitions.at(0)->relation->span);
  }

  Pieces& pieces_;
  Nodes& nodes_;
  Writer writer_;
  SourceMap& map_;
  std::string row_;
  std::set<PieceId> outputs_;
};

// Data under a wrong name would silently leave its node unobserved.
void warn_of_unused_data(const Nodes& nodes, const DataSource& data, SourceMap& map) {
  std::vector<std::string> unused = data.names();
  std::erase_if(unused, [&](const std::string& name) { return nodes.variables.contains(name); });
  const auto is_alike = [](char a, char b) {
    return (a == '_' ? '.' : std::tolower(a)) == (b == '_' ? '.' : std::tolower(b));
  };
  for (const auto& [name, variable] : nodes.variables) {
    for (const std::string& offered : unused) {
      if (!variable.has_data && !variable.stochastic.empty() && std::ranges::equal(name, offered, is_alike)) {
        map.warnings.push_back(
            {variable.span,
             fmt::format("{} is an unknown, though the data have {}, which the model does not read", name,
                         offered),
             {"to observe it, spell the two alike"},
             Severity::warning,
             "data"});
      }
    }
  }
}

void require_plain_targets(Nodes& nodes) {
  for (const Definition& definition : nodes.definitions) {
    const Relation& relation = *definition.relation;
    for (std::size_t k = 1; definition.count > 0 && k < relation.target.operands.size(); ++k) {
      const Expression& subscript = relation.target.operands[k];
      if (subscript.kind != Kind::range && subscript.kind != Kind::everything &&
          !nodes.shape_of(subscript, definition.at(0)).empty()) {
        throw Error(subscript.span, "a subscript on the left of a relation must be a number or a range");
      }
    }
  }
}

}  // namespace

std::vector<std::string> variable_names(const Program& program) {
  std::set<std::string> names;
  for_each_node(program, [&](const Expression& node) { names.insert(name_of(node)); });
  return {names.begin(), names.end()};
}

std::shared_ptr<const Source> translate(Program program, const DataSource& data,
                                        const std::vector<std::string>& kept) {
  check_vocabulary(program);
  SourceMap map{.whole = program.heading, .names = variable_names(program), .warnings = program.warnings};
  std::optional<Nodes> nodes(std::in_place, program, data);
  require_plain_targets(*nodes);
  warn_of_unused_data(*nodes, data, map);
  if (std::optional<Program> rewritten = without_special_relations(program, *nodes)) {
    // What a rewritten relation read stays an input, so that a saved run can be translated again.
    for (const auto& [name, variable] : nodes->variables) {
      if (variable.has_data && variable.declaration == nullptr) {
        rewritten->declarations.push_back({Kind::name, variable.span, name});
      }
    }
    program = std::move(*rewritten);
    nodes.emplace(program, data);
  }
  Pieces pieces(*nodes);
  std::string text = StatementWriter(pieces, map, kept).write();
  return translated_source(std::move(text), std::move(map));
}

}  // namespace reckon::bugs
