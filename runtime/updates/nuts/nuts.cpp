#include "runtime/updates/nuts/nuts.h"

#include <algorithm>
#include <cmath>
#include <cstring>

#include "runtime/support/streams.h"

namespace reckon {
namespace {

constexpr double divergent_error = 1000;

void copy_packs(const Packs& from, Packs& to) {
  std::memcpy(to.data(), from.data(), from.size() * sizeof(Pack));
}

}  // namespace

Nuts::Nuts(const Block& block, std::size_t max_depth)
    : BlockUpdate(block),
      max_depth_(max_depth),
      gradient_(position_),
      metric_(block.dimension),
      adapter_(block.dimension),
      segments_(max_depth + 1, Segment(position_.size())),
      leaf_gradient_(position_),
      offer_{position_, position_} {
  ends_.fill({position_, position_, position_});
}

void Nuts::evaluate(ChainState& state, double beta) {
  ++state.counts.gradient;
  const LogDensity density =
      block_.gradient(coordinates(position_), state.values, {beta}, coordinates(gradient_));
  log_density_ = tempered(density, beta, position_, state);
}

bool Nuts::transition(ChainState& state, const Schedule& schedule) {
  if (schedule.at(0)) {
    begin_tuning(state, schedule);
  }
  const bool moved = sample_trajectory(
      state, schedule.beta,
      adapter_.fitted_before() ? max_depth_
                               : std::min(max_depth_, schedule.current(warmup::tree_depths, max_depth_)));
  state.failures.divergences += static_cast<std::uint64_t>(latest_.divergent);
  if (schedule.tuning()) {
    tune(state, schedule);
  }
  return moved;
}

// Starts the first end at the current point with a fresh momentum, and gives its energy.
double Nuts::launch(ChainState& state) {
  Particle& end = ends_[0];
  copy_packs(position_, end.position);
  end.momentum.back() = Pack{};  // A divergence may have left NaN in the padding.
  fill_standard_normal(state.random, coordinates(end.momentum));
  return metric_.kick(end, gradient_, 0) - log_density_;
}

Nuts::Leaf Nuts::leapfrog(Particle& end, double step, ChainState& state, double beta) {
  metric_.kick_and_drift(end, step);
  ++state.counts.gradient;
  const LogDensity density =
      block_.gradient(coordinates(end.position), state.values, {beta}, coordinates(leaf_gradient_));
  const double log_density = tempered(density, beta, end.position, state);
  return {log_density, metric_.kick(end, leaf_gradient_, step) - log_density};
}

bool Nuts::sample_trajectory(ChainState& state, double beta, std::size_t depth_limit) {
  initial_energy_ = launch(state);
  reference_energy_ = initial_energy_;
  tree_weight_ = 1;
  latest_ = {.step_size = step_size_, .energy = initial_energy_};
  copy_packs(ends_[0].position, ends_[1].position);
  copy_packs(ends_[0].momentum, ends_[1].momentum);
  copy_packs(ends_[0].force, ends_[1].force);
  Segment& tree = segments_[0];
  copy_packs(ends_[0].momentum, tree.first);

  const std::uint64_t directions = state.random();
  bool moved = false;
  bool stopped = false;
  for (std::size_t depth = 0; depth < depth_limit && !stopped; ++depth) {
    const std::size_t side = (directions >> depth) & 1;
    if (depth > 0 && side != ((directions >> (depth - 1)) & 1)) {
      tree.first.swap(tree.last);
    }
    stopped = !build_subtree(ends_[side], side == 0 ? step_size_ : -step_size_, depth, state, beta);
    if (stopped) {
      break;
    }
    // The new subtree is favoured over the old ones, which carries the draw further.
    if (state.random.uniform() * tree_weight_ < subtree_weight_) {
      position_.swap(offer_.position);
      gradient_.swap(offer_.gradient);
      log_density_ = offer_.leaf.log_density;
      latest_.energy = offer_.leaf.energy;
      moved = true;
    }
    tree_weight_ += subtree_weight_;
    latest_.depth += 1;
    stopped = depth == 0 ? tree.pair_turns(ends_[side].momentum) : tree.join_turns(segments_[1]);
  }
  state.failures.deepest_trees += static_cast<std::uint64_t>(!stopped);
  latest_.accept /= latest_.leapfrogs;
  return moved;
}

// Makes 2^depth points, and leaves their momenta in segments_[1]. False if any part of them turns or
// diverges. Segments are joined as the digits of a binary counter carry.
bool Nuts::build_subtree(Particle& end, double step, std::size_t depth, ChainState& state, double beta) {
  subtree_weight_ = 0;
  std::size_t top = 0;
  for (std::size_t count = 1; count <= std::size_t{1} << depth; ++count) {
    if (!weigh(end, leapfrog(end, step, state, beta), state.random)) {
      return false;
    }
    if (count % 2 == 1) {
      copy_packs(end.momentum, segments_[++top].first);
      continue;
    }
    if (segments_[top].pair_turns(end.momentum)) {
      return false;
    }
    for (std::size_t carry = count / 2; carry % 2 == 0; carry /= 2, --top) {
      if (segments_[top - 1].join_turns(segments_[top])) {
        return false;
      }
    }
  }
  return true;
}

// Makes a point the subtree's offer, with its share of the weight so far. False if the trajectory must end.
bool Nuts::weigh(const Particle& end, Leaf leaf, Random& random) {
  latest_.leapfrogs += 1;
  const double error = leaf.energy - initial_energy_;
  if (!(error < divergent_error)) {
    // To step out of the support is to meet a wall, which is no fault of the integrator.
    latest_.divergent = std::isfinite(leaf.log_density) ? 1 : 0;
    return false;
  }
  if (leaf.energy < reference_energy_ - 300) {
    const double factor = std::exp(leaf.energy - reference_energy_);
    tree_weight_ *= factor;
    subtree_weight_ *= factor;
    reference_energy_ = leaf.energy;
  }
  const double weight = std::exp(reference_energy_ - leaf.energy);
  latest_.accept += error <= 0 ? 1 : reference_energy_ == initial_energy_ ? weight : std::exp(-error);
  subtree_weight_ += weight;
  if (random.uniform() * subtree_weight_ <= weight) {
    copy_packs(end.position, offer_.position);
    offer_.gradient.swap(leaf_gradient_);
    offer_.leaf = leaf;
  }
  return true;
}

void Nuts::begin_tuning(ChainState& state, const Schedule& schedule) {
  adapter_.begin(schedule, coordinates(gradient_), metric_);
  if (!adapter_.fitted_before()) {
    find_step_size(state, schedule.beta);
  }
  averaging_.restart(step_size_, 0.15);
}

void Nuts::tune(ChainState& state, const Schedule& schedule) {
  step_size_ = averaging_.update(latest_.accept, schedule.target_accept);
  const std::size_t rank = metric_.rank();
  if (adapter_.add(schedule, coordinates(position_), coordinates(gradient_), latest_.leapfrogs, metric_)) {
    step_size_ = averaging_.settled();
    const bool early = schedule.before(warmup::rough_metrics_end);
    if (early || adapter_.changed_greatly() || (rank == 0) != (metric_.rank() == 0)) {
      find_step_size(state, schedule.beta);
    }
    averaging_.restart(step_size_, early ? 0.15 : 0.3);
  }
  if (schedule.iteration + 1 == schedule.warmup) {
    step_size_ = averaging_.settled();
  }
}

// Doubles or halves the step size until one step's error in energy crosses a moderate size.
void Nuts::find_step_size(ChainState& state, double beta) {
  const double energy = launch(state);
  const auto accurate = [&](double step) {
    ends_[1] = ends_[0];
    const double error = leapfrog(ends_[1], step, state, beta).energy - energy;
    // Far from the mode the energy falls, by a share of itself, even when the step is right.
    return error < 0.3;
  };
  constexpr int most_halvings = 200;
  constexpr double longest = 1.5;
  while (step_size_ < longest / 2 && accurate(2 * step_size_)) {
    step_size_ *= 2;
  }
  for (int i = 0; i < most_halvings && step_size_ > 1e-100 && !accurate(step_size_); ++i) {
    step_size_ /= 2;
  }
}

void Nuts::transfer(Archive& archive) {
  BlockUpdate::transfer(archive);
  archive(gradient_, metric_, step_size_, adapter_, averaging_, latest_);
}

}  // namespace reckon
