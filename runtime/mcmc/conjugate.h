// Exact draws from full conditionals.
#pragma once

#include "runtime/mcmc/kernel.h"
#include "runtime/mcmc/sparse_cholesky.h"

namespace reckon {

class CompiledDraw final : public Kernel {
 public:
  explicit CompiledDraw(const DrawStep& step) : step_(step) {}

  void move(Walker& walker, const Pace& pace) override {
    step_.draw(walker.values, pace.beta, walker.random);
  }
  void transfer(Archive& /*archive*/) override {}

 private:
  const DrawStep& step_;
};

class GaussianDraw final : public Kernel {
 public:
  GaussianDraw(const GaussianStep& step, std::shared_ptr<const SparseCholesky> cholesky);

  void move(Walker& walker, const Pace& pace) override;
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
