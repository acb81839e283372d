#include "compiler/kernels/observations.h"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <cmath>

#include "compiler/ir/known.h"
#include "compiler/ir/rewrite.h"
#include "compiler/ir/schedule.h"
#include "compiler/kernels/lazy_kernel.h"
#include "compiler/kernels/pointwise.h"

namespace reckon::kernels {
namespace {

// The draws of an observation statement, and the cells of the data that they are.
class Observed {
 public:
  explicit Observed(const ir::Term& term)
      : count(static_cast<std::size_t>(ir::volume_of(term.indices))),
        name_(term.subject->name),
        indices_(term.indices),
        point_(term.value->graph->array("point", ir::Type::integer, {std::ssize(indices_)})) {
    ir::Graph& graph = *term.value->graph;
    ir::Exprs at_point;
    while (at_point.size() < indices_.size()) {
      at_point.push_back(graph.load(point_, {graph.integer(std::ssize(at_point) + 1)}));
    }
    for (const ir::Expr node : ir::nodes_below({term.value})) {
      if (node->array != term.subject) {
        continue;
      }
      ir::Exprs& cell = cells_.emplace_back();
      // A subscript that a reduction binds runs within one draw.
      for (const ir::Expr subscript : node->operands) {
        if (subscript.known() && std::ranges::includes(indices_, subscript->indices, ir::ById{})) {
          cell.push_back(ir::substitute(subscript, indices_, at_point));
        }
      }
    }
    if (cells_.empty()) {
      cells_ = {at_point};
    }
  }

  std::size_t count;

  // Of the cells that a draw reads, it is the last, as in an autoregression.
  [[nodiscard]] std::string name_of(std::int64_t place) const {
    const std::vector<std::int64_t> shape = ir::shape_of(indices_);
    std::vector<double> point(shape.size());
    for (std::size_t axis = shape.size(); axis-- > 0; place /= shape[axis]) {
      point[axis] = indices_[axis]->range.lowest + static_cast<double>(place % shape[axis]);
    }
    ir::Interpreter interpreter;
    interpreter.place(point_, point.data());
    std::vector<double> last;
    for (const ir::Exprs& cell : cells_) {
      std::vector<double> subscripts;
      std::ranges::transform(cell, std::back_inserter(subscripts),
                             [&](ir::Expr own) { return interpreter.value(own); });
      last = std::max(last, subscripts);
    }
    return last.empty() ? name_ : fmt::format("{}[{:.0f}]", name_, fmt::join(last, ","));
  }

 private:
  std::string name_;
  ir::Exprs indices_;
  const ir::Array* point_;  // Holds values of the indices.
  std::vector<ir::Exprs> cells_;
};

std::uint64_t mixed(std::uint64_t hash, std::uint64_t word) {
  hash = (hash ^ word) * 0x9E3779B97F4A7C15;
  return hash ^ (hash >> 32);
}

// Where cells are missing, the observed array is made from known ones.
std::uint64_t digest_of_values(const Context& context, const ir::Array* subject) {
  ir::Arrays arrays = {subject};
  for (const ir::Family& family : ir::families_needed_by(context.computation().families, {subject})) {
    std::ranges::copy(family.inputs(), std::back_inserter(arrays));
  }
  std::uint64_t hash = 1;
  for (const ir::Array* array : arrays) {
    for (std::int64_t place = 0; array->known && place < array->size(); ++place) {
      const double value = array->values[place];
      hash = mixed(hash, std::isnan(value) ? 1 : std::bit_cast<std::uint64_t>(value + 0.0));
    }
  }
  return hash;
}

// It ignores names, the order of statements and how the values are shared among them.
std::string digest(const Context& context) {
  const ir::BindTimer timer(context.graph());
  std::map<const ir::Array*, std::int64_t> draws;
  for (const ir::Term& term : context.model().terms) {
    if (is_observation(term)) {
      draws[term.subject] += static_cast<std::int64_t>(ir::volume_of(term.indices));
    }
  }
  std::uint64_t total = 0;
  for (const auto& [subject, count] : draws) {
    std::int64_t whole = 1;
    for (std::size_t axis = 0; axis < subject->shape.size() && whole != count; ++axis) {
      whole *= subject->shape[axis];
    }
    total += mixed(digest_of_values(context, subject), whole == count ? 0 : count);
  }
  return fmt::format("{:016x}", total);
}

}  // namespace

void add_observations(const SharedContext& context, Model& model) {
  std::vector<Observed> statements;
  for (const ir::Term& term : context->model().terms) {
    if (is_observation(term)) {
      statements.emplace_back(term);
      model.observation_count += statements.back().count;
    }
  }
  model.observations = digest(*context);
  model.observation_name = [statements](std::size_t place) {
    auto statement = statements.begin();
    for (; place >= statement->count; ++statement) {
      place -= statement->count;
    }
    return statement->name_of(static_cast<std::int64_t>(place));
  };
  const LazyKernel pointwise(context, [&shared = *context] { return pointwise_recipe(shared); });
  model.pointwise = [pointwise](In values, Out log_likelihoods) {
    pointwise({values.data(), log_likelihoods.data()});
  };
}

}  // namespace reckon::kernels
