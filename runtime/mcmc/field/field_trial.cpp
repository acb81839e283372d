#include "runtime/mcmc/field/field_trial.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "runtime/mcmc/field/laplace_climb.h"
#include "runtime/search/known_modes.h"
#include "runtime/support/streams.h"

namespace reckon::field {
namespace {

struct TrialSettings {
  std::size_t chains = 4;  // And climbs at a time.
  // Of the climbs' starts from zero, in each hyperparameter.
  double near_reach = 2;
  double far_reach = 4;
  double same_place = 9;         // A squared distance between two climbs' ends, in sd.
  double negligible_depth = 25;  // In log density, of a lower end.
  // Up to this dimension the usual search for modes is thorough, and is always made too.
  std::size_t largest_always_searched = 200;

  // The sweeps between changes of tuning. The hyperparameters' draws count from the second round.
  std::array<std::size_t, 5> rounds = {8, 12, 20, 30, 30};
  // A rejection repeats every element, and the worst R-hat among thousands needs nearly independent draws.
  double target_rejection = 0.12;
  double accepted_proposals = 0.65;  // In a sweep.
  double most_proposals = 5;
  double least_acceptance = 0.12;
  double most_leapfrogs = 48;
  double most_share_of_walls = 0.02;

  // The leapfrogs that NUTS takes for as good a draw: hundreds if neighbours are linked, and otherwise
  // dozens.
  double nuts_leapfrogs_if_linked = 300;
  double nuts_leapfrogs = 50;
};
constexpr TrialSettings trial_settings;

// Whether a sweep would take longer than a draw of NUTS. Times are rough nanoseconds, from counts alone.
bool is_slower_than_nuts(const Structure& structure, const Tuning& tuning) {
  constexpr double per_operation = 0.15;
  const LatentField& field = structure.field;
  const auto size = static_cast<double>(structure.size());
  const double gradient = per_operation * (field.fixed.cost + field.moving.cost) + 3 * size;
  const double leapfrog = gradient + 1.4 * static_cast<double>(structure.cholesky.factor_size()) + 6 * size;
  const double hessian =
      static_cast<double>(structure.moving.gradient_count()) * (per_operation * field.moving.cost + size);
  const double proposal = hessian + 0.7 * structure.cholesky.multiplications() + leapfrog;
  const double sweep =
      tuning.leapfrogs * leapfrog + (field.hyperparameters.empty() ? 0 : tuning.proposals * proposal);
  return sweep > gradient * (field.is_linked ? trial_settings.nuts_leapfrogs_if_linked
                                             : trial_settings.nuts_leapfrogs);
}

class FieldTrial {
 public:
  FieldTrial(const Task& task, FittedField& fitted)
      : task_(task), fitted_(fitted), structure_(fitted.structure) {}

  // Empty if the field's sampler should be used.
  std::string objection() {
    constexpr const char* too_costly = "approximating the field would take longer";
    constexpr std::size_t most_differences = 200;
    if (is_slower_than_nuts(structure_, fitted_.tuning) ||
        structure_.fixed.gradient_count() > most_differences) {
      return too_costly;
    }
    if (std::string reason = find_mode(); !reason.empty()) {
      return reason;
    }
    if (!start_chains() ||
        !std::ranges::all_of(trial_settings.rounds, [&](std::size_t sweeps) { return run_round(sweeps); })) {
      return "the field was far from normal in a trial";
    }
    for (std::size_t chain = 0; chain < updates_.size(); ++chain) {
      const In hyperparameters = updates_[chain].hyperparameters();
      const In u = updates_[chain].whitened();
      fitted_.ends.push_back({{hyperparameters.begin(), hyperparameters.end()}, {u.begin(), u.end()}});
      fitted_.counts.gradient += states_[chain].counts.gradient;
    }
    return is_slower_than_nuts(structure_, fitted_.tuning) ? too_costly : "";
  }

 private:
  [[nodiscard]] bool has_hyperparameters() const { return !structure_.field.hyperparameters.empty(); }

  // Every process must stop at the same point.
  void check_in() const {
    if (task_.workers.agree(task_.monitor.interrupted() ? 1 : 0) > 0) {
      throw Interrupted();
    }
    task_.monitor.report([] { return Progress{"approximating the field"}; });
  }

  [[nodiscard]] bool is_same_mode(const LaplaceMode& best, const LaplaceMode& other) const {
    const double distance =
        has_hyperparameters() ? best.hyperparameters.squared_distance(other.hyperparameters.centre()) : 0;
    return distance < trial_settings.same_place && best.log_height - other.log_height < 1 + distance;
  }

  // Climbs go in pairs from opposite starts, since a model whose scales compete often has a mode for each.
  void add_climbs(double reach, std::vector<LaplaceMode>& modes) const {
    const std::size_t first = modes.size();
    modes.resize(first + trial_settings.chains);
    task_.workers.for_each(trial_settings.chains, [&](std::size_t i) {
      modes[first + i] =
          climb_to_laplace_mode(structure_, i % 2 == 0 ? reach : -reach,
                                stream(task_.options.seed, "field climb", (first + i) / 2), task_.monitor);
    });
    check_in();
  }

  // Several climbs must reach the highest mode, and no other may hold any mass.
  std::string find_mode() {
    constexpr const char* several_modes = "the posterior may have several modes";
    std::vector<LaplaceMode> modes;
    const auto height = [](const LaplaceMode& mode) { return mode.converged ? mode.log_height : log_zero; };
    const auto highest = [&] { return std::ranges::max_element(modes, {}, height); };
    const auto arrives = [&](const LaplaceMode& mode) {
      return mode.converged && is_same_mode(*highest(), mode);
    };
    add_climbs(trial_settings.near_reach, modes);
    if (structure_.field.hyperparameters.size() > 1 || !std::ranges::all_of(modes, arrives)) {
      add_climbs(trial_settings.far_reach, modes);
    }
    for (const LaplaceMode& mode : modes) {
      fitted_.counts.gradient += mode.counts.gradient;
      if (!arrives(mode) && height(mode) > height(*highest()) - trial_settings.negligible_depth) {
        return several_modes;
      }
    }
    if (std::ranges::count_if(modes, arrives) < 2) {
      return "the field has no clear mode";
    }
    const bool is_searched = structure_.whole.dimension <= trial_settings.largest_always_searched ||
                             std::ranges::any_of(modes, &LaplaceMode::met_convexity);
    if (is_searched && finds_other_modes()) {
      return several_modes;
    }
    fitted_.expansion = std::move(highest()->expansion);
    laplace_ = highest()->hyperparameters;
    return "";
  }

  bool finds_other_modes() {
    search::KnownModes known(task_);
    known.search();
    check_in();
    fitted_.counts.gradient += known.counts().gradient;
    return known.size() > 1 || !known.is_complete();
  }

  // At draws from the approximation, taken inwards until they are possible.
  bool start_chains() {
    if (has_hyperparameters()) {
      draws_.width = laplace_.dimension();
      fitted_.tuning.proposal.emplace(laplace_, draws_);
    }
    for (std::size_t chain = 0; chain < trial_settings.chains; ++chain) {
      states_.push_back({.values = std::vector<double>(task_.model.value_count),
                         .random = stream(task_.options.seed, "field trial", chain)});
      FieldUpdate& update = updates_.emplace_back(structure_, fitted_.expansion);
      std::vector<double> hyperparameters(laplace_.dimension());
      std::vector<double> u(structure_.size());
      const auto starts = [&](double spread) {
        for (std::vector<double>* normals : {&hyperparameters, &u}) {
          std::ranges::generate(*normals, [&] { return spread * standard_normal(states_[chain].random); });
        }
        laplace_.colour(std::vector(hyperparameters), hyperparameters);
        return update.start_at(hyperparameters, u);
      };
      if (!starts(1) && !starts(0.5) && !starts(0)) {
        return false;
      }
    }
    return true;
  }

  // False if it shows that the sampler will not do.
  bool run_round(std::size_t sweeps) {
    std::vector<Table> draws(updates_.size(), {.width = laplace_.dimension()});
    task_.workers.for_each(updates_.size(), [&](std::size_t chain) {
      updates_[chain].acceptances = {};
      for (std::size_t i = 0; i < sweeps && !task_.monitor.interrupted(); ++i) {
        updates_[chain].sweep(fitted_.tuning, states_[chain]);
        std::ranges::copy(updates_[chain].hyperparameters(), draws[chain].add_row().begin());
      }
    });
    check_in();
    Acceptances total;
    for (std::size_t chain = 0; chain < updates_.size(); ++chain) {
      const Acceptances& own = updates_[chain].acceptances;
      total = {total.proposals + own.proposals, total.of_proposals + own.of_proposals,
               total.trajectories + own.trajectories, total.of_trajectories + own.of_trajectories,
               total.walls + own.walls};
      if (fitted_.sweeps > 0) {
        draws_.cells.insert(draws_.cells.end(), draws[chain].cells.begin(), draws[chain].cells.end());
      }
    }
    const bool is_late = fitted_.sweeps > trial_settings.rounds[0] + trial_settings.rounds[1];
    fitted_.sweeps += sweeps;
    Tuning& tuning = fitted_.tuning;
    // Rejections go with the square of the step.
    const double rejection = 1 - total.of_trajectories / total.trajectories;
    const double growth = std::clamp(std::sqrt(rejection / trial_settings.target_rejection), 0.6, 2.5);
    tuning.leapfrogs = std::max(1.0, tuning.leapfrogs * (is_late ? std::sqrt(growth) : growth));
    const double acceptance = has_hyperparameters() ? total.of_proposals / total.proposals : 1;
    tuning.proposals =
        std::clamp(trial_settings.accepted_proposals / acceptance, 1.0, trial_settings.most_proposals);
    if (has_hyperparameters()) {
      tuning.proposal.emplace(laplace_, draws_);
    }
    const bool is_poor = acceptance < trial_settings.least_acceptance ||
                         total.walls > trial_settings.most_share_of_walls * total.trajectories;
    return tuning.leapfrogs <= trial_settings.most_leapfrogs && !(is_late && is_poor);
  }

  const Task& task_;
  FittedField& fitted_;
  const Structure& structure_;
  Whitening laplace_;
  std::vector<FieldUpdate> updates_;
  std::vector<ChainState> states_;
  Table draws_;  // Of the hyperparameters.
};

}  // namespace

std::variant<std::unique_ptr<FittedField>, std::string> fit_field(const Task& task) {
  std::unique_ptr<FittedField> fitted;
  try {
    fitted = std::make_unique<FittedField>(task);
  } catch (const RunError&) {
    return "the Cholesky factor of the field would not be sparse";
  }
  std::string objection = FieldTrial(task, *fitted).objection();
  if (!objection.empty()) {
    return objection;
  }
  return fitted;
}

}  // namespace reckon::field
