#include "driver/prompt/draft.h"

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>
#include <functional>

#include "engine/data/fields/cells.h"
#include "grammar/parse.h"

namespace reckon {
namespace {

using Kind = syntax::Statement::Kind;

std::string_view comment_in(std::string_view line) {
  return line.substr(std::min(line.find('#'), line.size()));
}

// Whole lines of comment, with no two blank lines in a row.
std::string tidy_lead(std::string_view gap) {
  std::string lead;
  for (std::size_t end = gap.find('\n'); end != std::string_view::npos; end = gap.find('\n')) {
    const std::string_view comment = trim(comment_in(gap.substr(0, end)));
    if (!comment.empty() || (lead != "\n" && !lead.ends_with("\n\n"))) {
      lead += fmt::format("{}\n", comment);
    }
    gap.remove_prefix(end + 1);
  }
  return lead;
}

// The draft's imports are relative to the current folder, wherever its statements came from.
std::string statement_text(const syntax::Statement& statement) {
  if (statement.kind != Kind::import) {
    return std::string(trim(statement.span.text()));
  }
  const std::filesystem::path folder = std::filesystem::path(statement.span.source->name).parent_path();
  return fmt::format("import \"{}\"", (folder / statement.name.text).string());
}

}  // namespace

std::vector<Draft::Entry> Draft::read_entries(const std::shared_ptr<const Source>& source) {
  const std::vector<syntax::Statement> statements = syntax::parse(source).statements;
  const std::string_view text = source->text;
  std::vector<Entry> entries;
  std::size_t done = 0;
  for (std::size_t i = 0; i < statements.size(); ++i) {
    const Span& span = statements[i].span;
    const std::size_t next = i + 1 < statements.size() ? statements[i + 1].span.begin : text.size();
    const std::size_t line_end = std::min(text.find('\n', span.end), next);
    entries.push_back(
        {statements[i].kind, tidy_lead(text.substr(done, span.begin - done)), statement_text(statements[i]),
         std::string(comment_in(text.substr(span.end, line_end - span.end))), usage_of(statements[i])});
    done = std::min(line_end + 1, next);
  }
  return entries;
}

std::vector<std::string> Draft::add(const std::shared_ptr<const Source>& source) {
  const Entries earlier = entries_;
  std::vector<std::string> replaced;
  for (Entry& entry : read_entries(source)) {
    const auto gives_way = [&](const std::shared_ptr<const Entry>& other) {
      return std::ranges::count(earlier, other) > 0 && entry.usage.clashes_with(other->usage);
    };
    const std::ptrdiff_t place = std::ranges::find_if(entries_, gives_way) - entries_.begin();
    if (place < std::ssize(entries_) && entry.lead.empty()) {
      entry.lead = entries_[place]->lead;
    }
    for (const auto& other : entries_) {
      if (gives_way(other)) {
        replaced.push_back(other->text);
      }
    }
    std::erase_if(entries_, gives_way);
    entries_.insert(entries_.begin() + place, std::make_shared<Entry>(std::move(entry)));
  }
  put_in_order();
  return replaced;
}

std::vector<std::string> Draft::drop(const std::string& name) {
  NameUsage target{.observed = {{name}}};
  if (!usage().clashes_with(target)) {
    target.defined = {usage().defined.contains(name) ? name : name + "()"};
  }
  std::vector<std::string> dropped;
  for (std::ptrdiff_t i = std::ssize(entries_) - 1; i >= 0; --i) {
    const Entry& entry = *entries_[i];
    const bool is_named_by_keyword =
        (name == "factor" && entry.kind == Kind::factor) ||
        (name == "between" && entry.kind == Kind::between && !usage().defined.contains(name));
    if (target.clashes_with(entry.usage) || (is_named_by_keyword && dropped.empty())) {
      dropped.insert(dropped.begin(), entry.text);
      entries_.erase(entries_.begin() + i);
    }
  }
  return dropped;
}

std::vector<std::size_t> Draft::providers(const Names& names) const {
  std::vector<std::size_t> places;
  for (const std::string& name : names) {
    auto found = std::ranges::find_if(entries_,
                                      [&](const auto& entry) { return entry->usage.defined.contains(name); });
    if (found == entries_.end()) {
      found = std::ranges::find_if(entries_,
                                   [&](const auto& entry) { return entry->usage.sizes.contains(name); });
    }
    if (found != entries_.end()) {
      places.push_back(found - entries_.begin());
    }
  }
  // Any function may come from an import.
  const bool calls = std::ranges::any_of(names, [](const std::string& name) { return name.ends_with("()"); });
  for (std::size_t i = 0; calls && i < entries_.size(); ++i) {
    if (entries_[i]->kind == Kind::import) {
      places.push_back(i);
    }
  }
  std::ranges::sort(places);
  return places;
}

// A statement moves only to come before one that reads it. A cycle is left for the checker to name.
void Draft::put_in_order() {
  Entries ordered;
  std::vector<bool> seen(entries_.size());
  const std::function<void(std::size_t)> visit = [&](std::size_t place) {
    if (!seen[place]) {
      seen[place] = true;
      std::ranges::for_each(providers(entries_[place]->usage.read), std::cref(visit));
      ordered.push_back(entries_[place]);
    }
  };
  for (std::size_t place = 0; place < entries_.size(); ++place) {
    visit(place);
  }
  entries_ = std::move(ordered);
}

Draft Draft::needed_for(Names wanted) const {
  std::vector<std::size_t> places;
  for (std::size_t known = 0; known < wanted.size();) {
    known = wanted.size();
    places = providers(wanted);
    for (const std::size_t place : places) {
      wanted.insert(entries_[place]->usage.read.begin(), entries_[place]->usage.read.end());
    }
  }
  places.erase(std::unique(places.begin(), places.end()), places.end());
  Draft part;
  for (const std::size_t place : places) {
    part.entries_.push_back(entries_[place]);
  }
  return part;
}

Draft Draft::enough_for(Names wanted) const {
  for (std::size_t known = 0; known < wanted.size();) {
    known = wanted.size();
    const NameUsage needed = needed_for(wanted).usage();
    for (const auto& entry : entries_) {
      const NameUsage& other = entry->usage;
      if (intersect(other.numbered, needed.sizes) || intersect(other.keys, needed.columns) ||
          (!other.files.empty() && intersect(other.columns, needed.columns))) {
        wanted.insert(other.defined.begin(), other.defined.end());
      }
    }
  }
  return needed_for(wanted);
}

Draft Draft::extended_by(const Draft& later) const {
  const NameUsage mine = usage();
  Draft extended = *this;
  for (const auto& entry : later.entries_) {
    const NameUsage& usage = entry->usage;
    const bool is_derived = usage.random.empty() || entry->kind == Kind::output_draw;
    if (is_derived && usage.observed.empty() && !usage.defined.empty() && !mine.clashes_with(usage)) {
      extended.entries_.push_back(entry);
    }
  }
  return extended;
}

NameUsage Draft::usage() const {
  NameUsage all;
  for (const auto& entry : entries_) {
    NameUsage one = entry->usage;
    all.defined.merge(one.defined);
    all.random.merge(one.random);
    all.sizes.merge(one.sizes);
    all.read.merge(one.read);
    all.inputs.merge(one.inputs);
    all.labels.merge(one.labels);
    all.numbered.merge(one.numbered);
    all.columns.merge(one.columns);
    all.keys.merge(one.keys);
    all.files.merge(one.files);
    all.observed.insert(all.observed.end(), one.observed.begin(), one.observed.end());
  }
  return all;
}

std::string Draft::text() const {
  std::string text;
  for (const auto& entry : entries_) {
    text +=
        fmt::format("{}{}{}{}\n", entry->lead, entry->text, entry->remark.empty() ? "" : "  ", entry->remark);
  }
  return text.substr(text.starts_with('\n') ? 1 : 0);
}

std::shared_ptr<const Source> Draft::source() const {
  return std::make_shared<Source>(Source{"<model>", text()});
}

}  // namespace reckon
