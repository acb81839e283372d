#include "runtime/mcmc/starts.h"

#include <algorithm>
#include <cmath>

#include "runtime/error.h"
#include "runtime/log_sums.h"
#include "runtime/mcmc/enumeration.h"

namespace reckon {
namespace {

constexpr std::size_t usual_candidates = 32;
constexpr std::size_t most_candidates = 20000;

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

struct Candidate {
  std::vector<double> values;
  double score = log_zero;
};

class StartSearch {
 public:
  StartSearch(const SweepDesign& design, Walker& walker)
      : design_(design), model_(design.model()), walker_(walker), position_(model_.continuous.dimension) {
    for (const Step& step : design.plan().steps) {
      const auto* element = std::get_if<ElementStep>(&step);
      if (element != nullptr && element->sampler == ElementStep::Sampler::enumerate) {
        enumerations_.emplace_back(*element);
      }
    }
  }

  void run() {
    // A large model cannot afford to look for long, and would not find a needle anyway.
    const std::size_t limit =
        std::clamp<std::size_t>(4000000 / (model_.value_count + 1), 200, most_candidates);
    for (std::size_t count = 0; count < limit && (count < usual_candidates || !found()); ++count) {
      propose(count);
      judge(count % 2 == 0 ? from_prior_ : from_box_);
    }
    if (!found()) {
      throw RunError(model_.explain(failures_));
    }
    // A draw from a vague prior can be the denser of the two, and yet hopelessly far from the posterior.
    if (from_prior_.score > log_zero && from_box_.score > log_zero) {
      race(from_prior_);
      race(from_box_);
    }
    walker_.values = (from_prior_.score > from_box_.score ? from_prior_ : from_box_).values;
  }

 private:
  [[nodiscard]] bool found() const { return std::max(from_prior_.score, from_box_.score) > log_zero; }

  // If the usual box fails, others are tried, from tiny to huge.
  void propose(std::size_t count) {
    Random& random = walker_.random;
    model_.draw_prior(random, walker_.values);
    if (count % 2 == 1 && !position_.empty()) {
      const double radius =
          count < usual_candidates ? 2 : std::pow(10, 12 * std::pow(random.uniform(), 3) - 1);
      std::ranges::generate(position_, [&] { return radius * (2 * random.uniform() - 1); });
      model_.continuous.constrain(position_, walker_.values);
    }
    // Labels drawn blindly would make a good point look no better than a bad one.
    for (Enumeration& enumeration : enumerations_) {
      if (count < 8 * usual_candidates) {
        enumeration.move(walker_, {});
      }
    }
  }

  void judge(Candidate& best) {
    const double score = unconstrained_density(design_, walker_, position_);
    if (score > best.score) {
      best = {walker_.values, score};
    } else if (!found() && failures_.size() < 2 * usual_candidates) {
      failures_.push_back(walker_.values);
    }
  }

  // Moves a candidate on by the first few sweeps of a warm-up.
  void race(Candidate& candidate) {
    Sweep sweep(design_, walker_.random);
    sweep.walker = walker_;
    sweep.walker.values = candidate.values;
    for (Pace pace{.warmup = design_.default_warmup()}; pace.before(0.04); ++pace.iteration) {
      sweep.move(pace);
    }
    walker_ = sweep.walker;
    if (const double score = unconstrained_density(design_, walker_, position_); score > log_zero) {
      candidate = {walker_.values, score};
    }
  }

  const SweepDesign& design_;
  const Model& model_;
  Walker& walker_;
  std::vector<double> position_;
  std::vector<Enumeration> enumerations_;
  Candidate from_prior_;
  Candidate from_box_;
  std::vector<std::vector<double>> failures_;
};

}  // namespace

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

void find_start(const SweepDesign& design, Walker& walker) {
  StartSearch(design, walker).run();
  walker.troubles = {};
}

}  // namespace reckon
