// The words of R's and BUGS' data files.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace reckon {

// Passes over spaces, line ends and # remarks. The text must outlive this.
class RTokens {
 public:
  RTokens(std::string_view text, std::string path);

  [[nodiscard]] bool at_end() const { return at_ == text_.size(); }
  // From the next token to the end of the text.
  [[nodiscard]] std::string_view rest() const { return text_.substr(at_); }
  [[nodiscard]] std::uint32_t line() const { return line_; }
  [[nodiscard]] std::string place() const;

  // Each of these consumes the next token if that is of its kind.
  bool take(std::string_view symbol);
  std::optional<std::string_view> take_word();
  std::optional<std::string> take_string();  // In quotes or backticks.
  std::optional<double> take_number();       // Without a sign.
  // `name =`, or `name <-` if `allows_arrow`.
  std::optional<std::string> take_name_of_value(bool allows_arrow);

  void skip(std::size_t bytes);
  // Whether the last number was written as R writes an integer: 5L.
  [[nodiscard]] bool last_was_integer() const { return last_was_integer_; }

  void expect(std::string_view symbol, std::string_view expected);
  [[noreturn]] void fail_expecting(std::string_view expected) const;
  [[noreturn]] void fail(const std::string& cause, std::vector<std::string> notes = {}) const;

 private:
  void append_escape(std::string& text, std::size_t& at) const;

  std::string_view text_;
  std::string path_;
  std::size_t at_ = 0;
  std::uint32_t line_ = 1;
  bool last_was_integer_ = false;
};

}  // namespace reckon
