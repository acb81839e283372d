// The posterior as a density over R^dimension, which is how most direct methods see it.
#pragma once

#include <atomic>
#include <optional>
#include <string>
#include <vector>

#include "runtime/task.h"

namespace reckon::direct {

// Whether a density is that of the parameters as written, or of their unconstrained coordinates.
enum class Scale { natural, unconstrained };

// Discrete parameters are summed out of the density, and drawn back by `record`.
class Target {
 public:
  // Why there is no such density, if there is none.
  static std::optional<std::string> obstacle(const Task& task);

  explicit Target(const Task& task);  // Throws the obstacle.

  // To the plan's other coordinates (a hierarchy non-centred) and back; false if it has none.
  bool swap_coordinates();

  [[nodiscard]] const Task& task() const { return task_; }
  [[nodiscard]] std::size_t dimension() const { return block_->dimension; }
  [[nodiscard]] const std::string& name(std::size_t coordinate) const {
    return block_->coordinate_names[coordinate];
  }

  [[nodiscard]] LogDensity parts(In position) const;
  // Each is log_zero where the point is rejected.
  [[nodiscard]] double log_density(In position, Scale scale = Scale::unconstrained) const;
  double gradient(In position, Scale scale, Out slopes) const;

  [[nodiscard]] std::vector<double> values_at(In position) const;
  [[nodiscard]] std::vector<double> position_of(In values) const;
  void record(In position, Random& random, Out draw) const;

  // For each element of a draw, whether it varies from one `record` to the next.
  [[nodiscard]] std::vector<bool> random_elements(In position) const;

  [[nodiscard]] Counts counts() const;

 private:
  static double total(LogDensity density, Scale scale);

  const Task& task_;
  const Block* block_;
  const Block* alternative_ = nullptr;
  std::vector<const ElementStep*> redraws_;
  std::vector<double> values_;  // Any that are valid.
  mutable std::atomic<std::uint64_t> density_calls_ = 0;
  mutable std::atomic<std::uint64_t> gradient_calls_ = 0;
};

// A result of independent draws, without the plan.
Result start_result(const Task& task);

// Under an improper prior there is no evidence, and a warning says so.
void set_evidence(const Task& task, Estimate log_evidence, Result& result);

}  // namespace reckon::direct
