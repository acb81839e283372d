// The functions and distributions of BUGS and JAGS, and how Reckon's language says each.
#pragma once

#include <string>

#include "grammar/bugs/program.h"

namespace reckon::bugs {

// How the shape of a result follows from those of the arguments.
enum class Result { elementwise, scalar, as_first, dimensions, product, transposed, repeated, joined };

enum class Type { real, integer, as_arguments };

// In the text, $1 is the first argument, #1 is it as a whole number, and &1 is it divided by its sum. A form
// without text needs more than that, and the writer of expressions knows it by name.
struct Form {
  std::string text;
  int arity = 1;  // -1 for any number above 0.
  Type type = Type::real;
  Result result = Result::elementwise;
};

// Of a call or an operator. Each throws if it is not supported, or has the wrong number of arguments.
Form function_form(const Expression& call);
Form distribution_form(const Expression& call);

// dinterval, dround and dsum are functions whose values may be observed.
bool is_observable_function(const Expression& distribution);

// The definitions that a translation calls, and that Reckon's library lacks.
std::string definitions_for(const std::string& translation);

}  // namespace reckon::bugs
