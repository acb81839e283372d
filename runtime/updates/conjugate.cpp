#include "runtime/updates/conjugate.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "runtime/support/streams.h"

namespace reckon {

GaussianDraw::GaussianDraw(const GaussianStep& step, std::shared_ptr<const SparseCholesky> cholesky)
    : step_(step),
      cholesky_(std::move(cholesky)),
      entries_(step.rows.size()),
      shift_(step.offsets.size()),
      factor_(cholesky_->factor_size()),
      work_(shift_),
      noise_(shift_),
      draw_(shift_) {}

// Where the precision is singular the parameters stay put, and the chain is reported as stuck.
void GaussianDraw::move(ChainState& state, const Schedule& schedule) {
  step_.assemble(state.values, schedule.beta, entries_, shift_);
  if (!cholesky_->factorize(entries_, factor_, work_)) {
    return;
  }
  const SparseCholesky::Indices order = cholesky_->order();
  std::ranges::transform(order, draw_.begin(), [&](std::size_t unknown) { return shift_[unknown]; });
  fill_standard_normal(state.random, noise_);
  cholesky_->draw(factor_, noise_, draw_);
  if (std::ranges::all_of(draw_, [](double value) { return std::isfinite(value); })) {
    for (std::size_t i = 0; i < order.size(); ++i) {
      state.values[step_.offsets[order[i]]] = draw_[i];
    }
  }
}

}  // namespace reckon
