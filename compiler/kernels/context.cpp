#include "compiler/kernels/context.h"

#include <fmt/format.h>

#include <algorithm>
#include <chrono>
#include <unordered_set>

#include "compiler/front/check.h"
#include "compiler/ir/schedule.h"
#include "compiler/kernels/scalar_runs.h"
#include "compiler/passes/passes.h"

namespace reckon::kernels {
namespace {

double seconds_now() {
  return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

ir::Model checked_model(const std::shared_ptr<const Source>& source, const DataSource& data,
                        ir::PassLog& log) {
  ir::Model model;
  log.run("front_end", model, [&] { model = check(source, data); });
  return model;
}

std::vector<ir::Sum> sums_at(const std::vector<ir::Sum>& sums, const std::vector<std::size_t>& places) {
  std::vector<ir::Sum> chosen;
  std::ranges::transform(places, std::back_inserter(chosen), [&](std::size_t place) { return sums[place]; });
  return chosen;
}

}  // namespace

void Recipe::place(int buffer, const ir::Arrays& arrays) {
  std::int64_t offset = 0;
  for (const ir::Array* array : arrays) {
    arguments.push_back({array, buffer, offset});
    offset += array->size();
  }
}

Context::CompileTimer::CompileTimer(Context& context) : context_(context) {
  const std::scoped_lock lock(context_.mutex_);
  if (context_.running_timers_++ == 0) {
    context_.timed_since_ = seconds_now();
  }
}

Context::CompileTimer::~CompileTimer() {
  const std::scoped_lock lock(context_.mutex_);
  if (--context_.running_timers_ == 0) {
    context_.spent_ += seconds_now() - context_.timed_since_;
  }
}

Context::Context(const std::shared_ptr<const Source>& source, const DataSource& data,
                 const CompileOptions& options)
    : timed_since_(seconds_now()),
      pass_log_(options.log_passes),
      model_(checked_model(source, data, pass_log_)),
      pipeline_(graph(), options.disabled_passes, options.specialize, pass_log_),
      options_{options.vector_width, options.specialize} {
  ir::validate_and_inline(model_, pass_log_);
  pass_log_.run("lower_requirements", terms_, [&] { terms_ = ir::lower_requirements(model_); });
  for (const ir::Parameter& parameter : model_.parameters) {
    sources_[parameter.array] = {&parameter};
  }
  const std::vector<ir::Family> families = computation().families;
  for (const ir::Group& group : ir::group_families(families)) {
    std::set<const ir::Parameter*> behind;
    for (const std::size_t member : group.members) {
      for (const ir::Array* input : families[member].inputs()) {
        behind.insert(sources_[input].begin(), sources_[input].end());
      }
    }
    for (const std::size_t member : group.members) {
      sources_[families[member].array] = behind;
    }
  }
  places_in_terms_ = places_in(terms_.sums);
  spent_ = seconds_now() - timed_since_;
}

const std::set<const ir::Parameter*>& Context::sources_of(const ir::Array* array) const {
  static const std::set<const ir::Parameter*> none;
  const auto found = sources_.find(array);
  return found == sources_.end() ? none : found->second;
}

Context::SumPlaces Context::places_in(const std::vector<ir::Sum>& sums) const {
  SumPlaces places(model_.parameters.size());
  for (std::size_t place = 0; place < sums.size(); ++place) {
    ir::Arrays arrays = sums[place].inputs();
    arrays.push_back(term_of(sums[place]).subject);
    for (const ir::Array* array : arrays) {
      for (const ir::Parameter* parameter : sources_of(array)) {
        std::vector<std::size_t>& own = places[parameter - model_.parameters.data()];
        if (own.empty() || own.back() != place) {
          own.push_back(place);
        }
      }
    }
  }
  return places;
}

const ir::Parameter* Context::parameter_of(const ir::Array* array) const {
  const std::set<const ir::Parameter*>& sources = sources_of(array);
  return sources.size() == 1 && (*sources.begin())->array == array ? *sources.begin() : nullptr;
}

Parameters Context::parameters() const {
  Parameters all;
  for (const ir::Parameter& parameter : model_.parameters) {
    all.push_back(&parameter);
  }
  return all;
}

Parameters Context::continuous_parameters() const {
  Parameters continuous = parameters();
  std::erase_if(continuous, [](const ir::Parameter* parameter) { return parameter->discrete(); });
  return continuous;
}

ir::Arrays Context::parameter_arrays() const {
  return arrays_of(parameters());
}

std::size_t Context::offset_of(const ir::Parameter& parameter) const {
  ir::Arrays before = parameter_arrays();
  before.erase(std::ranges::find(before, parameter.array), before.end());
  return size_of(before);
}

const std::vector<ir::Sum>& Context::density() {
  if (!density_) {
    ir::Computation simplified = computation();
    simplified.sums = terms_.sums;
    pipeline_.simplify(simplified);
    density_ = std::move(simplified.sums);
    places_in_density_ = places_in(*density_);
  }
  return *density_;
}

std::vector<ir::Sum> Context::terms_with(const ir::Parameter& parameter) const {
  return sums_at(terms_.sums, places_in_terms_[&parameter - model_.parameters.data()]);
}

std::vector<ir::Sum> Context::density_with(const ir::Parameter& parameter) {
  const std::vector<ir::Sum>& sums = density();
  return sums_at(sums, places_in_density_[&parameter - model_.parameters.data()]);
}

ir::Computation Context::computation(ir::Purpose purpose, const Parameters& parameters) const {
  const std::unordered_set<const ir::Parameter*> wanted(parameters.begin(), parameters.end());
  std::unordered_set<const ir::Array*> given;
  for (const ir::Parameter& parameter : model_.parameters) {
    if (!wanted.contains(&parameter)) {
      given.insert({parameter.array, parameter.coordinates});
    }
  }
  ir::Computation made{.graph = model_.graph};
  std::ranges::copy_if(terms_.families, std::back_inserter(made.families), [&](const ir::Family& family) {
    return family.purpose == ir::Purpose::always ||
           (family.purpose == purpose && !given.contains(family.array));
  });
  return made;
}

void Context::define(const ir::Family& family) {
  terms_.families.push_back(family);
  for (const ir::Array* input : family.inputs()) {
    sources_[family.array].insert(sources_[input].begin(), sources_[input].end());
  }
}

bool Context::depends(const ir::Arrays& arrays, const ir::Parameter& parameter) const {
  return std::ranges::any_of(arrays,
                             [&](const ir::Array* array) { return sources_of(array).contains(&parameter); });
}

bool Context::depends(const ir::Arrays& arrays, const Parameters& parameters) const {
  return std::ranges::any_of(arrays, [&](const ir::Array* array) {
    const std::set<const ir::Parameter*>& sources = sources_of(array);
    if (sources.size() <= 1) {
      return !sources.empty() && std::ranges::find(parameters, *sources.begin()) != parameters.end();
    }
    return std::ranges::any_of(parameters, [&](const ir::Parameter* each) { return sources.contains(each); });
  });
}

bool Context::depends_on_continuous(const ir::Arrays& arrays) const {
  return std::ranges::any_of(arrays, [&](const ir::Array* array) {
    return !std::ranges::all_of(sources_of(array), &ir::Parameter::discrete);
  });
}

ir::Program Context::program(Recipe recipe) {
  if (recipe.phases.size() == 1) {
    join_scalar_runs(recipe.arguments, recipe.phases[0].computation, recipe.phases[0].gradients);
  }
  ir::Program made{.graph = model_.graph, .name = recipe.name, .arguments = recipe.arguments};
  for (const Recipe::Phase& phase : recipe.phases) {
    std::ranges::move(pipeline_.compile(phase.computation, phase.gradients), std::back_inserter(made.body));
  }
  return made;
}

double Context::compile_seconds() {
  const std::scoped_lock lock(mutex_);
  return spent_ - graph().bind_seconds;
}

double Context::bind_seconds() {
  const std::scoped_lock lock(mutex_);
  return graph().bind_seconds;
}

std::size_t size_of(const ir::Arrays& arrays) {
  std::size_t size = 0;
  for (const ir::Array* array : arrays) {
    size += array->size();
  }
  return size;
}

ir::Arrays arrays_of(const Parameters& parameters, const ir::Array* ir::Parameter::* which) {
  ir::Arrays arrays;
  for (const ir::Parameter* parameter : parameters) {
    if (parameter->*which != nullptr) {
      arrays.push_back(parameter->*which);
    }
  }
  return arrays;
}

std::string element_name(const std::string& name, const std::vector<std::int64_t>& shape, std::int64_t place,
                         const std::vector<std::int64_t>& shifts) {
  std::vector<std::int64_t> subscripts(shape.size());
  for (std::size_t axis = shape.size(); axis-- > 0; place /= shape[axis]) {
    subscripts[axis] = place % shape[axis] + 1 - (shifts.empty() ? 0 : shifts[axis]);
  }
  return shape.empty() ? name : fmt::format("{}[{}]", name, fmt::join(subscripts, ","));
}

}  // namespace reckon::kernels
