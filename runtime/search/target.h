// The posterior as a density over R^dimension, which is how the search and most direct methods see it.
#pragma once

#include <atomic>
#include <optional>
#include <string>
#include <vector>

#include "runtime/task.h"

namespace reckon::search {

// Whether a density is that of the parameters as written, or of their unconstrained coordinates.
enum class Scale { natural, unconstrained };

// Discrete parameters are summed out of the density, and drawn back by `draw_discrete` and `record`.
class Target {
 public:
  // Why there is no such density, if there is none.
  static std::optional<std::string> obstacle(const Task& task);

  explicit Target(const Task& task);  // Throws the obstacle.

  // For the methods that take their own steps on the model as it is written. It is null if there is no such
  // density. It gets every density from the gradient's kernel, which spares compiling another.
  static std::unique_ptr<Target> beside_sampler(const Task& task);

  // To the plan's other coordinates (a hierarchy non-centred) and back; false if it has none.
  bool swap_coordinates();
  [[nodiscard]] bool is_swapped() const { return is_swapped_; }

  [[nodiscard]] const Task& task() const { return task_; }
  [[nodiscard]] const Block& block() const { return *block_; }
  [[nodiscard]] std::size_t dimension() const { return block_->dimension; }
  [[nodiscard]] const std::string& name(std::size_t coordinate) const {
    return block_->coordinate_names[coordinate];
  }
  [[nodiscard]] bool sums_out() const { return !redraws_.empty(); }

  [[nodiscard]] LogDensity parts(In position) const;
  // Each is log_zero where the point is rejected.
  [[nodiscard]] double log_density(In position, Scale scale = Scale::unconstrained) const;
  double gradient(In position, Scale scale, Out slopes) const;
  // With the discrete parameters held at `values`, in the coordinates of Model::continuous.
  double conditional_gradient(In position, In values, Scale scale, Out slopes) const;

  [[nodiscard]] std::vector<double> values_at(In position) const;
  [[nodiscard]] std::vector<double> position_of(In values) const;
  void draw_discrete(Random& random, std::vector<double>& values) const;
  void record(In position, Random& random, Out draw) const;

  // For each element of a draw, whether it varies from one `record` to the next.
  [[nodiscard]] std::vector<bool> random_elements(In position) const;

  [[nodiscard]] Counts counts() const;

 private:
  static double total(LogDensity density, Scale scale);
  double gradient_of(const Block& block, In position, In values, Scale scale, Out slopes) const;

  Plan plan_;
  Task task_;  // With that plan.
  const Block* block_;
  const Block* alternative_ = nullptr;
  bool is_swapped_ = false;
  bool uses_gradient_only_ = false;
  std::vector<const Step*> redraws_;
  std::vector<double> values_;  // Any that are valid.
  mutable std::atomic<std::uint64_t> density_calls_ = 0;
  mutable std::atomic<std::uint64_t> gradient_calls_ = 0;
};

}  // namespace reckon::search
