// Reading lines from a terminal, with editing, history and completion.
#pragma once

#include <csignal>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

struct editline;
struct history;

namespace reckon {

struct Completions {
  std::string start;               // What has been typed of the word.
  std::vector<std::string> words;  // Sorted; each begins with `start`.
};

struct Line {
  enum class End { newline, cancelled, closed };
  std::string text;
  End end = End::newline;
};

// While it lives, Ctrl-C cancels a line instead of ending the process.
class Editor {
 public:
  using Completer = std::function<Completions(std::string_view line)>;

  explicit Editor(Completer completer);
  Editor(const Editor&) = delete;
  Editor& operator=(const Editor&) = delete;
  ~Editor();

  Line read(std::string prompt);

 private:
  static Editor& owner(editline* line);
  unsigned char complete_word();
  void remember(const std::string& text);

  Completer completer_;
  std::string prompt_;
  std::string history_file_;
  editline* line_;
  struct history* history_;
  struct sigaction on_interrupt_{};
};

}  // namespace reckon
