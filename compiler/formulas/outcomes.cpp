#include "compiler/formulas/outcomes.h"

#include <fmt/core.h>

#include <map>

#include "compiler/ir/computation.h"

namespace reckon::formulas {
namespace {

using native::Outcome;

struct Wording {
  std::string_view cause;
  std::string_view place;  // A format for the variable and its value.
  std::string_view remedy;
};

Wording wording_of_ode(Outcome outcome) {
  switch (outcome) {
    case Outcome::bad_start:
      return {"the start or a state's value there is not finite", "", "check what they are computed from"};
    case Outcome::undefined:
      return {"a derivative or a jump is not a number", " at {} = {:.6g}",
              "if a state can reach 0 under a log, a root or a power, write max(x, 0) or guard it with 'if'"};
    case Outcome::unbounded:
      return {"the solution or its rate of change grows without bound", " near {} = {:.6g}",
              "check the signs in the equations, or keep the priors away from such values"};
    case Outcome::bad_jump:
      return {"a jump comes before the start", ", at {} = {:.6g}",
              "start earlier, or bound the time of the jump"};
    default:
      return {"the solver needs too many steps", " to get past {} = {:.6g}",
              "the solution may oscillate very fast, or an 'if' on a state may switch back and forth without "
              "end"};
  }
}

Wording wording_of_integral(Outcome outcome) {
  switch (outcome) {
    case Outcome::bad_start:
      return {"an end of the range is not a number", "", "check what the ends are computed from"};
    case Outcome::undefined:
      return {"the integrand is not finite", " at {} = {:.6g}",
              "it may be infinite only at the ends; split the range at any other such point"};
    case Outcome::unbounded:
      return {"the integral diverges", " as {} approaches {:.6g}",
              "check the range, and the integrand at that end"};
    default:
      return {"the integral does not converge", " near {} = {:.6g}",
              "split the range at a singular point, and keep it finite if the integrand oscillates without "
              "dying out"};
  }
}

Wording wording_of_root(Outcome outcome) {
  switch (outcome) {
    case Outcome::bad_start:
      return {"an end of the range is not a number", "", "check what the ends are computed from"};
    case Outcome::undefined:
      return {"the formula is not a number", " at {} = {:.6g}", "narrow the range to where it is defined"};
    case Outcome::no_sign_change:
      return {"the formula has the same sign at both ends of the range",
              "; at the lower end of {} it is {:.6g}", "choose a range that holds exactly one root"};
    default:
      return {"the formula changes sign without passing through 0", ", at {} = {:.6g}",
              "it has a step or a pole there; choose a range without one"};
  }
}

Wording wording_of(std::string_view solver, Outcome outcome) {
  return solver == "ode" ? wording_of_ode(outcome)
                         : (solver == "root" ? wording_of_root(outcome) : wording_of_integral(outcome));
}

}  // namespace

Diagnostic describe_failure(std::string_view solver, const Span& span, const std::string& variable,
                            Outcome outcome, double place) {
  const Wording wording = wording_of(solver, outcome);
  return {span,
          std::string(wording.cause) + fmt::format(fmt::runtime(wording.place), variable, place),
          {std::string(wording.remedy)}};
}

std::vector<SolverRecord> solvers_in(const ir::Model& model) {
  std::vector<SolverRecord> records;
  std::map<const ir::Formulas*, std::size_t> places;
  for (const ir::Family& family : model.families) {
    if (!family.formulas) {
      continue;
    }
    const auto [entry, is_new] = places.try_emplace(family.formulas.get(), records.size());
    if (!is_new) {
      records[entry->second].solves += ir::volume_of(family.indices);
      continue;
    }
    const std::string_view solver = family.routine->name;
    records.push_back(
        {family.formulas->span, solver == "ode", family.formulas->tolerance, ir::volume_of(family.indices)});
    for (std::size_t outcome = 1; outcome < family.formulas->failures.size(); ++outcome) {
      records.back().failures.push_back({std::string(wording_of(solver, static_cast<Outcome>(outcome)).cause),
                                         family.formulas->failures[outcome].load()});
    }
  }
  return records;
}

}  // namespace reckon::formulas
