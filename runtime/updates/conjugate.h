// Exact draws from full conditionals.
#pragma once

#include "runtime/support/numerics/sparse_cholesky.h"
#include "runtime/updates/update.h"

namespace reckon {

class CompiledDraw final : public MarkovUpdate {
 public:
  explicit CompiledDraw(const DrawStep& step) : step_(step) {}

  void move(ChainState& state, const Schedule& schedule) override {
    step_.draw(state.values, schedule.beta, state.random);
  }
  void transfer(Archive& /*archive*/) override {}

 private:
  const DrawStep& step_;
};

class GaussianDraw final : public MarkovUpdate {
 public:
  GaussianDraw(const GaussianStep& step, std::shared_ptr<const SparseCholesky> cholesky);

  void move(ChainState& state, const Schedule& schedule) override;
  void transfer(Archive& /*archive*/) override {}

 private:
  const GaussianStep& step_;
  std::shared_ptr<const SparseCholesky> cholesky_;
  std::vector<double> entries_;
  std::vector<double> shift_;
  std::vector<double> factor_;
  std::vector<double> work_;
  std::vector<double> noise_;
  std::vector<double> draw_;
};

}  // namespace reckon
