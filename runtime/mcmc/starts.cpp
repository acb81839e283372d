#include "runtime/mcmc/starts.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "runtime/error.h"
#include "runtime/mcmc/enumeration.h"

namespace reckon {
namespace {

constexpr std::size_t usual_candidates = 32;
constexpr std::size_t most_candidates = 20000;

class StartSearch {
 public:
  StartSearch(const SweepDesign& design, Walker& walker)
      : model_(design.model()), walker_(walker), position_(model_.continuous.dimension) {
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
      judge();
    }
    if (!found()) {
      throw RunError(model_.explain(failures_));
    }
    walker_.values = best_;
  }

 private:
  [[nodiscard]] bool found() const { return best_score_ > -std::numeric_limits<double>::infinity(); }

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

  void judge() {
    const double score = unconstrained_density(model_, walker_, position_);
    if (score > best_score_) {
      best_score_ = score;
      best_ = walker_.values;
    } else if (!found() && failures_.size() < 2 * usual_candidates) {
      failures_.push_back(walker_.values);
    }
  }

  const Model& model_;
  Walker& walker_;
  std::vector<double> position_;
  std::vector<Enumeration> enumerations_;
  std::vector<double> best_;
  double best_score_ = -std::numeric_limits<double>::infinity();
  std::vector<std::vector<double>> failures_;
};

}  // namespace

double unconstrained_density(const Model& model, Walker& walker, Out position) {
  ++walker.counts.density;
  LogDensity density;
  if (position.empty()) {
    density = model.density(walker.values);
  } else {
    model.continuous.unconstrain(walker.values, position);
    density = model.continuous.density(position, walker.values);
  }
  const double sum = density.prior + density.likelihood + density.jacobian;
  const bool finite =
      std::isfinite(sum) && std::ranges::all_of(position, [](double x) { return std::isfinite(x); });
  return finite ? sum : -std::numeric_limits<double>::infinity();
}

void find_start(const SweepDesign& design, Walker& walker) {
  StartSearch(design, walker).run();
}

}  // namespace reckon
