#include "driver/prompt/workspace.h"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "compiler/front/check.h"
#include "driver/terminal/terminal.h"
#include "engine/data/fields/cells.h"
#include "grammar/text_file.h"

namespace reckon {
namespace {

void print_changes(std::string_view verb, const std::vector<std::string>& things) {
  const Terminal terminal = Terminal::of(stdout);
  for (const std::string& thing : things) {
    const std::size_t end = thing.find('\n');
    const std::string line =
        fmt::format("{} {}{}", verb, thing.substr(0, end), end == std::string::npos ? "" : " ...");
    print(terminal.paint(Style::faint, line) + '\n');
  }
}

// Whether a new file replaces an earlier one. Both stay if they share only a key, or if the model names them.
bool supersedes(const DataSet::File& later, const DataSet::File& earlier, const NameUsage& model) {
  for (const std::string& name : model.files) {
    if (is_file_called(later.path, name) != is_file_called(earlier.path, name)) {
      return false;
    }
  }
  const auto is_given_again = [&](const DataField& field) {
    return std::ranges::count(later.fields, field.name, &DataField::name) > 0;
  };
  const bool has_own_inputs = std::ranges::any_of(earlier.fields, [&](const DataField& field) {
    return model.columns.contains(fold_name(field.name)) && !is_given_again(field);
  });
  const auto is_key = [&](const DataField& field) {
    const std::string name = fold_name(field.name);
    return model.keys.contains(name) || (has_own_inputs && model.labels.contains(name));
  };
  const bool has_keys_alone =
      std::ranges::all_of(earlier.fields, is_key) && !std::ranges::all_of(later.fields, is_key);
  return (std::ranges::all_of(earlier.fields, is_given_again) &&
          (earlier.fields.empty() || !has_keys_alone)) ||
         std::ranges::any_of(earlier.fields, [&](const DataField& field) {
           return model.defined.contains(field.name) && is_given_again(field) && !is_key(field);
         });
}

// A Jeffreys prior takes its form from a likelihood, which can only be typed after it.
bool awaits_likelihood(const Draft& draft) {
  const NameUsage usage = draft.usage();
  return usage.read.contains("jeffreys()") && usage.observed.empty();
}

// A table of groups may be loaded before the statement that names its key is typed.
bool awaits_key(const Snapshot& snapshot) {
  const NameUsage model = snapshot.draft.usage();
  return std::ranges::any_of(model.labels, [&](const std::string& column) {
    const auto has_it = [&](const DataSet::File& file) {
      return std::ranges::any_of(file.fields,
                                 [&](const DataField& field) { return fold_name(field.name) == column; });
    };
    return !model.keys.contains(column) && std::ranges::count_if(snapshot.data.files, has_it) > 1;
  });
}

void check_with_data(const Snapshot& snapshot) {
  const Problem problem = snapshot.problem();
  if (!awaits_likelihood(snapshot.draft) && problem.missing_inputs().empty()) {
    const CompiledProblem bound(problem);
  }
}

}  // namespace

void Workspace::advance(Snapshot snapshot) {
  constexpr std::size_t most_undos = 100;
  earlier_.push_back(std::exchange(current_, std::move(snapshot)));
  if (earlier_.size() > most_undos) {
    earlier_.pop_front();
  }
}

void Workspace::commit(Snapshot snapshot, bool may_lack_data) {
  check_names(snapshot.draft.source());
  try {
    check_with_data(snapshot);
    snapshot.fits_data = true;
  } catch (const Error& error) {
    if (!may_lack_data) {
      throw;
    }
    snapshot.fits_data = false;
    print_message(fmt::format("warning: the model does not fit the data that are loaded: {}\n",
                              error.diagnostic().message));
  }
  advance(std::move(snapshot));
}

void Workspace::add(const std::shared_ptr<const Source>& statements) {
  Snapshot snapshot = current_;
  const std::vector<std::string> replaced = snapshot.draft.add(statements);
  commit(std::move(snapshot), !current_.fits_data);
  print_changes("replaces", replaced);
}

void Workspace::add_files(Snapshot& snapshot, const std::vector<std::string>& files,
                          std::vector<std::string>& replaced) {
  DataSet added;
  for (const std::string& path : files) {
    added.load(path);
    snapshot.data_version = ++data_versions_;
  }
  const NameUsage model = snapshot.draft.usage();
  std::vector<DataSet::File> kept;
  for (const DataSet::File& earlier : snapshot.data.files) {
    const bool gives_way = std::ranges::any_of(added.files, [&](const DataSet::File& later) {
      return later.path == earlier.path || supersedes(later, earlier, model);
    });
    if (gives_way) {
      replaced.push_back(earlier.path);
    } else {
      kept.push_back(earlier);
    }
  }
  kept.insert(kept.end(), added.files.begin(), added.files.end());
  snapshot.data.files = std::move(kept);
}

void Workspace::load(const std::string& model, const std::vector<std::string>& data_files) {
  const std::shared_ptr<const Source> source = read_source(model);
  check_names(source);
  Snapshot snapshot = current_;
  snapshot.draft = {};
  snapshot.draft.add(source);
  std::vector<std::string> replaced;
  add_files(snapshot, data_files, replaced);
  const bool has_older_data = data_files.empty() && !snapshot.data.files.empty();
  // Checked as a file first, so that a mistake is shown in its place there.
  if (const Problem problem{source, snapshot.data}; !has_older_data && problem.missing_inputs().empty()) {
    const CompiledProblem bound(problem);
  }
  commit(std::move(snapshot), has_older_data);
  print_changes("replaces", replaced);
}

void Workspace::load_data(const std::vector<std::string>& files) {
  Snapshot snapshot = current_;
  std::vector<std::string> replaced;
  add_files(snapshot, files, replaced);
  const bool may_lack_data = !current_.fits_data || awaits_key(snapshot);
  commit(std::move(snapshot), may_lack_data);
  print_changes("replaces", replaced);
}

void Workspace::set(const std::vector<Assignment>& assignments) {
  Problem problem = current_.problem();
  problem.set(assignments);
  current_.data = problem.data;
}

void Workspace::drop(const std::vector<std::string>& names) {
  Snapshot snapshot = current_;
  std::vector<std::string> dropped;
  for (const std::string& name : names) {
    std::vector<std::string> gone = snapshot.draft.drop(name);
    if (std::erase_if(snapshot.data.files, [&](const DataSet::File& file) { return file.path == name; }) >
        0) {
      snapshot.data_version = ++data_versions_;
      gone.push_back(name);
    }
    if (gone.empty()) {
      throw Error({}, fmt::format("the model has no {}", name),
                  {":list shows its statements and data files"});
    }
    dropped.insert(dropped.end(), gone.begin(), gone.end());
  }
  const NameUsage rest = snapshot.draft.usage();
  for (const std::string& name : current_.draft.usage().defined) {
    if (rest.read.contains(name) && !rest.defined.contains(name) && !rest.sizes.contains(name) &&
        !name.ends_with("()")) {
      throw Error({}, fmt::format("{} cannot be dropped while other statements read it", name),
                  {"change those first, or name them in the same :drop"});
    }
  }
  commit(std::move(snapshot), !current_.fits_data);
  print_changes("drops", dropped);
}

void Workspace::reset() {
  advance({.data_version = ++data_versions_});
  last_run_.reset();
}

void Workspace::undo() {
  if (earlier_.empty()) {
    throw Error({}, "there is nothing to undo");
  }
  current_ = std::move(earlier_.back());
  earlier_.pop_back();
}

Problem Workspace::problem() const {
  if (current_.draft.empty()) {
    throw Error({}, "there is no model yet",
                {"type a statement, such as: param p ~ beta(1, 1); or use :load FILE"});
  }
  return current_.problem();
}

const LastRun& Workspace::last_run() const {
  if (!last_run_) {
    throw Error({}, "there is no run yet", {"fit the model with :run"});
  }
  const Snapshot& then = last_run_->snapshot;
  if (then.draft.text() != current_.draft.text() || then.data_version != current_.data_version) {
    print_message(
        "note: the model has changed since the last run, which this comes from; :run fits it again\n");
  }
  return *last_run_;
}

}  // namespace reckon
