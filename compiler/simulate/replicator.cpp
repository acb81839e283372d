#include <algorithm>
#include <cmath>

#include "compiler/front/core/dependence.h"
#include "compiler/front/core/generative.h"
#include "compiler/ir/known.h"
#include "compiler/ir/schedule.h"
#include "compiler/simulate/covariates.h"
#include "compiler/simulate/simulate.h"
#include "grammar/parse.h"

namespace reckon {

struct Replicator::State {
  GenerativeModel generative;
  syntax::Program program;
  ir::Statements statements;
  NamedValues observed;
  std::map<std::string, Diagnostic> refused;
  std::vector<std::vector<std::int64_t>> kept;  // For each replicate, the places that have an observed value.

  void keep_observed(const Replicate& replicate, std::vector<std::int64_t>& places) {
    const std::vector<std::int64_t> shape = ir::shape_of(replicate.indices);
    const ir::Exprs subscripts = ir::subscripts_of(replicate.indices);
    std::vector<double>& values = observed[replicate.name];
    ir::Interpreter interpreter;
    interpreter.for_each(replicate.indices, [&] {
      std::int64_t place = 0;
      for (std::size_t axis = 0; axis < shape.size(); ++axis) {
        place = place * shape[axis] + static_cast<std::int64_t>(interpreter.value(subscripts[axis])) - 1;
      }
      if (const double value = interpreter.value(replicate.observed); !std::isnan(value)) {
        values.push_back(value);
        places.push_back(place);
      }
    });
  }
};

Replicator::Replicator(const std::shared_ptr<const Source>& source, const DataSource& data) {
  const auto state =
      std::make_shared<State>(State{check(source, data, LoweringMode::replicate), syntax::parse(source)});
  const std::vector<Replicate>& replicates = state->generative.replicates;
  for (const Replicate& replicate : replicates) {
    if (replicate.obstacle) {
      state->refused.emplace(replicate.name, *replicate.obstacle);
    }
  }
  ir::Arrays drawn;
  for (const Replicate& replicate : replicates) {
    state->kept.emplace_back();
    if (!state->refused.contains(replicate.name)) {
      state->keep_observed(replicate, state->kept.back());
      drawn.push_back(replicate.drawn);
    }
  }
  const std::vector<ir::Family> families = front::families_for(state->generative.model.families);
  state->statements = ir::schedule(ir::families_needed_by(families, drawn));
  state_ = state;
}

const NamedValues& Replicator::observed() const {
  return state_->observed;
}

const std::map<std::string, Diagnostic>& Replicator::refused() const {
  return state_->refused;
}

std::vector<Covariate> Replicator::covariates(const std::string& name,
                                              std::span<const std::size_t> places) const {
  std::vector<Covariate> found;
  std::size_t passed = 0;
  std::size_t next = 0;
  for (const Replicate& replicate : state_->generative.replicates) {
    if (replicate.name != name) {
      continue;
    }
    const auto formulas =
        simulation::covariates_of(replicate, state_->generative, state_->program.statements);
    for (const simulation::CovariateFormula& formula : formulas) {
      if (std::ranges::count(found, formula.name, &Covariate::name) == 0) {
        found.push_back({formula.name, std::vector<double>(places.size(), ir::not_a_number), formula.levels});
      }
    }
    ir::Interpreter interpreter;
    interpreter.for_each(replicate.indices, [&] {
      if (std::isnan(interpreter.value(replicate.observed)) || next == places.size() ||
          passed++ != places[next]) {
        return;
      }
      for (const simulation::CovariateFormula& formula : formulas) {
        std::ranges::find(found, formula.name, &Covariate::name)->values[next] =
            interpreter.value(formula.value);
      }
      ++next;
    });
  }
  return found;
}

NamedValues Replicator::draw(In values, Random& random) const {
  std::vector<double> parameters(values.begin(), values.end());
  ir::Interpreter interpreter(nullptr, &random);
  std::int64_t offset = 0;
  for (const ir::Parameter& parameter : state_->generative.model.parameters) {
    interpreter.place(parameter.array, parameters.data() + offset);
    offset += parameter.array->size();
  }
  interpreter.run(state_->statements);

  NamedValues result;
  for (std::size_t k = 0; k < state_->kept.size(); ++k) {
    const Replicate& replicate = state_->generative.replicates[k];
    if (state_->refused.contains(replicate.name)) {
      continue;
    }
    const ir::Array* array = replicate.drawn;
    const std::vector<double> drawn = array->known ? array->values : interpreter.take(array);
    std::vector<double>& row = result[replicate.name];
    for (const std::int64_t place : state_->kept[k]) {
      row.push_back(drawn[place]);
    }
  }
  return result;
}

}  // namespace reckon
