#include "compiler/front/resolve/arguments.h"

#include <fmt/format.h>

#include <algorithm>

#include "grammar/wording.h"

namespace reckon::front {
namespace {

using syntax::Expression;

std::string usage(const Expression& call, const std::vector<FormalArgument>& slots) {
  std::vector<std::string> arguments;
  arguments.reserve(slots.size());
  for (const FormalArgument& slot : slots) {
    arguments.push_back(fmt::format("{}", fmt::join(slot.names, " | ")));
  }
  return fmt::format("it is called as {}({})", call.text, fmt::join(arguments, ", "));
}

void match_name(const Expression& call, const Expression& named, const std::vector<FormalArgument>& slots,
                std::vector<MatchedArgument>& given) {
  std::vector<std::string> all_names;
  for (std::size_t k = 0; k < slots.size(); ++k) {
    const std::vector<std::string>& names = slots[k].names;
    all_names.insert(all_names.end(), names.begin(), names.end());
    const auto found = std::ranges::find(names, named.text);
    if (found == names.end()) {
      continue;
    }
    if (given[k].value != nullptr) {
      throw Error(named.name().span,
                  fmt::format("{} is already given its {}", call.text, names[given[k].spelling]),
                  {usage(call, slots)});
    }
    given[k] = {named.operands.data(), static_cast<std::size_t>(found - names.begin())};
    return;
  }
  std::vector<std::string> notes = suggestion(named.text, all_names);
  notes.push_back(usage(call, slots));
  throw Error(named.name().span, fmt::format("{} has no argument named '{}'", call.text, named.text), notes);
}

}  // namespace

std::vector<FormalArgument> formals_of(const syntax::Function& function) {
  std::vector<FormalArgument> slots;
  slots.reserve(function.arguments.size());
  for (const syntax::Name& argument : function.arguments) {
    slots.push_back({{argument.text}});
  }
  return slots;
}

std::vector<FormalArgument> formals_of(const syntax::Distribution& distribution) {
  std::vector<FormalArgument> slots;
  for (const syntax::Argument& argument : distribution.arguments) {
    FormalArgument& slot = slots.emplace_back(FormalArgument{.optional = argument.default_value.has_value()});
    for (const syntax::Spelling& spelling : argument.spellings) {
      slot.names.push_back(spelling.name.text);
    }
  }
  return slots;
}

std::vector<MatchedArgument> match_arguments(const Expression& call,
                                             const std::vector<FormalArgument>& slots) {
  std::vector<MatchedArgument> given(slots.size());
  bool named = false;
  for (std::size_t k = 0; k < call.operands.size(); ++k) {
    const Expression& argument = call.operands[k];
    if (argument.kind == Expression::Kind::named) {
      named = true;
      match_name(call, argument, slots, given);
    } else if (named) {
      throw Error(argument.span, "an argument without a name cannot follow one with a name",
                  {usage(call, slots)});
    } else if (k >= slots.size()) {
      throw Error(argument.span,
                  fmt::format("{} takes {}, but is given {}", call.text, counted(slots.size(), "argument"),
                              call.operands.size()),
                  {usage(call, slots)});
    } else {
      given[k].value = &argument;
    }
  }
  for (std::size_t k = 0; k < slots.size(); ++k) {
    if (given[k].value == nullptr && !slots[k].optional) {
      throw Error(call.span, fmt::format("{} needs its argument '{}'", call.text, slots[k].names.front()),
                  {usage(call, slots)});
    }
  }
  return given;
}

}  // namespace reckon::front
