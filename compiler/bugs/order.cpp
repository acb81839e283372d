// The part of Pieces that orders them, and turns those that read each other into recurrences.
#include <fmt/core.h>

#include <algorithm>

#include "compiler/bugs/pieces.h"

namespace reckon::bugs {
namespace {

using Part = Piece::Role;

constexpr std::size_t most_unrolled = 2000;

// What each instance of the stored members of a cycle reads of the others, through those that are written
// out.
class CycleReads {
 public:
  CycleReads(Pieces& pieces, const std::vector<PieceId>& members)
      : pieces_(pieces), members_(members.begin(), members.end()) {}

  void for_each(PieceId id, std::size_t place, const std::function<void(const Pieces::Holder&)>& visit) {
    const Piece& piece = pieces_.all[id];
    for_each_read(piece, [&](const Expression& node) {
      if (std::ranges::none_of(piece.reads.at(&node),
                               [&](PieceId other) { return members_.contains(other); })) {
        return;
      }
      const std::vector<Pieces::Holder>& holders = pieces_.holders[&pieces_.nodes.variable_of(node)];
      for (const std::int64_t cell : pieces_.nodes.select(node, piece.at(place)).cells) {
        if (const Pieces::Holder& holder = holders[cell]; members_.contains(holder.piece)) {
          pieces_.all[holder.piece].is_stored ? visit(holder) : for_each(holder.piece, holder.place, visit);
        }
      }
    });
  }

 private:
  Pieces& pieces_;
  std::set<PieceId> members_;
};

// An order of the heads in which loops over their first dimensions read only what is already defined.
std::optional<Block> block_of(const Pieces& pieces, CycleReads& reads, std::vector<PieceId> heads,
                              std::size_t depth) {
  const Shape& first = pieces.all[heads[0]].extents;
  std::map<PieceId, std::size_t> per_iteration;
  for (const PieceId id : heads) {
    const Shape& own = pieces.all[id].extents;
    if (own.size() < depth ||
        !std::equal(own.begin(), own.begin() + static_cast<std::ptrdiff_t>(depth), first.begin())) {
      return {};
    }
    per_iteration[id] = size_of({own.begin() + static_cast<std::ptrdiff_t>(depth), own.end()});
  }
  bool reads_ahead = false;
  std::map<PieceId, std::set<PieceId>> before;
  for (const PieceId id : heads) {
    for (std::size_t place = 0; place < pieces.all[id].instances.size() && !reads_ahead; ++place) {
      reads.for_each(id, place, [&](const Pieces::Holder& read) {
        const std::size_t then = read.place / per_iteration[read.piece];
        const std::size_t now = place / per_iteration[id];
        reads_ahead = reads_ahead || then > now || (read.piece == id && read.place >= place);
        if (then == now && read.piece != id) {
          before[id].insert(read.piece);
        }
      });
    }
  }
  Block block{.depth = depth};
  while (!heads.empty() && !reads_ahead) {
    const auto ready = std::ranges::find_if(heads, [&](PieceId id) {
      return std::ranges::none_of(heads, [&](PieceId other) { return before[id].contains(other); });
    });
    if (ready == heads.end()) {
      return {};
    }
    block.members.push_back(*ready);
    heads.erase(ready);
  }
  return reads_ahead ? std::nullopt : std::optional(block);
}

}  // namespace

// Tarjan's algorithm, which gives each component after those that it needs.
std::vector<std::vector<PieceId>> Pieces::strong_components() const {
  std::vector<std::vector<PieceId>> components;
  std::vector<std::size_t> lowest(all.size());
  std::vector<PieceId> open;
  std::size_t visited = 0;
  const std::function<void(PieceId)> visit = [&](PieceId id) {
    const std::size_t own = lowest[id] = ++visited;
    const std::ptrdiff_t start = std::ssize(open);
    open.push_back(id);
    for (const PieceId next : all[id].needs) {
      if (lowest[next] == 0) {
        visit(next);
      }
      lowest[id] = std::min(lowest[id], lowest[next]);
    }
    if (lowest[id] == own) {
      for (const PieceId member : components.emplace_back(open.begin() + start, open.end())) {
        lowest[member] = SIZE_MAX;
      }
      std::ranges::sort(components.back());
      open.resize(start);
    }
  };
  // The order in which a person would tell it: data, priors, then the likelihood.
  for (const Part role :
       {Part::data, Part::unknown, Part::observed, Part::factor, Part::logical, Part::assembly}) {
    for (PieceId id = 0; id < all.size(); ++id) {
      if (all[id].role == role && lowest[id] == 0) {
        visit(id);
      }
    }
  }
  return components;
}

// False if the relations must be cut anew.
bool Pieces::schedule_cycles() {
  cycles_.clear();
  return std::ranges::all_of(strong_components(), [&](const std::vector<PieceId>& members) {
    return (members.size() == 1 && !all[members[0]].needs.contains(members[0])) || schedule_cycle(members);
  });
}

bool Pieces::schedule_cycle(const std::vector<PieceId>& members) {
  for (const PieceId id : members) {
    if (all[id].role == Part::assembly) {
      throw Error(all[id].variable->span,
                  fmt::format("an unknown subscript of {} may reach a cell that nothing defines, which is "
                              "not supported in a recurrence",
                              all[id].variable->name));
    }
    if (all[id].has_gaps) {
      imputed_here_.insert(all[id].variable);
      return false;
    }
  }
  // Formulas are written out within the others, unless they then lead back to themselves.
  constexpr std::size_t most_written_out = 12;
  std::set<PieceId> written_out;
  const std::function<bool(PieceId, PieceId)> leads_to = [&](PieceId from, PieceId to) {
    return std::ranges::any_of(all[from].needs, [&](PieceId next) {
      return next == to || (written_out.contains(next) && leads_to(next, to));
    });
  };
  std::vector<PieceId> heads;
  for (const PieceId id : members) {
    all[id].is_in_cycle = true;
    all[id].is_stored =
        all[id].role != Part::logical || written_out.size() == most_written_out || leads_to(id, id);
    if (all[id].is_stored) {
      heads.push_back(id);
    } else {
      written_out.insert(id);
    }
  }
  CycleReads reads(*this, members);
  for (std::size_t depth = heads.size() == 1 ? 1 : all[heads[0]].extents.size() + 1; depth-- > 0;) {
    if (const std::optional<Block> block = block_of(*this, reads, heads, depth);
        block && (depth > 0 || heads.size() == 1)) {
      cycles_.push_back(*block);
      return true;
    }
  }
  std::size_t count = 0;
  for (const PieceId id : members) {
    count += all[id].instances.size();
    unrolled_.insert(all[id].definition);
  }
  const Piece& first = all[members[0]];
  if (count == members.size()) {
    throw Error(
        first.relation().span,
        fmt::format(
            "{} depends on itself",
            first.variable->cell_name(nodes.select(first.relation().target, first.at(0)).cells.at(0))),
        {"a node may read other elements of its own array, but no chain of relations may lead back to it"});
  }
  if (count > most_unrolled) {
    throw Error(first.relation().span,
                fmt::format("the recurrence of {} does not follow the order of its loops, which is supported "
                            "only up to {} nodes",
                            first.variable->name, most_unrolled),
                {"put its relations in one loop, in which each reads only earlier iterations"});
  }
  return false;
}

void Pieces::classify() {
  std::vector<PieceId> likelihood;
  for (const std::vector<PieceId>& component : strong_components()) {
    const bool is_constant = std::ranges::all_of(component, [&](PieceId id) {
      return all[id].role != Part::unknown && !all[id].has_gaps &&
             std::ranges::all_of(all[id].needs, [&](PieceId other) {
               return all[other].is_constant || std::ranges::binary_search(component, other);
             });
    });
    for (const PieceId id : component) {
      Piece& piece = all[id];
      piece.is_constant = is_constant;
      const bool is_unknown = piece.role == Part::unknown;
      piece.is_fitted = is_unknown && piece.relation().value.text == "dflat";
      if (piece.role == Part::observed || piece.role == Part::factor || piece.is_fitted ||
          (is_unknown && piece.relation().censoring.any())) {
        likelihood.push_back(id);
      }
    }
  }
  for (const PieceId id : needed_by(likelihood)) {
    all[id].is_fitted = true;
  }
  const bool has_likelihood = !likelihood.empty();
  for (Piece& piece : all) {
    piece.is_fitted =
        piece.is_fitted || !has_likelihood || piece.role == Part::observed || piece.role == Part::factor;
    if (piece.role != Part::observed || piece.has_gaps) {
      continue;
    }
    for (const PieceId holder : piece.reads.at(&piece.relation().target)) {
      if (!all[holder].is_constant) {
        throw Error(
            piece.relation().target.span,
            fmt::format("{} is defined both by '~' and, from unknowns, by '<-'", piece.variable->name),
            {fmt::format("only a formula of data, unlike that in line {}, may be observed",
                         all[holder].relation().span.line())});
      }
    }
  }
}

// A statement reads a variable by its name wherever all of it can be defined first.
void Pieces::prefer_assemblies() {
  for (PieceId id = 0; id < all.size(); ++id) {
    Piece& piece = all[id];
    for (const auto& [node, touched] : piece.reads) {
      const auto assembly = assemblies.find(&nodes.variable_of(*node));
      if (touched.empty() || assembly == assemblies.end() || unrolled_.contains(piece.definition)) {
        continue;
      }
      const Piece& first = all[*touched.begin()];
      const bool is_one_cell_of_array =
          first.role == Part::unknown && nodes.shape_of(*node, piece.at(0)).empty();
      if (touched.size() == 1 && (first.role == Part::data || is_one_cell_of_array)) {
        continue;
      }
      const std::set<PieceId> below = needed_by({assembly->second});
      const bool reads_data =
          std::ranges::all_of(touched, [&](PieceId other) { return all[other].is_constant; });
      const bool is_censored = piece.role == Part::unknown && piece.relation().censoring.any();
      const bool adds_draws =
          (piece.is_fitted || is_censored) && std::ranges::any_of(below, [&](PieceId other) {
            return all[other].role == Part::unknown && !all[other].is_fitted;
          });
      if (!below.contains(id) && !adds_draws && (!reads_data || all[assembly->second].is_constant)) {
        piece.needs.insert(assembly->second);
      }
    }
  }
  // A formula that others read on its own is stored, or a chain of them would grow without bound.
  for (const Piece& piece : all) {
    for (const auto& [node, touched] : piece.reads) {
      for (const PieceId id : touched) {
        Piece& read = all[id];
        if (read.role == Part::logical && !read.is_stored && !read.is_in_cycle && !read.needs.empty() &&
            !piece.needs.contains(assemblies.at(read.variable))) {
          read.is_stored = nodes.shape_of(read.relation().target, read.at(0)).empty();
        }
      }
    }
  }
}

void Pieces::order_blocks() {
  for (const std::vector<PieceId>& component : strong_components()) {
    const auto cycle = std::ranges::find_if(
        cycles_, [&](const Block& block) { return std::ranges::binary_search(component, block.members[0]); });
    if (cycle != cycles_.end()) {
      blocks.push_back(*cycle);
    }
    for (const PieceId id : component) {
      if (cycle == cycles_.end() || !all[id].is_stored) {
        blocks.push_back({{id}});
      }
    }
  }
}

}  // namespace reckon::bugs
