#include "driver/prompt/prompt.h"

#include <fmt/core.h>
#include <unistd.h>

#include <iostream>

#include "driver/prompt/actions.h"
#include "driver/prompt/completion.h"
#include "driver/prompt/expressions.h"
#include "driver/request/arguments.h"
#include "driver/shared/errors.h"
#include "driver/terminal/terminal.h"
#include "engine/data/fields/cells.h"
#include "grammar/parse.h"
#include "grammar/text_file.h"

namespace reckon {
namespace {

bool is_command(std::string_view line) {
  line = trim(line);
  return line.size() > 1 && line[0] == ':' && std::isalpha(static_cast<unsigned char>(line[1])) != 0;
}

class Repl {
 public:
  explicit Repl(const Request& request);
  void run();

 private:
  Line read_line(const char* prompt);
  Line read_entry();
  void obey(std::string_view command);
  void take(const std::string& entry);
  void answer(const std::string& entry);

  Workspace workspace_;
  std::optional<Editor> editor_;
  bool finished_ = false;
};

Repl::Repl(const Request& request) {
  workspace_.set(request.settings);
  if (!request.operands.empty()) {
    workspace_.load(request.operands.front(), {request.operands.begin() + 1, request.operands.end()});
  }
  if (isatty(STDIN_FILENO) == 1 && isatty(STDOUT_FILENO) == 1) {
    editor_.emplace([this](std::string_view line) { return complete(line, workspace_); });
    print("Reckon " RECKON_VERSION ". Type a statement, an expression, or :help.\n");
  }
}

Line Repl::read_line(const char* prompt) {
  if (editor_) {
    return editor_->read(prompt);
  }
  Line line;
  line.end = std::getline(std::cin, line.text) ? Line::End::newline : Line::End::closed;
  return line;
}

// The end of the input ends an unfinished entry too, so that its mistake is shown.
Line Repl::read_entry() {
  Line entry = read_line("> ");
  while (entry.end == Line::End::newline && !is_command(entry.text) && syntax::is_incomplete(entry.text)) {
    const Line next = read_line("| ");
    if (is_command(next.text)) {
      // A command is never swallowed by a bracket that was left open.
      answer(entry.text);
      return next;
    }
    entry = {entry.text + (next.end == Line::End::newline ? '\n' + next.text : ""), next.end};
  }
  return entry;
}

void Repl::obey(std::string_view command) {
  std::vector<std::string> words = split_words(trim(command));
  const Action& action = find_action(words.front());
  words.erase(words.begin());
  check_operand_count({action.name, action.operands}, words);
  if (action.perform == nullptr) {
    finished_ = true;
  } else {
    action.perform(workspace_, words);
  }
}

void Repl::take(const std::string& entry) {
  if (trim(entry).empty()) {
    return;
  }
  const auto source = std::make_shared<Source>(Source{"<prompt>", decode_text(entry, "<prompt>").utf8});
  if (is_command(source->text)) {
    obey(source->text);
    return;
  }
  const auto parsed = syntax::parse_entry(source);
  if (const auto* expression = std::get_if<syntax::Expression>(&parsed)) {
    print(describe_expression(workspace_, *expression));
  } else if (!std::get<syntax::Program>(parsed).statements.empty()) {
    workspace_.add(source);
  }
}

void Repl::answer(const std::string& entry) {
  reporting_errors(":help", [&] {
    take(entry);
    return Exit::done;
  });
}

void Repl::run() {
  while (!finished_) {
    const Line entry = read_entry();
    finished_ = entry.end == Line::End::closed;
    if (entry.end != Line::End::cancelled) {
      answer(entry.text);
    }
  }
}

}  // namespace

Exit run_prompt(const Request& request) {
  Repl(request).run();
  return Exit::done;
}

}  // namespace reckon
