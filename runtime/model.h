// What the runtime knows of a model. The compiler fills it in; tests fill it in by hand.
//
// Three vectors of doubles recur:
//   values    every parameter on its natural scale, arrays in row-major order, integers as whole doubles
//   draw      the values, then the outputs: one saved row
//   position  some continuous parameters on an unconstrained scale (see Block)
//
// Every function may be called from several threads at once, and none allocates once warm. A function is
// compiled on its first call, so a method pays only for those that it uses.
#pragma once

#include <compare>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <variant>
#include <vector>

#include "runtime/random.h"

namespace reckon {

using In = std::span<const double>;
using Out = std::span<double>;

// A range whose ends are joined, as those of an angle are.
struct Circle {
  double lower = 0;
  double upper = 0;
};

// A parameter or an output.
struct Variable {
  std::string name;
  std::vector<std::int64_t> shape;  // Empty for a scalar.
  std::size_t offset = 0;           // Of its first element in a draw.
  std::size_t size = 1;
  bool is_output = false;
  bool discrete = false;
  // For each dimension, the labels of its positions; empty where it has none.
  std::vector<std::vector<std::string>> labels;
  // For a ragged array, or the missing cells of observed data: the row-major places, from 0, within `shape`
  // of its `size` elements. Empty for every other variable.
  std::vector<std::int64_t> cells;
  std::vector<Circle> circles;  // One for each element of a `circular` parameter; empty for any other.
  // For a ragged array, how far below 1 the subscripts of each dimension start. Empty for any other.
  std::vector<std::int64_t> shifts;

  [[nodiscard]] bool is_ragged() const { return !shifts.empty(); }
};

// Either part may be -inf or NaN; each means that the point is rejected.
struct LogDensity {
  double prior = 0;
  double likelihood = 0;
  double jacobian = 0;
};

// The gradient is that of prior + likelihood * weights.likelihood + jacobian * weights.jacobian.
struct Weights {
  double likelihood = 1;  // The inverse temperature; above 0.
  double jacobian = 1;
};

// Continuous parameters as a point in R^dimension, with the other parameters held at `values`. The densities
// may leave out terms that do not read the block, except in Model::continuous.
struct Block {
  std::size_t dimension = 0;
  // False when the density ignores `values`, so that it stays valid while other steps run.
  bool reads_values = false;
  std::function<LogDensity(In position, In values)> density;
  std::function<LogDensity(In position, In values, Weights weights, Out gradient)> gradient;
  std::function<void(In position, Out values)> constrain;  // Writes the block's own parameters only.
  std::function<void(In values, Out position)> unconstrain;
  std::vector<std::string> coordinate_names;
};

// The steps of a Markov sweep. Each leaves prior * likelihood^beta invariant.

// Moves a block by NUTS or by Metropolis.
struct BlockStep {
  enum class Sampler { nuts, mh };
  Sampler sampler = Sampler::nuts;
  Block block;
  // The same parameters in other coordinates (a hierarchy non-centred). Warm-up keeps whichever mixes better.
  std::shared_ptr<const Block> alternative;
};

// Draws parameters from their full conditional, in compiled code.
struct DrawStep {
  std::function<void(Out values, double beta, Random& random)> draw;
  std::vector<std::size_t> discrete_variables;  // If it draws discrete chains: their places in the variables.
};

// Updates the elements of one scalar-valued parameter from their conditional densities.
struct ElementStep {
  enum class Sampler { slice, enumerate, integer_slice };
  Sampler sampler = Sampler::slice;
  std::size_t offset = 0;  // Of the parameter in `values`.
  std::size_t size = 1;
  double lower = 0;  // Bounds that hold for every element, whatever the other parameters are.
  double upper = 0;
  // A partition of 0..size-1. The elements of a group are conditionally independent, so they move together.
  std::vector<std::vector<std::uint32_t>> groups;
  // Once per step: sums that do not depend on the parameter, which `conditionals` reads back.
  std::size_t statistic_count = 0;
  std::function<void(In values, double beta, Out statistics)> prepare;
  // For each element, its log conditional density, up to a constant that no element of its group changes.
  std::function<void(In values, In statistics, double beta, Out log_densities)> conditionals;
};

// Draws parameters whose joint conditional is proportional to exp(shift . x - x' Q x / 2).
struct GaussianStep {
  std::vector<std::size_t> offsets;  // In `values`, of each element of x.
  // The places of Q's entries, each once, with row >= column.
  std::vector<std::uint32_t> rows;
  std::vector<std::uint32_t> columns;
  std::function<void(In values, double beta, Out entries, Out shift)> assemble;
};

// How a regression's rows read its coefficients: the linear predictor is the sum of all these parts.
struct RegressionDesign {
  // Each row reads one of its levels.
  struct Factor {
    std::vector<std::uint32_t> coefficients;  // Of each level.
    std::vector<std::uint32_t> levels;        // Of each row.
    std::vector<double> weights;              // Of each row; empty if all are 1.
  };
  struct Columns {
    std::vector<std::uint32_t> coefficients;
    std::vector<double> entries;  // Column by column.
  };

  std::size_t rows = 0;
  std::size_t coefficient_count = 0;
  std::vector<Factor> factors;
  Columns fixed;                 // A few.
  Columns shrunk;                // Many, with normal priors; only with normal noise and without factors.
  bool shares_variance = false;  // Whether the shrunk columns' priors do.
  // Empty unless the noise is normal. The rows are then scaled so that it has the same precision in each.
  std::vector<double> responses;
};

namespace regression {
struct Analysis;
}

// Moves the coefficients of a large regression, and the scales of their priors, at a beta of 1 only. The
// coefficients are parameters less their prior means, times any scale that the predictor gives them.
struct RegressionStep {
  // Its conditionals read the caller's statistics: three vectors over the coefficients, g, n and o, which say
  // that o is normal about g * coefficient with variance n; and then the sum of the squared residuals.
  struct Scale {
    ElementStep step;
    std::vector<bool> sets;  // For each coefficient, whether its variance depends on this scale.
    bool sets_noise = false;
    // If each of its elements sets one variance: the first of those coefficients, which lie side by side.
    std::optional<std::uint32_t> first_local;
  };

  std::shared_ptr<const RegressionDesign> design;
  std::vector<Scale> scales;
  std::function<void(In values, Out coefficients)> read;
  std::function<void(In coefficients, Out values)> write;
  // For each coefficient, infinite unless its prior is normal; and then the precision of any normal noise.
  std::function<void(In values, Out variances)> variances;
  std::function<double(In values, In coefficients)> other_priors;  // Empty if all are normal.
  std::function<void(In values, In predictor, Out log_likelihoods, Out slopes)> rows;
  // The runtime keeps its work on the design here, since a run makes its updates many times.
  using SharedAnalysis = std::shared_ptr<const regression::Analysis>;
  std::shared_ptr<SharedAnalysis> analysis = std::make_shared<SharedAnalysis>();
};

using Step = std::variant<BlockStep, DrawStep, ElementStep, GaussianStep, RegressionStep>;

// The coordinates of Model::continuous as a few hyperparameters, and a field that is nearly normal
// given them. The parts of its density serve only to propose moves, so they need not be exact.
struct LatentField {
  // A place in the Hessian, with row >= column.
  struct Entry {
    std::uint32_t row = 0;
    std::uint32_t column = 0;

    auto operator<=>(const Entry&) const = default;
  };

  struct Part {
    Block block;                 // Over every coordinate. It has no functions if the part has no terms.
    std::vector<Entry> entries;  // In order, and with the diagonal of each row and column that has any.
    double cost = 0;             // As Plan::density_cost.
  };

  std::vector<std::uint32_t> coordinates;
  std::vector<std::uint32_t> hyperparameters;
  Part fixed;   // The terms that read no hyperparameter.
  Part moving;  // Those that do.
  Block wide;   // Terms such as a constraint on a long sum, whose Hessian is dense but of low rank.
  std::size_t wide_rank = 0;
  bool is_linked = false;  // Some array's elements depend on their neighbours, as those of a walk do.
};

// How one parameter is updated, and why.
struct Choice {
  std::string parameter;
  std::string update;  // conjugate, enumerate, marginalize, slice, mh, nuts, hmc or jump
  std::string reason;
};

// Which updates a plan may use.
enum class Strategy {
  automatic,
  nuts,
  mh,
  gibbs,
  tempered,  // As automatic, among the steps that are right at every temperature.
  nested,    // No steps; only Plan::summed_out, where there is one.
};

// The conditional distribution of one parameter, by two arguments for each of its elements:
//
//   normal           mean                sd
//   gamma            shape               rate; both of the element raised to `power`
//   beta             a                   b
//   dirichlet        alpha
//   wishart          degrees of freedom  the inverse of the scale matrix
//   inverse_wishart  degrees of freedom  the scale matrix
struct ClosedForm {
  enum class Family { normal, gamma, beta, dirichlet, wishart, inverse_wishart };
  Family family = Family::normal;
  std::size_t variable = 0;
  double power = 1;
  std::function<void(In values, Out first, Out second)> arguments;
};

// A posterior that is a product of closed forms.
struct ClosedPosterior {
  // Normals, which one gamma scalar may scale: their precision is then proportional to its power.
  struct Normals {
    GaussianStep joint;
    std::optional<ClosedForm> scale;
  };

  std::string obstacle;  // A finished message, if it is no such product.
  std::vector<ClosedForm> forms;
  std::vector<Normals> normals;
  DrawStep draw_forms;  // Empty if there are none.
};

struct Model;

struct Plan {
  std::vector<Step> steps;
  std::vector<Choice> choices;
  std::optional<ClosedPosterior> closed;  // Not looked for under `nuts` and `mh`.
  // Makes the plan for NUTS instead, with this reason. Empty if this is that plan, or `automatic` must keep
  // it.
  std::function<Plan(const std::string& reason)> second_choice;
  // If there is one, the method works on this model instead. Its likelihood has the discrete chains summed
  // out, and it ignores their values until `record` draws them.
  std::shared_ptr<const Model> summed_out;

  std::shared_ptr<const LatentField> field;  // With it, there are no steps.
  // For a plan of Gibbs sampling: the plan with a field, if the model has one.
  std::function<std::optional<Plan>()> field_choice;

  // Roughly the arithmetic operations in one evaluation. Unlike a time, it is the same in every run.
  double density_cost = 0;
  [[nodiscard]] bool is_costly() const { return density_cost > 2e6; }
};

struct Model {
  std::vector<Variable> variables;  // Parameters, then outputs, in the order of a draw.
  std::size_t value_count = 0;
  std::size_t draw_size = 0;
  std::vector<std::string> improper;  // The parameters whose priors are improper.
  std::string observations;           // A digest of the observed values; runs on the same data share it.

  std::function<LogDensity(In values)> density;  // With all constants; the Jacobian is 0.
  Block continuous;                              // Every continuous parameter, as written; with all terms.

  // A parameter whose prior is improper, or cannot be drawn from, gets a point of its support instead, which
  // serves only as a start. `require_prior_draws` throws the error that names such a parameter.
  std::function<void(Random& random, Out values)> draw_prior;
  std::function<void()> require_prior_draws;

  // The prior as a transform of the unit cube. It throws the error that names a prior without a quantile.
  std::size_t cube_dimension = 0;
  std::function<void(In cube, Out values)> from_cube;

  std::function<void(In values, Random& random, Out draw)> record;

  // The log likelihood of each observation. Factors are not observations.
  std::size_t observation_count = 0;
  std::function<void(In values, Out log_likelihoods)> pointwise;
  std::function<std::string(std::size_t observation)> observation_name;
  // The discrete arrays that `pointwise` does not sum out.
  std::function<std::vector<std::string>()> shared_labels = [] { return std::vector<std::string>(); };

  // Why the density is not finite at these values, as a finished message with its place in the model. Of
  // several points it explains the one that comes closest to being finite.
  std::function<std::string(std::span<const std::vector<double>> points)> explain;

  // For values just past an edge of the posterior: the term that ends there and why, as a finished message.
  // Empty if the model declares that edge, by a support, a bound or a `-inf` of its own.
  std::function<std::string(In values)> undeclared_wall;
};

}  // namespace reckon
