// What a built-in function is given.
#pragma once

#include <fmt/core.h>

#include "compiler/front/core/lowering.h"
#include "compiler/front/core/temporaries.h"

namespace reckon::front {

// A call of a built-in function, whose arguments are lowered as it asks for them.
struct Call {
  const Scope& scope;
  const Expression& written;
  Context& context = scope.context;

  [[nodiscard]] std::size_t count() const { return written.operands.size(); }
  [[nodiscard]] Span span() const { return context.blame(written.span); }
  [[nodiscard]] Span span_of(std::size_t k) const { return context.blame(written.operands[k].span); }

  [[nodiscard]] Value value(std::size_t k) const {
    Value lowered = lower(scope, written.operands[k]);
    context.enter(written.span);
    return lowered;
  }

  [[nodiscard]] Value map(const std::function<Expr(const Exprs&)>& operation) const {
    return elementwise(values(), span(), written.text, operation);
  }

  [[nodiscard]] std::vector<Value> values() const {
    std::vector<Value> lowered;
    lowered.reserve(count());
    for (std::size_t k = 0; k < count(); ++k) {
      lowered.push_back(value(k));
    }
    return lowered;
  }

  void expect(bool fits, std::size_t k, const Value& given, std::string_view wanted) const {
    if (!fits) {
      throw Error(span_of(k), fmt::format("{} needs {}, but is given {}", written.text, wanted,
                                          describe_shape(given.extents())));
    }
  }

  [[nodiscard]] Value vector(std::size_t k) const {
    Value given = value(k);
    expect(given.rank() == 1, k, given, "a vector");
    return given;
  }

  [[nodiscard]] Value square_matrix(std::size_t k) const {
    const Value given = value(k);
    expect(given.rank() == 2 && same_extents({given.extent(0)}, {given.extent(1)}), k, given,
           "a square matrix");
    return contiguous(context, given);
  }

  // The elements of `given`, which is made from the k-th argument and must be the same data wherever it is
  // used.
  [[nodiscard]] std::vector<double> numbers(std::size_t k, const Value& given, std::string_view what) const {
    std::optional<std::vector<double>> found = fixed_numbers(context, given);
    if (!found) {
      throw Error(span_of(k),
                  fmt::format("the {} must be fixed by the data, but here they depend on {}", what,
                              given.element.known() ? "the index of a loop or of a draw"
                              : context.mode == LoweringMode::simulate
                                  ? "parameters, or on data that the simulation draws"
                                  : "parameters"));
    }
    return std::move(*found);
  }

  // The library's arguments are checked already.
  [[nodiscard]] Value checked(Value result, Expr condition, std::string_view need) const {
    if (!in_library(written.span)) {
      Check check{condition, Message(written.operands[0].span)};
      check.message << written.text << " needs " << need << ", and "
                    << context.mention(condition, written.operands[0].span.text()) << " is not";
      result.element = enforce({check}, result.element, ir::not_a_number);
    }
    return result;
  }
};

}  // namespace reckon::front
