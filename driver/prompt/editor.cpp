#include "driver/prompt/editor.h"

#include <fmt/format.h>
#include <histedit.h>
#include <langinfo.h>

#include <algorithm>
#include <cerrno>
#include <clocale>
#include <cstdlib>
#include <filesystem>

#include "driver/terminal/terminal.h"

namespace reckon {
namespace {

constexpr int history_length = 2000;

std::string history_path() {
  const char* state = std::getenv("XDG_STATE_HOME");
  const char* home = std::getenv("HOME");
  const bool has_state = state != nullptr && *state != '\0';
  if (!has_state && home == nullptr) {
    return {};
  }
  const auto folder =
      (has_state ? std::filesystem::path(state) : std::filesystem::path(home) / ".local/state") / "reckon";
  std::error_code ignored;
  std::filesystem::create_directories(folder, ignored);
  return folder / "history";
}

// libedit drops what the locale cannot decode, and models are UTF-8 in every locale.
void read_utf8() {
  std::setlocale(LC_CTYPE, "");
  if (std::string_view(nl_langinfo(CODESET)) != "UTF-8") {
    std::setlocale(LC_CTYPE, "C.UTF-8");
  }
}

std::string shared_start(const std::vector<std::string>& sorted) {
  const std::string& first = sorted.front();
  auto length = static_cast<std::size_t>(std::ranges::mismatch(first, sorted.back()).in1 - first.begin());
  while (length > 0 && length < first.size() && (first[length] & 0xC0) == 0x80) {
    --length;  // Back to the start of a character.
  }
  return first.substr(0, length);
}

void list_words(const std::vector<std::string>& words) {
  const Terminal terminal = Terminal::of(stdout);
  std::vector<std::string> shown;
  shown.reserve(words.size());
  for (const std::string& word : words) {
    shown.push_back(elide(word, terminal.width, terminal));
  }
  std::fputs(
      fmt::format("\n{}\n", fmt::join(wrap(fmt::format("{}", fmt::join(shown, "  ")), terminal.width), "\n"))
          .c_str(),
      stdout);
}

}  // namespace

Editor::Editor(Completer completer) : completer_(std::move(completer)), history_file_(history_path()) {
  read_utf8();
  line_ = el_init("reckon", stdin, stdout, stderr);
  history_ = history_init();
  HistEvent event;
  history(history_, &event, H_SETSIZE, history_length);
  history(history_, &event, H_SETUNIQUE, 1);
  history(history_, &event, H_LOAD, history_file_.c_str());

  el_set(line_, EL_CLIENTDATA, this);
  el_set(line_, EL_EDITOR, "emacs");
  el_set(line_, EL_SIGNAL, 1);
  el_set(line_, EL_HIST, history, history_);
  el_set(line_, EL_PROMPT, +[](EditLine* line) { return owner(line).prompt_.data(); });
  el_set(
      line_, EL_ADDFN, "complete", "Complete a word",
      +[](EditLine* line, int) { return owner(line).complete_word(); });
  el_set(line_, EL_BIND, "^I", "complete", nullptr);
  el_set(line_, EL_BIND, "^R", "em-inc-search-prev", nullptr);
  el_set(line_, EL_BIND, "^W", "ed-delete-prev-word", nullptr);
  el_set(line_, EL_BIND, "\\e[3~", "ed-delete-next-char", nullptr);
  el_source(line_, nullptr);

  struct sigaction action{};
  action.sa_handler = [](int) {};
  sigaction(SIGINT, &action, &on_interrupt_);
}

Editor::~Editor() {
  sigaction(SIGINT, &on_interrupt_, nullptr);
  el_end(line_);
  history_end(history_);
}

Editor& Editor::owner(EditLine* line) {
  void* editor = nullptr;
  el_get(line, EL_CLIENTDATA, &editor);
  return *static_cast<Editor*>(editor);
}

Line Editor::read(std::string prompt) {
  prompt_ = std::move(prompt);
  el_resize(line_);
  // Keys that arrive as soon as the prompt shows must already find the terminal in editing mode.
  el_set(line_, EL_PREP_TERM, 1);
  int count = 0;
  errno = 0;
  const char* text = el_gets(line_, &count);
  if (text == nullptr) {
    const bool is_cancelled = count < 0 && errno == EINTR;
    std::fputs("\n", stdout);
    return {"", is_cancelled ? Line::End::cancelled : Line::End::closed};
  }
  Line line{text};
  line.text.erase(line.text.find_last_not_of("\r\n") + 1);
  remember(line.text);
  return line;
}

void Editor::remember(const std::string& text) {
  if (!text.empty()) {
    HistEvent event;
    history(history_, &event, H_ENTER, text.c_str());
    history(history_, &event, H_SAVE, history_file_.c_str());
  }
}

unsigned char Editor::complete_word() {
  const LineInfo* info = el_line(line_);
  const std::string typed(info->buffer, info->cursor);
  if (typed.find_first_not_of(' ') == std::string::npos) {
    el_insertstr(line_, "  ");
    return CC_REFRESH;
  }
  const Completions completions = completer_(typed);
  if (completions.words.empty()) {
    return CC_REFRESH_BEEP;
  }
  std::string rest = shared_start(completions.words).substr(completions.start.size());
  if (completions.words.size() == 1 && typed.starts_with(':') && !completions.words.front().ends_with('/')) {
    rest += ' ';
  }
  if (rest.empty() && completions.words.size() > 1) {
    list_words(completions.words);
    return CC_REDISPLAY;
  }
  el_insertstr(line_, rest.c_str());
  return CC_REFRESH;
}

}  // namespace reckon
