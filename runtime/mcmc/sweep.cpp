#include "runtime/mcmc/sweep.h"

#include <algorithm>
#include <cmath>

#include "runtime/mcmc/circle_moves.h"
#include "runtime/mcmc/conjugate.h"
#include "runtime/mcmc/either.h"
#include "runtime/mcmc/enumeration.h"
#include "runtime/mcmc/joint_moves.h"
#include "runtime/mcmc/jump.h"
#include "runtime/mcmc/mode_jumps.h"
#include "runtime/mcmc/nuts.h"
#include "runtime/mcmc/slice.h"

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

std::unique_ptr<BlockKernel> SweepDesign::make_block_kernel(const BlockStep& step,
                                                            bool is_alternative) const {
  const Block* block = is_alternative ? step.alternative.get() : &step.block;
  std::unique_ptr<ModeCoordinates> coordinates;
  if (jumps() && block->dimension == target()->dimension() && is_alternative == target()->is_swapped()) {
    coordinates = std::make_unique<ModeCoordinates>(*block, known_->mixture());
    block = &coordinates->block();
  }
  std::unique_ptr<BlockKernel> kernel;
  if (step.sampler == BlockStep::Sampler::nuts) {
    kernel = std::make_unique<Nuts>(*block, max_depth_);
  } else {
    kernel = std::make_unique<Metropolis>(*block, proposal_);
  }
  kernel->follow_modes(std::move(coordinates));
  return kernel;
}

std::unique_ptr<Kernel> SweepDesign::make_kernel(std::size_t index) const {
  const Step& step = plan_.steps[index];
  if (const auto* block = std::get_if<BlockStep>(&step)) {
    if (!block->alternative) {
      return make_block_kernel(*block, false);
    }
    return std::make_unique<Either>(make_block_kernel(*block, false), make_block_kernel(*block, true));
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
  return std::make_unique<CompiledDraw>(std::get<DrawStep>(step));
}

std::vector<std::unique_ptr<Kernel>> SweepDesign::make_kernels() const {
  std::vector<std::unique_ptr<Kernel>> kernels;
  for (const Choice& choice : plan_.choices) {
    if (choice.update == "jump") {
      kernels.push_back(std::make_unique<Jump>(model_, choice.parameter));
    }
  }
  if (auto joint = std::make_unique<JointMoves>(model_, plan_); joint->is_useful()) {
    kernels.push_back(std::move(joint));
  }
  if (auto circles = std::make_unique<CircleMoves>(model_); circles->is_useful()) {
    kernels.push_back(std::move(circles));
  }
  if (jumps()) {
    kernels.push_back(std::make_unique<ModeJumps>(*known_));
  }
  for (std::size_t i = 0; i < plan_.steps.size(); ++i) {
    if (!is_empty(plan_.steps[i])) {
      kernels.push_back(make_kernel(i));
    }
  }
  return kernels;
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
  std::size_t warmup = 250;
  for (const Step& step : plan_.steps) {
    if (const auto* block = std::get_if<BlockStep>(&step)) {
      const bool nuts = block->sampler == BlockStep::Sampler::nuts;
      warmup = std::max(warmup, nuts ? 400 : Metropolis::default_warmup(block->block.dimension, proposal_));
    }
  }
  return warmup;
}

bool SweepDesign::has_whole_block() const {
  return !jumps() && std::ranges::any_of(plan_.steps, [&](const Step& step) {
    const auto* block = std::get_if<BlockStep>(&step);
    return block != nullptr && block->block.dimension == model_.continuous.dimension &&
           (plan_.steps.size() == 1 || !block->block.reads_values);
  });
}

double unconstrained_density(const SweepDesign& design, Walker& walker, Out position) {
  const Model& model = design.model();
  ++walker.counts.density;
  LogDensity density;
  if (position.empty()) {
    density = model.density(walker.values);
  } else {
    model.continuous.unconstrain(walker.values, position);
    density = continuous_density(design, position, walker.values);
  }
  const double sum = density.prior + density.likelihood + density.jacobian;
  const bool finite =
      std::isfinite(sum) && std::ranges::all_of(position, [](double x) { return std::isfinite(x); });
  return finite ? sum : log_zero;
}

Sweep::Sweep(const SweepDesign& design, Random random)
    : walker{.values = std::vector<double>(design.model().value_count), .random = random},
      design_(&design),
      kernels_(design.make_kernels()),
      whole_block_(design.has_whole_block()) {}

void Sweep::move(const Pace& pace) {
  for (const auto& kernel : kernels_) {
    kernel->move(walker, pace);
  }
  if (pace.at(0.5) || pace.iteration + 1 == pace.warmup) {
    walker.troubles = {};
    recorded_divergences_ = 0;
  }
}

void Sweep::record(Chain& chain) {
  const Model& model = design_->model();
  model.record(walker.values, walker.random, chain.draws.add_row());
  const Out row = chain.statistics.add_row();
  row[0] = undefined;
  for (const auto& kernel : kernels_) {
    const KernelReport report = kernel->report();
    row[0] = whole_block_ && std::isnan(row[0]) ? report.log_density : row[0];
    if (const Transition* last = report.transition) {
      // A divergence in any block, or in a move that thinning drops, marks the draw.
      const double divergent = walker.troubles.divergences > recorded_divergences_ ? 1 : 0;
      std::ranges::copy(
          std::array{last->accept, last->step_size, last->depth, last->leapfrogs, divergent, last->energy},
          row.begin() + 1);
    }
  }
  recorded_divergences_ = walker.troubles.divergences;
  if (std::isnan(row[0])) {
    thread_local std::vector<double> position;
    position.resize(model.continuous.dimension);
    row[0] = unconstrained_density(*design_, walker, position);
  }
}

void Sweep::imitate(Sweep& other) {
  walker.values = other.walker.values;
  for (std::size_t i = 0; i < kernels_.size(); ++i) {
    Archive saved;
    saved(*other.kernels_[i]);
    Archive(saved.bytes())(*kernels_[i]);
  }
}

double Sweep::thinning() const {
  double thinning = 1;
  for (const auto& kernel : kernels_) {
    thinning = std::max(thinning, kernel->report().thinning);
  }
  return thinning;
}

void Sweep::describe(Chain& chain) const {
  for (const auto& kernel : kernels_) {
    if (const Transition* last = kernel->report().transition) {
      chain.step_size = last->step_size;
      chain.inverse_metric = kernel->inverse_metric();
    }
  }
}

void Sweep::transfer(Archive& archive) {
  archive(walker, recorded_divergences_);
  for (const auto& kernel : kernels_) {
    archive(*kernel);
  }
}

}  // namespace reckon
