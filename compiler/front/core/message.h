// Conditions that a model must meet, with messages whose numbers are filled in where one fails.
#pragma once

#include <memory>

#include "compiler/front/core/value.h"

namespace reckon::front {

// Where the elements of an input came from.
struct Origin {
  std::vector<std::int64_t> shape;
  std::function<std::string(std::size_t element)> of_element;
};

// How a message refers to a value: `deaths[3]`, or `a * x[t] (at t = 3)`.
struct Mention {
  std::string name;
  Exprs subscripts;
  std::vector<std::pair<std::string, Expr>> indices;
  std::shared_ptr<const Origin> origin;
};

class Message {
 public:
  explicit Message(Span span) : span_(std::move(span)) {}

  Message& operator<<(std::string_view text);
  Message& operator<<(Expr number);
  Message& operator<<(const Mention& mention);
  Message& note(std::string text);

  // `numbers` are the values of `shown`.
  [[nodiscard]] Diagnostic fill(std::span<const double> numbers) const;

  Exprs shown;

 private:
  struct Citation {
    std::string name;
    std::size_t first_subscript = 0;
    std::shared_ptr<const Origin> origin;
  };

  Span span_;
  std::vector<std::string> texts_ = {""};  // Before, between and after the numbers.
  std::vector<Citation> citations_;
  std::vector<std::string> notes_;
};

struct Check {
  Expr condition;
  Message message;
  bool is_support = false;  // See ir::Requirement.
};
using Checks = std::vector<Check>;

// Holds if `check` does at every value of the indices. Its message is that of the first at which it fails.
Check for_all(const Exprs& indices, Check check);
void append(Checks& checks, const Checks& more);

// `value` if the checks hold, and otherwise `fallback`. A failure reports the first check that failed.
Expr enforce(const Checks& checks, Expr value, double fallback,
             ir::Requirement::Kind kind = ir::Requirement::Kind::general);

// Like `enforce`, but a failed check gives `fallback` without any message.
Expr only_if(const Checks& checks, Expr value, double fallback);

std::string describe_number(double number);
// "y[2, 3]", for a row-major place counted from 0.
std::string describe_element(const std::string& name, const std::vector<std::int64_t>& shape,
                             std::int64_t place);

}  // namespace reckon::front
