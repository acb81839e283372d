#include "compiler/front/resolve/definitions.h"

#include <fmt/core.h>

#include <algorithm>

#include "compiler/front/tables/limits.h"
#include "grammar/parse.h"
#include "grammar/text_file.h"
#include "stdlib/stdlib.h"

namespace reckon::front {
namespace {

using syntax::Statement;

// Where each of the library's definitions lies. A model uses few, so each is parsed only when it is called.
struct LibraryIndex {
  std::vector<std::shared_ptr<const Source>> sources;
  std::map<std::pair<Statement::Kind, std::string>, Span> spans;

  LibraryIndex() {
    for (const StdlibSource& file : stdlib_sources()) {
      scan(sources.emplace_back(
          std::make_shared<const Source>(Source{std::string(file.name), std::string(file.text)})));
    }
  }

  void scan(const std::shared_ptr<const Source>& source) {
    const std::string_view text = source->text;
    Span* previous = nullptr;
    for (std::size_t begin = 0; begin < text.size();
         begin = std::min(text.find('\n', begin), text.size()) + 1) {
      const std::string_view rest = text.substr(begin);
      const bool is_function = rest.starts_with("function ");
      if (!is_function && !rest.starts_with("distribution ") && !rest.starts_with("improper ")) {
        continue;
      }
      if (previous != nullptr) {
        previous->end = begin;
      }
      const std::string_view head = rest.substr(0, rest.find('('));
      const auto kind = is_function ? Statement::Kind::function : Statement::Kind::distribution;
      previous = &spans[{kind, std::string(head.substr(head.rfind(' ') + 1))}];
      *previous = {source, begin, text.size()};
    }
  }
};

const LibraryIndex& library_index() {
  static const LibraryIndex index;
  return index;
}

std::filesystem::path identity_of(const std::filesystem::path& path) {
  std::error_code failure;
  const std::filesystem::path resolved = std::filesystem::weakly_canonical(path, failure);
  return failure ? path : resolved;
}

}  // namespace

bool in_library(const Span& span) {
  const auto& sources = library_index().sources;
  return std::ranges::find(sources, span.source) != sources.end();
}

Definitions::Definitions(const std::shared_ptr<const Source>& source) {
  read(source, {});
}

void Definitions::read(const std::shared_ptr<const Source>& source,
                       std::vector<std::filesystem::path> chain) {
  chain.push_back(identity_of(source->name));
  for (const Statement& statement : programs_.emplace_back(syntax::parse(source)).statements) {
    if (statement.kind == Statement::Kind::import) {
      follow(statement, chain);
    } else if (statement.function || statement.distribution) {
      const auto [entry, is_new] = own_.try_emplace({statement.kind, statement.name.text}, &statement);
      if (!is_new) {
        const Span& first = entry->second->span;
        throw Error(
            statement.name.span, fmt::format("'{}' is already defined", statement.name.text),
            {fmt::format("the first definition is in {}, line {}", first.source->name, first.line())});
      }
      in_order_.push_back(&statement);
    }
  }
}

void Definitions::follow(const Statement& import, const std::vector<std::filesystem::path>& chain) {
  const syntax::Name& name = import.name;
  const std::filesystem::path path = std::filesystem::path(name.span.source->name).parent_path() / name.text;
  if (std::ranges::find(chain, identity_of(path)) != chain.end()) {
    throw Error(name.span, fmt::format("importing \"{}\" here makes a cycle", name.text),
                {"move the definitions that both files need into a third"});
  }
  if (chain.size() > max_import_depth) {
    throw Error(name.span, fmt::format("imports are nested more than {} deep", max_import_depth));
  }
  if (!paths_.insert(identity_of(path)).second) {
    return;
  }
  try {
    imports_.push_back(read_source(path.lexically_normal().string()));
  } catch (const Error& error) {
    throw Error(name.span, error.diagnostic().message, error.diagnostic().notes);
  }
  read(std::shared_ptr(imports_.back()), chain);
}

const Statement* Definitions::find(Statement::Kind kind, const syntax::Name& name) {
  const Key key = {kind, name.text};
  if (const auto own = own_.find(key); own != own_.end() && !in_library(name.span)) {
    return own->second;
  }
  const auto place = library_index().spans.find(key);
  if (place == library_index().spans.end()) {
    return nullptr;
  }
  const Statement*& parsed = parsed_library_[key];
  if (parsed == nullptr) {
    parsed = &programs_.emplace_back(syntax::parse(place->second)).statements.front();
  }
  return parsed;
}

const syntax::Function* Definitions::function(const syntax::Name& name) {
  const Statement* found = find(Statement::Kind::function, name);
  return found != nullptr ? found->function.get() : nullptr;
}

const syntax::Distribution* Definitions::distribution(const syntax::Name& name) {
  const Statement* found = find(Statement::Kind::distribution, name);
  return found != nullptr ? found->distribution.get() : nullptr;
}

const syntax::Distribution& Definitions::library_distribution(const std::string& name) {
  return *distribution({name, {library_index().sources.front()}});
}

std::vector<std::string> Definitions::names(Statement::Kind kind) const {
  std::vector<std::string> found;
  const auto collect = [&](const auto& entries) {
    for (const auto& entry : entries) {
      if (entry.first.first == kind && !entry.first.second.starts_with('_')) {
        found.push_back(entry.first.second);
      }
    }
  };
  collect(own_);
  collect(library_index().spans);
  return found;
}

}  // namespace reckon::front
