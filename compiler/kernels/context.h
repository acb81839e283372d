// What all the kernels of one model share.
#pragma once

#include <atomic>
#include <mutex>
#include <optional>

#include "compiler/codegen/kernel.h"
#include "compiler/compile.h"
#include "compiler/passes/pipeline.h"

namespace reckon::kernels {

using Parameters = std::vector<const ir::Parameter*>;

// A kernel before the passes: computations that run in turn, on arrays in the caller's buffers.
struct Recipe {
  struct Phase {
    ir::Computation computation;
    std::vector<ir::Slope> slopes;
  };

  std::string name;
  std::vector<ir::Argument> arguments;
  std::vector<Phase> phases;

  // Places arrays one after another in a buffer.
  void place(int buffer, const ir::Arrays& arrays);
};

class Context {
 public:
  // Gives one thread the graph, and counts the time as compiling, apart from what is spent on binding.
  class Turn {
   public:
    explicit Turn(Context& context);
    Turn(const Turn&) = delete;
    Turn& operator=(const Turn&) = delete;
    ~Turn();

   private:
    Context& context_;
    std::unique_lock<std::recursive_mutex> lock_;
    double start_;
    double spent_before_;
  };

  Context(const std::shared_ptr<const Source>& source, const DataSource& data, const CompileOptions& options);

  // With its requirements; this defines what the model means.
  [[nodiscard]] const ir::Model& model() const { return model_; }
  [[nodiscard]] ir::Graph& graph() const { return *model_.graph; }
  [[nodiscard]] Parameters parameters() const;
  [[nodiscard]] Parameters continuous_parameters() const;
  [[nodiscard]] ir::Arrays parameter_arrays() const;
  [[nodiscard]] std::size_t offset_of(const ir::Parameter& parameter) const;  // In `values`.
  [[nodiscard]] const ir::Term& term_of(const ir::Sum& sum) const { return model_.terms[sum.term]; }

  // The rest needs a Turn.

  // Sums without targets: one for each term and veto, or the same density simplified.
  [[nodiscard]] const std::vector<ir::Sum>& terms() const { return terms_.sums; }
  const std::vector<ir::Sum>& density();

  // No sums yet, and the families that always hold, with those that obtain these parameters for this purpose.
  [[nodiscard]] ir::Computation computation(ir::Purpose purpose = ir::Purpose::always,
                                            const Parameters& parameters = {}) const;

  // Whether any of these arrays is the parameter, or is derived from it.
  [[nodiscard]] bool depends(const ir::Arrays& arrays, const ir::Parameter& parameter) const;
  [[nodiscard]] bool depends(const ir::Arrays& arrays, const Parameters& parameters) const;

  ir::Workshop& workshop() { return pipeline_.workshop(); }
  ir::Program program(const Recipe& recipe);
  codegen::Unit unit(const Recipe& recipe);

  // These take their own Turn.
  codegen::Kernel kernel(const std::function<Recipe()>& recipe);
  [[nodiscard]] double compile_seconds();
  [[nodiscard]] double bind_seconds();

 private:
  std::recursive_mutex mutex_;
  double born_;
  double spent_ = 0;
  ir::Model model_;
  ir::Pipeline pipeline_;
  codegen::Options options_;
  ir::Computation terms_;
  std::optional<std::vector<ir::Sum>> density_;
  std::map<const ir::Array*, std::set<const ir::Array*>> sources_;  // The parameters behind each family.
};

using SharedContext = std::shared_ptr<Context>;

// Compiled on its first call. Copies share the code.
class LazyKernel {
 public:
  LazyKernel(SharedContext context, std::function<Recipe()> recipe);

  void operator()(std::initializer_list<const double*> buffers, Random* random = nullptr) const {
    if (!state_->ready.load(std::memory_order_acquire)) [[unlikely]] {
      compile();
    }
    (*state_->kernel)(buffers, random);
  }

 private:
  struct State {
    SharedContext context;
    std::function<Recipe()> recipe;
    std::mutex mutex;
    std::atomic<bool> ready = false;
    std::unique_ptr<const codegen::Kernel> kernel;
  };

  void compile() const;

  std::shared_ptr<State> state_ = std::make_shared<State>();
};

std::size_t size_of(const ir::Arrays& arrays);

// One array of each parameter: its values, its coordinates or its part of the cube.
ir::Arrays arrays_of(const Parameters& parameters,
                     const ir::Array* ir::Parameter::* which = &ir::Parameter::array);

// As in `X[1,2]`, from a row-major place.
std::string element_name(const std::string& name, const std::vector<std::int64_t>& shape, std::int64_t place);

}  // namespace reckon::kernels
