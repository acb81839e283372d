#include "compiler/predict/predictor.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <variant>

#include "compiler/ir/known.h"
#include "compiler/ir/schedule.h"
#include "compiler/predict/agreement.h"
#include "compiler/predict/dependents.h"
#include "compiler/predict/forward.h"
#include "compiler/predict/narrow.h"
#include "compiler/predict/remarks.h"
#include "compiler/simulate/feedback.h"

namespace reckon {

using prediction::Selection;

struct Predictor::State {
  using Stage = std::variant<ir::Statements, simulation::Feedback>;

  std::vector<Variable> saved;
  std::unique_ptr<prediction::Extension> fitted;
  std::unique_ptr<prediction::Extension> extended;
  prediction::Targets targets;
  prediction::Forward forward;
  std::set<std::string> drawn_afresh;
  std::vector<Stage> stages;
  std::vector<std::string> notes;

  void keep_what_is_needed() {
    ir::Arrays wanted;
    for (const Selection& selection : targets.selections) {
      wanted.push_back(selection.family.array);
    }
    prediction::Narrowed narrowed = prediction::narrow(*extended->model.graph, forward.families, wanted);
    forward.families = std::move(narrowed.families);
    std::set<const ir::Array*> read;
    for (const ir::Family& family : forward.families) {
      std::ranges::copy(family.inputs(), std::inserter(read, read.end()));
      if (const auto fresh = forward.fresh.find(narrowed.originals.at(family.array));
          fresh != forward.fresh.end()) {
        require_prior_draws(*fresh->second);
        drawn_afresh.insert(fresh->second->name);
      }
    }
    std::erase_if(forward.saved,
                  [&](const prediction::SavedArray& each) { return !read.contains(each.array); });
  }

  static void require_prior_draws(const ir::Parameter& parameter) {
    if (parameter.no_draws) {
      Diagnostic why = *parameter.no_draws;
      why.notes.insert(why.notes.begin(),
                       fmt::format("the new rows or labels need new elements of {}", parameter.name));
      throw Error(why);
    }
  }

  void plan_stages() {
    for (const ir::Group& group : ir::group_families(forward.families)) {
      std::vector<ir::Family> members;
      const Selection* fed_back = nullptr;
      for (const std::size_t place : group.members) {
        members.push_back(forward.families[place]);
        for (const Selection& selection : targets.selections) {
          fed_back =
              group.recurrent && selection.family.array == members.back().array ? &selection : fed_back;
        }
      }
      if (fed_back == nullptr) {
        stages.emplace_back(ir::schedule(members));
        continue;
      }
      const Diagnostic circular{
          fed_back->span,
          "this cannot be predicted, as its distribution depends on the very values that it would draw",
          {"an observation may depend on earlier rows only; mark the new rows as uncensored, or give the "
           "limit its own column"}};
      stages.emplace_back(simulation::Feedback(*extended->model.graph, members, circular));
    }
  }

  [[nodiscard]] simulation::Memory run(In draw, Random& random, bool ignores_given) const {
    simulation::Memory memory = {{forward.ignores_given, {ignores_given ? 1.0 : 0.0}}};
    for (const ir::Family& family : forward.families) {
      memory[family.array].assign(family.array->size(), ir::not_a_number);
    }
    for (const prediction::SavedArray& each : forward.saved) {
      memory[each.array] = each.values(draw);
    }
    ir::Interpreter interpreter(ir::throw_failure, &random);
    for (auto& [array, values] : memory) {
      interpreter.place(array, values.data());
    }
    for (const Stage& stage : stages) {
      if (const auto* statements = std::get_if<ir::Statements>(&stage)) {
        interpreter.run(*statements);
      } else {
        std::get<simulation::Feedback>(stage).run(memory, random);
      }
    }
    return memory;
  }
};

namespace {

// Messages from the model count the new rows on from the fitted ones.
template <class Work>
auto with_numbering_explained(const Work& work) {
  try {
    return work();
  } catch (const Error& error) {
    Diagnostic diagnostic = error.diagnostic();
    if (diagnostic.span.source && (diagnostic.message.find('[') != std::string::npos ||
                                   diagnostic.message.find("(at ") != std::string::npos)) {
      diagnostic.notes.emplace_back("here the new rows and labels are numbered after the fitted ones");
    }
    throw Error(std::move(diagnostic));
  }
}

}  // namespace

Predictor::Predictor(const std::shared_ptr<const Source>& source, const DataSource& fitted,
                     const DataSource& added, const std::vector<Variable>& saved) {
  const auto state = std::make_shared<State>(State{saved});
  prediction::Extensions both =
      with_numbering_explained([&] { return prediction::extend(source, fitted, added); });
  state->fitted = std::move(both.fitted);
  state->extended = std::move(both.extended);
  prediction::require_settled_selections(*state->extended, saved);
  state->targets = prediction::find_targets(*state->extended);
  state->forward = prediction::forward_model(*state->extended, state->targets, saved);
  state->keep_what_is_needed();
  state->plan_stages();
  std::ranges::copy(prediction::warnings_on(*state->extended, state->drawn_afresh),
                    std::back_inserter(state->targets.warnings));
  state->notes = prediction::notes_on(*state->extended, state->drawn_afresh);
  state_ = state;
}

const std::vector<PredictedVariable>& Predictor::variables() const {
  return state_->targets.variables;
}

const std::vector<std::string>& Predictor::notes() const {
  return state_->notes;
}

const std::vector<std::string>& Predictor::warnings() const {
  return state_->targets.warnings;
}

void Predictor::verify(In draw, Random& random) const {
  prediction::require_agreement(*state_->fitted, *state_->extended, state_->drawn_afresh, state_->saved,
                                draw);
  // A row that reads its own outcome would otherwise go unnoticed wherever the new data give it.
  with_numbering_explained([&] { return state_->run(draw, random, true); });
}

void Predictor::predict(In draw, Random& random, Out predicted) const {
  const simulation::Memory memory =
      with_numbering_explained([&] { return state_->run(draw, random, false); });
  std::ranges::fill(predicted, ir::not_a_number);
  for (const Selection& selection : state_->targets.selections) {
    const std::vector<double>& values = memory.at(selection.family.array);
    for (const auto& [from, to] : selection.places) {
      if (std::isnan(values[from])) {
        throw Error(selection.span, "a draw for the new rows is not a number",
                    {"a formula of the model may not hold for the values of the new data"});
      }
      predicted[to] = values[from];
    }
  }
}

}  // namespace reckon
