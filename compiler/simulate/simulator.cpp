#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <variant>

#include "compiler/front/core/message.h"
#include "compiler/front/tables/dates.h"
#include "compiler/front/tables/labels.h"
#include "compiler/ir/analysis/absence.h"
#include "compiler/ir/known.h"
#include "compiler/ir/schedule.h"
#include "compiler/simulate/feedback.h"
#include "compiler/simulate/inputs.h"
#include "compiler/simulate/simulate.h"
#include "grammar/wording.h"

namespace reckon {

using simulation::Memory;

struct Simulator::State {
  using Stage = std::variant<ir::Statements, simulation::Feedback>;

  // The work that is left once some parameters are fixed.
  struct Plan {
    std::vector<ir::Family> families;
    std::vector<Stage> stages;
  };

  struct Saved {
    std::string name;
    ir::Exprs subscripts;
    ir::Expr element;
  };

  explicit State(GenerativeModel checked) : generative(std::move(checked)) {
    const auto save = [&](const ir::Reported& reported) {
      const ir::Exprs subscripts = model.graph->indices(reported.array->shape);
      saved.push_back({reported.name, subscripts, ir::saved_element(*model.graph, reported, subscripts)});
    };
    std::ranges::for_each(model.parameters, save);
    std::ranges::for_each(model.outputs, save);
  }

  GenerativeModel generative;
  const ir::Model& model = generative.model;
  std::vector<Saved> saved;
  mutable std::map<std::vector<std::string>, Plan> plans;

  [[nodiscard]] std::vector<ir::Family> families_without(const NamedValues& fixed) const {
    std::vector<ir::Family> families = model.families;
    std::erase_if(families, [&](const ir::Family& family) {
      return family.purpose != ir::Purpose::always &&
             (family.purpose != ir::Purpose::draw || fixed.contains(family.array->name));
    });
    ir::Arrays wanted;
    for (const ir::Parameter& parameter : model.parameters) {
      if (parameter.no_draws && !fixed.contains(parameter.name)) {
        Diagnostic why = *parameter.no_draws;
        why.notes.push_back(fmt::format("or fix it with --at {}=VALUE", parameter.name));
        throw Error(why);
      }
      wanted.push_back(parameter.array);
    }
    for (const ir::Term& term : model.terms) {
      if (term.role == ir::Role::prior) {
        wanted.insert(wanted.end(), term.value->arrays.begin(), term.value->arrays.end());
      }
    }
    std::ranges::transform(model.outputs, std::back_inserter(wanted), &ir::Reported::array);
    std::ranges::transform(generative.inputs, std::back_inserter(wanted), &DrawnInput::array);
    return ir::families_needed_by(families, wanted);
  }

  static Diagnostic circularity(const Span& span) {
    return {span,
            "this cannot be simulated, as its distribution depends on its own values",
            {"an observation may depend only on earlier ones; summaries such as mean(y) cannot shape the "
             "priors"}};
  }

  const Plan& plan_for(const NamedValues& fixed) const {
    std::vector<std::string> names;
    std::ranges::transform(fixed, std::back_inserter(names), &NamedValues::value_type::first);
    if (const auto found = plans.find(names); found != plans.end()) {
      return found->second;
    }
    Plan plan{families_without(fixed)};
    for (const ir::Group& group : ir::group_families(plan.families)) {
      std::vector<ir::Family> members;
      const Replicate* fed_back = nullptr;
      for (const std::size_t place : group.members) {
        members.push_back(plan.families[place]);
        const auto found = std::ranges::find(generative.replicates, members.back().array, &Replicate::drawn);
        fed_back = group.recurrent && found != generative.replicates.end() ? &*found : fed_back;
      }
      plan.stages.push_back(fed_back != nullptr ? Stage(simulation::Feedback(*model.graph, members,
                                                                             circularity(fed_back->span)))
                                                : ir::schedule(members));
    }
    return plans.emplace(names, std::move(plan)).first->second;
  }

  [[nodiscard]] Memory memory_for(const Plan& plan, const NamedValues& fixed) const {
    Memory memory;
    for (const ir::Family& family : plan.families) {
      memory[family.array].assign(family.array->size(), ir::not_a_number);
    }
    for (const auto& [name, values] : fixed) {
      const auto parameter = std::ranges::find(model.parameters, name, &ir::Parameter::name);
      if (parameter == model.parameters.end()) {
        throw Error({}, fmt::format("the model has no parameter named '{}'", name));
      }
      if (static_cast<std::int64_t>(values.size()) != parameter->array->size()) {
        throw Error(parameter->span,
                    fmt::format("{} has {}, but is given {}", name,
                                counted(parameter->array->size(), "element"), values.size()));
      }
      memory[parameter->array] = values;
    }
    return memory;
  }

  static ir::Interpreter interpreter_on(Memory& memory, Random& random) {
    ir::Interpreter interpreter(ir::throw_failure, &random);
    for (auto& [array, values] : memory) {
      interpreter.place(array, values.data());
    }
    return interpreter;
  }

  // The priors of drawn parameters, too, may have arguments that the fixed ones put out of range.
  void require_valid_parameters(ir::Interpreter& interpreter) const {
    for (const ir::Term& term : model.terms) {
      if (term.role == ir::Role::prior && term.value->guarded) {
        interpreter.for_each(term.indices, [&] { interpreter.value(term.value); });
      }
    }
  }

  void require_finite_draws(const Memory& memory) const {
    for (const Replicate& replicate : generative.replicates) {
      const auto found = memory.find(replicate.drawn);
      const auto is_ragged = [](ir::Expr index) { return index->indices.size() > 1; };
      if (found != memory.end() && std::ranges::none_of(replicate.indices, is_ragged) &&
          !std::ranges::all_of(found->second, [](double value) { return std::isfinite(value); })) {
        throw Error(
            replicate.span, fmt::format("a draw of {} is not a finite number", replicate.name),
            {"the priors may be too wide; or it reads a value that no statement draws and the data lacks"});
      }
    }
  }
};

namespace {

Simulator::Drawn as_drawn(const DrawnInput& input, const std::vector<double>& values) {
  Simulator::Drawn drawn{input.key, input.array->type != ir::Type::real, {input.array->shape}};
  drawn.input.origin = [](std::size_t) { return "the simulation"; };
  drawn.input.labels = input.axis_labels;
  if (input.is_date) {
    std::ranges::transform(values, std::back_inserter(drawn.input.texts), date_text);
    return drawn;
  }
  if (input.labels.empty()) {
    drawn.input.numbers = values;
    return drawn;
  }
  for (const double value : values) {
    const bool has_label = value >= 1 && value <= static_cast<double>(input.labels.size());
    if (!has_label && !std::isnan(value)) {
      throw Error(input.span, fmt::format("a draw of {} is {}, but it has {}", input.array->name, value,
                                          counted(input.labels.size(), "label")));
    }
    drawn.input.texts.push_back(has_label ? input.labels[static_cast<std::size_t>(value) - 1] : "");
  }
  drawn.loses_labels =
      input.defines_labels && distinct_labels(drawn.input.texts).size() < input.labels.size();
  return drawn;
}

}  // namespace

Simulator::Simulator(const std::shared_ptr<const Source>& source, const DataSource& data) {
  const auto state = std::make_shared<State>(check(source, data, LoweringMode::simulate));
  for (const ir::Term& term : state->model.terms) {
    if (term.role == ir::Role::likelihood && term.subject == nullptr) {
      throw Error(term.span,
                  "a model with a 'factor' cannot be simulated, as a factor does not say how data come about",
                  {"write it as an observation, 'y ~ d', of a distribution that has a quantile"});
    }
  }
  simulation::define_inputs(state->generative);
  state_ = state;
}

std::vector<Variable> Simulator::parameters() const {
  std::vector<Variable> variables;
  for (const ir::Parameter& parameter : state_->model.parameters) {
    variables.push_back({.name = parameter.name,
                         .shape = parameter.is_ragged() ? parameter.data_shape : parameter.array->shape,
                         .size = static_cast<std::size_t>(parameter.array->size()),
                         .cells = parameter.is_ragged() ? parameter.cells : std::vector<std::int64_t>(),
                         .shifts = parameter.shifts});
  }
  std::ranges::sort(variables, {}, &Variable::name);
  std::size_t offset = 0;
  for (Variable& variable : variables) {
    variable.offset = offset;
    offset += variable.size;
  }
  return variables;
}

Simulator::Outcome Simulator::draw(Random& random, const NamedValues& fixed) const {
  const State::Plan& plan = state_->plan_for(fixed);
  Memory memory = state_->memory_for(plan, fixed);
  ir::Interpreter interpreter = State::interpreter_on(memory, random);
  for (const State::Stage& stage : plan.stages) {
    if (const auto* statements = std::get_if<ir::Statements>(&stage)) {
      interpreter.run(*statements);
    } else {
      std::get<simulation::Feedback>(stage).run(memory, random);
    }
  }
  state_->require_valid_parameters(interpreter);
  state_->require_finite_draws(memory);

  Outcome outcome;
  for (const DrawnInput& input : state_->generative.inputs) {
    outcome.data.push_back(as_drawn(input, memory.at(input.array)));
  }
  for (const State::Saved& saved : state_->saved) {
    std::vector<double>& values = outcome.variables[saved.name];
    interpreter.for_each(saved.subscripts, [&] { values.push_back(interpreter.value(saved.element)); });
  }
  return outcome;
}

}  // namespace reckon
