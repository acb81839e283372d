#include "driver/prompt/workspace.h"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "compiler/check/check.h"
#include "driver/data/cells.h"
#include "driver/terminal/terminal.h"
#include "grammar/text_file.h"

namespace reckon {
namespace {

void tell(std::string_view verb, const std::vector<std::string>& things) {
  const Terminal terminal = Terminal::of(stdout);
  for (const std::string& thing : things) {
    const std::size_t end = thing.find('\n');
    const std::string line =
        fmt::format("{} {}{}", verb, thing.substr(0, end), end == std::string::npos ? "" : " ...");
    print(terminal.paint(Style::faint, line) + '\n');
  }
}

// Tables that share only a key belong together, and so do those that the model tells apart by name.
bool supersedes(const DataSet::File& later, const DataSet::File& earlier, const Footprint& model) {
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
  const Footprint footprint = draft.footprint();
  return footprint.read.contains("jeffreys()") && footprint.observed.empty();
}

// A table of groups may be loaded before the statement that names its key is typed.
bool awaits_key(const Version& version) {
  const Footprint model = version.draft.footprint();
  return std::ranges::any_of(model.labels, [&](const std::string& column) {
    const auto has_it = [&](const DataSet::File& file) {
      return std::ranges::any_of(file.fields,
                                 [&](const DataField& field) { return fold_name(field.name) == column; });
    };
    return !model.keys.contains(column) && std::ranges::count_if(version.data.files, has_it) > 1;
  });
}

void check_with_data(const Version& version) {
  const Problem problem = version.problem();
  if (!awaits_likelihood(version.draft) && problem.missing_inputs().empty()) {
    const CompiledProblem bound(problem);
  }
}

}  // namespace

void Workspace::advance(Version version) {
  constexpr std::size_t most_undos = 100;
  earlier_.push_back(std::exchange(current_, std::move(version)));
  if (earlier_.size() > most_undos) {
    earlier_.pop_front();
  }
}

void Workspace::commit(Version version, bool may_lack_data) {
  check_names(version.draft.source());
  try {
    check_with_data(version);
    version.fits_data = true;
  } catch (const Error& error) {
    if (!may_lack_data) {
      throw;
    }
    version.fits_data = false;
    print_message(fmt::format("warning: the model does not fit the data that are loaded: {}\n",
                              error.diagnostic().message));
  }
  advance(std::move(version));
}

void Workspace::add(const std::shared_ptr<const Source>& statements) {
  Version version = current_;
  const std::vector<std::string> replaced = version.draft.add(statements);
  commit(std::move(version), !current_.fits_data);
  tell("replaces", replaced);
}

void Workspace::add_files(Version& version, const std::vector<std::string>& files,
                          std::vector<std::string>& replaced) {
  DataSet added;
  for (const std::string& path : files) {
    added.load(path);
    version.data_edition = ++data_editions_;
  }
  const Footprint model = version.draft.footprint();
  std::vector<DataSet::File> kept;
  for (const DataSet::File& earlier : version.data.files) {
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
  version.data.files = std::move(kept);
}

void Workspace::load(const std::string& model, const std::vector<std::string>& data_files) {
  const std::shared_ptr<const Source> source = read_source(model);
  check_names(source);
  Version version = current_;
  version.draft = {};
  version.draft.add(source);
  std::vector<std::string> replaced;
  add_files(version, data_files, replaced);
  const bool has_older_data = data_files.empty() && !version.data.files.empty();
  // Checked as a file first, so that a mistake is shown in its place there.
  if (const Problem problem{source, version.data}; !has_older_data && problem.missing_inputs().empty()) {
    const CompiledProblem bound(problem);
  }
  commit(std::move(version), has_older_data);
  tell("replaces", replaced);
}

void Workspace::load_data(const std::vector<std::string>& files) {
  Version version = current_;
  std::vector<std::string> replaced;
  add_files(version, files, replaced);
  const bool may_lack_data = !current_.fits_data || awaits_key(version);
  commit(std::move(version), may_lack_data);
  tell("replaces", replaced);
}

void Workspace::set(const Request& request) {
  Problem problem = current_.problem();
  problem.adjust(request);
  current_.data = problem.data;
}

void Workspace::drop(const std::vector<std::string>& names) {
  Version version = current_;
  std::vector<std::string> dropped;
  for (const std::string& name : names) {
    std::vector<std::string> gone = version.draft.drop(name);
    if (std::erase_if(version.data.files, [&](const DataSet::File& file) { return file.path == name; }) > 0) {
      version.data_edition = ++data_editions_;
      gone.push_back(name);
    }
    if (gone.empty()) {
      throw Error({}, fmt::format("the model has no {}", name),
                  {":list shows its statements and data files"});
    }
    dropped.insert(dropped.end(), gone.begin(), gone.end());
  }
  const Footprint rest = version.draft.footprint();
  for (const std::string& name : current_.draft.footprint().defined) {
    if (rest.read.contains(name) && !rest.defined.contains(name) && !rest.sizes.contains(name) &&
        !name.ends_with("()")) {
      throw Error({}, fmt::format("{} cannot be dropped while other statements read it", name),
                  {"change those first, or name them in the same :drop"});
    }
  }
  commit(std::move(version), !current_.fits_data);
  tell("drops", dropped);
}

void Workspace::reset() {
  advance({.data_edition = ++data_editions_});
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
  const Version& then = last_run_->version;
  if (then.draft.text() != current_.draft.text() || then.data_edition != current_.data_edition) {
    print_message(
        "note: the model has changed since the last run, which this comes from; :run fits it again\n");
  }
  return *last_run_;
}

}  // namespace reckon
