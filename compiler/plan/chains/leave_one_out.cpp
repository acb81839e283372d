#include "compiler/plan/chains/leave_one_out.h"

#include <algorithm>
#include <mutex>

#include "compiler/kernels/pointwise.h"
#include "compiler/plan/chains/potentials.h"
#include "compiler/plan/chains/selection.h"

namespace reckon::plan {
namespace {

class SharedLabels {
 public:
  explicit SharedLabels(kernels::SharedContext context) : context_(std::move(context)) {}

  void correct(In values, Out log_likelihoods) {
    prepare();
    if (places_.empty()) {
      return;
    }
    thread_local std::vector<double> log_ratios;
    log_ratios.resize(places_.size());
    native::elimination::leave_tables_out(selection_.packed->values.data(), (*potentials_)(values, 1),
                                          log_ratios);
    for (std::size_t k = 0; k < places_.size(); ++k) {
      log_likelihoods[places_[k]] = log_ratios[k];
    }
  }

  std::vector<std::string> left_as_drawn() {
    prepare();
    return left_as_drawn_;
  }

 private:
  void prepare() {
    std::call_once(prepared_, [&] {
      const Context::GraphLock graph_lock(*context_);
      select();
      place_observations();
    });
  }

  void select() {
    const Parameters shared = kernels::shared_labels(*context_);
    // The missing cells of a chain that is partly observed are such labels too.
    Parameters wanted = chains::linked_parameters(*context_);
    std::erase_if(wanted, [](const ir::Parameter* parameter) {
      return parameter->cells.empty() || parameter->is_ragged();
    });
    wanted.insert(wanted.end(), shared.begin(), shared.end());
    std::ranges::sort(wanted);
    wanted.erase(std::ranges::unique(wanted).begin(), wanted.end());
    selection_ = chains::select_parameters(*context_, wanted, true);
    for (const ir::Parameter* parameter : context_->parameters()) {
      const bool matters = std::ranges::count(shared, parameter) > 0 ||
                           (selection_.obstacles.contains(parameter) && !parameter->array->shape.empty());
      if (matters && std::ranges::count(selection_.parameters, parameter) == 0) {
        left_as_drawn_.push_back(parameter->name);
      }
    }
  }

  void place_observations() {
    if (selection_.parameters.empty()) {
      return;
    }
    std::vector<std::size_t> starts = {0};
    for (const ir::Term& term : context_->model().terms) {
      const double count = kernels::is_observation(term) ? ir::volume_of(term.indices) : 0;
      starts.push_back(starts.back() + static_cast<std::size_t>(count));
    }
    for (const chains::Factor& factor : selection_.elimination.apart) {
      places_.push_back(starts[factor.factors->term] + factor.factors->places[factor.row]);
    }
    potentials_.emplace(context_, *selection_.graph);
  }

  kernels::SharedContext context_;
  std::once_flag prepared_;
  chains::Selection selection_;
  std::optional<chains::PotentialsKernel> potentials_;
  std::vector<std::size_t> places_;  // Among all observations, of each that has a table.
  std::vector<std::string> left_as_drawn_;
};

}  // namespace

void sum_out_shared_labels(const kernels::SharedContext& context, Model& model) {
  const auto labels = std::make_shared<SharedLabels>(context);
  model.pointwise = [labels, given_labels = model.pointwise](In values, Out log_likelihoods) {
    given_labels(values, log_likelihoods);
    labels->correct(values, log_likelihoods);
  };
  model.shared_labels = [labels] { return labels->left_as_drawn(); };
}

}  // namespace reckon::plan
