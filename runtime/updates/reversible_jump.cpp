#include "runtime/updates/reversible_jump.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "runtime/support/streams.h"

namespace reckon {

namespace {

bool has_absent_elements(const Result& result, const Variable& variable) {
  return !variable.is_output &&
         std::ranges::any_of(std::span(result.summaries).subspan(variable.offset, variable.size),
                             [](const Summary& summary) { return summary.presence < 1; });
}

void report_size(const Variable& variable, Result& result) {
  const std::vector<double> sizes = result.element(variable.offset);
  std::map<double, double> masses;
  double all = 0;
  for (std::size_t i = 0; i < sizes.size(); ++i) {
    const double weight = result.weights.empty() ? 1 : result.weights[i];
    masses[sizes[i]] += weight;
    all += weight;
  }
  for (const auto& [size, mass] : masses) {
    result.figures.push_back({fmt::format("P({} = {})", variable.name, size), mass / all});
  }
}

}  // namespace

// Not every method has a plan to name the sizes, so they are the integers that precede an array with
// absences.
void report_sizes(Result& result) {
  const auto absences = [&](const Variable& variable) { return has_absent_elements(result, variable); };
  for (auto variable = result.variables.begin(); variable != result.variables.end(); ++variable) {
    if (variable->discrete && variable->shape.empty() &&
        std::any_of(variable, result.variables.end(), absences)) {
      report_size(*variable, result);
    }
  }
}

ReversibleJump::ReversibleJump(const Model& model, const std::string& size_name)
    : model_(model), size_parameter_(std::ranges::find(model.variables, size_name, &Variable::name)->offset) {
  for (const Variable& variable : model.variables) {
    if (!variable.is_output && variable.size > 0 && variable.cells.empty()) {
      find_axes(variable);
    }
  }
}

// Of one value, when this parameter has the given size and every other size is 1.
bool ReversibleJump::is_present(std::size_t place, std::size_t size) const {
  std::vector<double> values(model_.value_count, 1);
  std::vector<double> draw(model_.draw_size);
  Random unused = stream(0, "sizes");
  values[size_parameter_] = static_cast<double>(size);
  model_.record(values, unused, draw);
  return !std::isnan(draw[place]);
}

// An axis has this size if its last slice comes and goes with it. A wrong axis would only cost rejections.
void ReversibleJump::find_axes(const Variable& variable) {
  std::size_t count = 1;
  for (const std::size_t extent : variable.shape) {
    const std::size_t width = variable.size / count / extent;
    const std::size_t last_slice = variable.offset + (extent - 1) * width;
    if (is_present(last_slice, extent) && !is_present(last_slice, extent - 1)) {
      largest_ = axes_.empty() ? extent : std::min(largest_, extent);
      axes_.push_back({variable.offset, count, extent, width});
    }
    count *= extent;
  }
}

double ReversibleJump::log_density(In values, ChainState& state, double beta) const {
  ++state.counts.density;
  const LogDensity density = model_.density(values);
  return density.prior + beta * density.likelihood;
}

// As std::rotate, along every axis that has this size.
void ReversibleJump::rotate(std::size_t first, std::size_t middle, std::size_t end) {
  for (const Axis& axis : axes_) {
    for (std::size_t run = 0; run < axis.count; ++run) {
      double* slices = candidate_.data() + axis.offset + run * axis.extent * axis.width;
      std::rotate(slices + first * axis.width, slices + middle * axis.width, slices + end * axis.width);
    }
  }
}

void ReversibleJump::move(ChainState& state, const Schedule& schedule) {
  constexpr int attempts = 4;
  double current = log_density(state.values, state, schedule.beta);
  for (int attempt = 0; attempt < attempts; ++attempt) {
    const auto size = static_cast<std::size_t>(state.values[size_parameter_]);
    const bool birth = state.random() % 2 == 0;
    if (birth ? size >= largest_ : size == 0 || size > largest_) {
      continue;
    }
    // Any absent element may be the one born, and the one that dies may go anywhere among them.
    const std::size_t smaller = birth ? size : size - 1;
    const std::size_t present = uniform_index(state.random, smaller + 1);
    const std::size_t absent = smaller + uniform_index(state.random, largest_ - smaller);
    candidate_ = state.values;
    candidate_[size_parameter_] += birth ? 1 : -1;
    rotate(present, birth ? absent : present + 1, absent + 1);
    const double proposed = log_density(candidate_, state, schedule.beta);
    if (std::isfinite(proposed) && proposed - current > -standard_exponential(state.random)) {
      state.values.swap(candidate_);
      current = proposed;
    }
  }
}

}  // namespace reckon
