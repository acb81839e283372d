// What all the kernels of one model share.
#pragma once

#include <mutex>
#include <optional>

#include "compiler/codegen/calling_convention.h"
#include "compiler/front/tables/data_source.h"
#include "compiler/interface/options.h"
#include "compiler/passes/pipeline.h"
#include "runtime/model.h"

namespace reckon::kernels {

using Parameters = std::vector<const ir::Parameter*>;

// A kernel before the passes: computations that run in turn, on arrays in the caller's buffers.
struct Recipe {
  struct Phase {
    ir::Computation computation;
    std::vector<ir::GradientTarget> gradients;
  };

  std::string name;
  std::vector<ir::Argument> arguments;
  std::vector<Phase> phases;
  // Up to this cost, the kernel uses no vectors, and is optimised only once it has been called many times.
  double most_scalar_cost = 300;

  // Places arrays one after another in a buffer.
  void place(int buffer, const ir::Arrays& arrays);
};

class Context {
 public:
  // Counts its lifetime as compiling, apart from what is spent on binding. Overlaps count once.
  class CompileTimer {
   public:
    explicit CompileTimer(Context& context);
    CompileTimer(const CompileTimer&) = delete;
    CompileTimer& operator=(const CompileTimer&) = delete;
    ~CompileTimer();

   private:
    Context& context_;
  };

  // Gives one thread sole use of the expression graph, and times it as compiling.
  class GraphLock {
   public:
    explicit GraphLock(Context& context) : lock_(context.mutex_), timer_(context) {}

   private:
    std::unique_lock<std::recursive_mutex> lock_;
    CompileTimer timer_;
  };

  Context(const std::shared_ptr<const Source>& source, const DataSource& data, const CompileOptions& options);

  // With its requirements; this defines what the model means.
  [[nodiscard]] const ir::Model& model() const { return model_; }
  [[nodiscard]] ir::Graph& graph() const { return *model_.graph; }
  [[nodiscard]] Parameters parameters() const;
  [[nodiscard]] Parameters continuous_parameters() const;
  [[nodiscard]] ir::Arrays parameter_arrays() const;
  [[nodiscard]] const ir::Parameter* parameter_of(const ir::Array* array) const;  // Null if it is none.
  [[nodiscard]] std::size_t offset_of(const ir::Parameter& parameter) const;      // In `values`.
  [[nodiscard]] const ir::Term& term_of(const ir::Sum& sum) const { return model_.terms[sum.term]; }

  // The rest needs a GraphLock.

  // Sums without targets: one for each term and veto, or the same density simplified.
  [[nodiscard]] const std::vector<ir::Sum>& terms() const { return terms_.sums; }
  const std::vector<ir::Sum>& density();
  // Those of each that depend on one parameter or belong to its declaration, without a search through all.
  [[nodiscard]] std::vector<ir::Sum> terms_with(const ir::Parameter& parameter) const;
  std::vector<ir::Sum> density_with(const ir::Parameter& parameter);

  // No sums yet, and the families that always hold, with those that obtain these parameters for this purpose.
  [[nodiscard]] ir::Computation computation(ir::Purpose purpose = ir::Purpose::always,
                                            const Parameters& parameters = {}) const;

  // Adds a family to those that always hold. It may read only those that are there already.
  void define(const ir::Family& family);

  // Whether any of these arrays is the parameter, or is derived from it.
  [[nodiscard]] bool depends(const ir::Arrays& arrays, const ir::Parameter& parameter) const;
  [[nodiscard]] bool depends(const ir::Arrays& arrays, const Parameters& parameters) const;
  [[nodiscard]] bool depends_on_continuous(const ir::Arrays& arrays) const;

  ir::PassCache& cache() { return pipeline_.cache(); }
  ir::PassLog& pass_log() { return pass_log_; }
  ir::Program program(Recipe recipe);
  [[nodiscard]] const codegen::Options& options() const { return options_; }

  // These take their own GraphLock.
  [[nodiscard]] double compile_seconds();
  [[nodiscard]] double bind_seconds();

 private:
  using SumPlaces = std::vector<std::vector<std::size_t>>;  // For each parameter.

  [[nodiscard]] const std::set<const ir::Parameter*>& sources_of(const ir::Array* array) const;
  [[nodiscard]] SumPlaces places_in(const std::vector<ir::Sum>& sums) const;

  std::recursive_mutex mutex_;
  double timed_since_;
  int running_timers_ = 0;
  double spent_ = 0;
  ir::PassLog pass_log_;
  ir::Model model_;
  ir::Pipeline pipeline_;
  codegen::Options options_;
  ir::Computation terms_;
  std::optional<std::vector<ir::Sum>> density_;
  SumPlaces places_in_terms_;
  SumPlaces places_in_density_;
  std::map<const ir::Array*, std::set<const ir::Parameter*>> sources_;  // The parameters behind each family.
};

using SharedContext = std::shared_ptr<Context>;

std::size_t size_of(const ir::Arrays& arrays);

// One array of each parameter: its values, its coordinates or its part of the cube.
ir::Arrays arrays_of(const Parameters& parameters,
                     const ir::Array* ir::Parameter::* which = &ir::Parameter::array);

// As in `X[1,2]`, from a row-major place.
std::string element_name(const std::string& name, const std::vector<std::int64_t>& shape, std::int64_t place,
                         const std::vector<std::int64_t>& shifts = {});

}  // namespace reckon::kernels
