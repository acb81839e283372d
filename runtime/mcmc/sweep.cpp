#include "runtime/mcmc/sweep.h"

#include <algorithm>
#include <cmath>

#include "runtime/mcmc/mode_jumps.h"
#include "runtime/updates/block/parameterization_choice.h"
#include "runtime/updates/circle_moves.h"
#include "runtime/updates/conjugate.h"
#include "runtime/updates/enumeration.h"
#include "runtime/updates/joint_moves.h"
#include "runtime/updates/nuts/nuts.h"
#include "runtime/updates/regression/regression.h"
#include "runtime/updates/reversible_jump.h"
#include "runtime/updates/slice.h"

namespace reckon {
namespace {

// Where NUTS needs the gradient anyway, a few hundred calls of it cost less than compiling the density too.
LogDensity continuous_density(const SweepDesign& design, In position, In values) {
  const Block& continuous = design.model().continuous;
  const std::vector<Step>& steps = design.plan().steps;
  const auto* only = steps.size() == 1 ? std::get_if<BlockStep>(steps.data()) : nullptr;
  if (only == nullptr || only->sampler != BlockStep::Sampler::nuts) {
    return continuous.density(position, values);
  }
  thread_local std::vector<double> unused;
  unused.resize(position.size());
  return continuous.gradient(position, values, {}, unused);
}

bool is_empty(const Step& step) {
  const auto* block = std::get_if<BlockStep>(&step);
  const auto* gaussian = std::get_if<GaussianStep>(&step);
  return (block != nullptr && block->block.dimension == 0) ||
         (gaussian != nullptr && gaussian->offsets.empty());
}

}  // namespace

SweepDesign::SweepDesign(const Model& model, const Plan& plan, const RunOptions& options)
    : model_(model),
      plan_(plan),
      proposal_(Metropolis::proposal_named(options.proposal)),
      max_depth_(options.max_depth) {
  for (const Step& step : plan.steps) {
    const auto* gaussian = std::get_if<GaussianStep>(&step);
    analyses_.push_back(
        gaussian == nullptr || is_empty(step)
            ? nullptr
            : std::make_shared<SparseCholesky>(gaussian->offsets.size(), gaussian->rows, gaussian->columns));
  }
}

const search::Target* SweepDesign::target() const {
  return known_ != nullptr && known_->has_target() ? &known_->target() : nullptr;
}

std::unique_ptr<BlockUpdate> SweepDesign::make_block_update(const BlockStep& step,
                                                            bool is_alternative) const {
  const Block* block = is_alternative ? step.alternative.get() : &step.block;
  std::unique_ptr<ModeCoordinates> coordinates;
  if (jumps() && block->dimension == target()->dimension() && is_alternative == target()->is_swapped()) {
    coordinates = std::make_unique<ModeCoordinates>(*block, known_->mixture());
    block = &coordinates->block();
  }
  std::unique_ptr<BlockUpdate> update;
  if (step.sampler == BlockStep::Sampler::nuts) {
    update = std::make_unique<Nuts>(*block, max_depth_);
  } else {
    update = std::make_unique<Metropolis>(*block, proposal_);
  }
  update->follow_modes(std::move(coordinates));
  return update;
}

std::unique_ptr<MarkovUpdate> SweepDesign::make_update(std::size_t index) const {
  const Step& step = plan_.steps[index];
  if (const auto* block = std::get_if<BlockStep>(&step)) {
    if (!block->alternative) {
      return make_block_update(*block, false);
    }
    return std::make_unique<ParameterizationChoice>(make_block_update(*block, false),
                                                    make_block_update(*block, true));
  }
  if (const auto* element = std::get_if<ElementStep>(&step)) {
    if (element->sampler == ElementStep::Sampler::enumerate) {
      return std::make_unique<Enumeration>(*element);
    }
    return std::make_unique<Slice>(*element);
  }
  if (const auto* gaussian = std::get_if<GaussianStep>(&step)) {
    return std::make_unique<GaussianDraw>(*gaussian, analyses_[index]);
  }
  if (const auto* linear = std::get_if<RegressionStep>(&step)) {
    return regression::make_update(*linear);
  }
  return std::make_unique<CompiledDraw>(std::get<DrawStep>(step));
}

std::vector<std::unique_ptr<MarkovUpdate>> SweepDesign::make_updates() const {
  std::vector<std::unique_ptr<MarkovUpdate>> updates;
  for (const Choice& choice : plan_.choices) {
    if (choice.update == "jump") {
      updates.push_back(std::make_unique<ReversibleJump>(model_, choice.parameter));
    }
  }
  if (auto joint = std::make_unique<JointMoves>(model_, plan_); joint->is_useful()) {
    updates.push_back(std::move(joint));
  }
  if (auto circles = std::make_unique<CircleMoves>(model_); circles->is_useful()) {
    updates.push_back(std::move(circles));
  }
  if (jumps()) {
    updates.push_back(std::make_unique<ModeJumps>(*known_));
  }
  for (std::size_t i = 0; i < plan_.steps.size(); ++i) {
    if (!is_empty(plan_.steps[i])) {
      updates.push_back(make_update(i));
    }
  }
  return updates;
}

std::vector<std::string> SweepDesign::statistic_names() const {
  for (const Step& step : plan_.steps) {
    const auto* block = std::get_if<BlockStep>(&step);
    if (block != nullptr && block->sampler == BlockStep::Sampler::nuts && !is_empty(step)) {
      return {"lp__",         "accept_stat__", "stepsize__", "treedepth__",
              "n_leapfrog__", "divergent__",   "energy__"};
    }
  }
  return {"lp__"};
}

std::size_t SweepDesign::default_warmup() const {
  std::size_t length = warmup::gibbs_length;
  for (const Step& step : plan_.steps) {
    if (const auto* block = std::get_if<BlockStep>(&step)) {
      const bool nuts = block->sampler == BlockStep::Sampler::nuts;
      length = std::max(
          length, nuts ? warmup::nuts_length : Metropolis::default_warmup(block->block.dimension, proposal_));
    }
  }
  return length;
}

bool SweepDesign::has_whole_block() const {
  return !jumps() && std::ranges::any_of(plan_.steps, [&](const Step& step) {
    const auto* block = std::get_if<BlockStep>(&step);
    return block != nullptr && block->block.dimension == model_.continuous.dimension &&
           (plan_.steps.size() == 1 || !block->block.reads_values);
  });
}

double unconstrained_density(const SweepDesign& design, ChainState& state, Out position) {
  const Model& model = design.model();
  ++state.counts.density;
  LogDensity density;
  if (position.empty()) {
    density = model.density(state.values);
  } else {
    model.continuous.unconstrain(state.values, position);
    density = continuous_density(design, position, state.values);
  }
  const double sum = density.prior + density.likelihood + density.jacobian;
  const bool finite =
      std::isfinite(sum) && std::ranges::all_of(position, [](double x) { return std::isfinite(x); });
  return finite ? sum : log_zero;
}

Sweep::Sweep(const SweepDesign& design, Random random)
    : state{.values = std::vector<double>(design.model().value_count), .random = random},
      design_(&design),
      updates_(design.make_updates()),
      whole_block_(design.has_whole_block()) {}

void Sweep::move(const Schedule& schedule) {
  for (const auto& update : updates_) {
    update->move(state, schedule);
  }
  if (schedule.at(warmup::failures_count_from) || schedule.iteration + 1 == schedule.warmup) {
    state.failures = {};
    recorded_divergences_ = 0;
  }
}

void Sweep::record(Chain& chain) {
  const Model& model = design_->model();
  model.record(state.values, state.random, chain.draws.add_row());
  const Out row = chain.statistics.add_row();
  row[0] = undefined;
  for (const auto& update : updates_) {
    const UpdateReport report = update->report();
    row[0] = whole_block_ && std::isnan(row[0]) ? report.log_density : row[0];
    if (const Transition* last = report.transition) {
      // A divergence in any block, or in a move that thinning drops, marks the draw.
      const double divergent = state.failures.divergences > recorded_divergences_ ? 1 : 0;
      std::ranges::copy(
          std::array{last->accept, last->step_size, last->depth, last->leapfrogs, divergent, last->energy},
          row.begin() + 1);
    }
  }
  recorded_divergences_ = state.failures.divergences;
  if (std::isnan(row[0])) {
    thread_local std::vector<double> position;
    position.resize(model.continuous.dimension);
    row[0] = unconstrained_density(*design_, state, position);
  }
}

void Sweep::imitate(Sweep& other) {
  state.values = other.state.values;
  for (std::size_t i = 0; i < updates_.size(); ++i) {
    Archive saved;
    saved(*other.updates_[i]);
    Archive(saved.bytes())(*updates_[i]);
  }
}

double Sweep::thinning() const {
  double thinning = 1;
  for (const auto& update : updates_) {
    thinning = std::max(thinning, update->report().thinning);
  }
  return thinning;
}

void Sweep::describe(Chain& chain) const {
  for (const auto& update : updates_) {
    if (const Transition* last = update->report().transition) {
      chain.step_size = last->step_size;
      chain.inverse_metric = update->inverse_metric();
    }
  }
}

void Sweep::transfer(Archive& archive) {
  archive(state, recorded_divergences_);
  for (const auto& update : updates_) {
    archive(*update);
  }
}

}  // namespace reckon
