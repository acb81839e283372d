#include "compiler/plan/gaussian_block.h"

#include <algorithm>
#include <numeric>

#include "compiler/ir/known.h"
#include "compiler/kernels/lazy_kernel.h"
#include "compiler/plan/tempered.h"

namespace reckon::plan {
namespace {

using ir::Expr;

// The matrix's diagonal comes first among its entries, so those can be found without a table.
class Assembly {
 public:
  Assembly(Context& context, const Conjugate& conjugate) : context_(context), graph_(context.graph()) {
    for (const ir::Parameter* parameter : conjugate.parameters) {
      starts_[parameter->array] = step.offsets.size();
      for (std::int64_t place = 0; place < parameter->array->size(); ++place) {
        step.offsets.push_back(context.offset_of(*parameter) + place);
      }
    }
    step.rows.resize(step.offsets.size());
    std::iota(step.rows.begin(), step.rows.end(), 0U);
    step.columns = step.rows;
    for (const Contribution& linear : conjugate.first) {
      shifts.push_back(linear.weight);
      shifts.back().subscripts = {place_of(linear.elements[0])};
    }
    for (const Contribution& product : conjugate.second) {
      add_product(product);
    }
  }

  GaussianStep step;
  std::vector<ir::Sum> entries;
  std::vector<ir::Sum> shifts;

 private:
  [[nodiscard]] Expr place_of(Expr element) const {
    return flat_place(graph_, *element->array, element->operands) +
           static_cast<double>(starts_.at(element->array));
  }

  // From 1. An element out of range has weight 0, so any entry will do for it.
  double entry_at(double first, double second) {
    if (std::min(first, second) < 1 || first == second) {
      return std::max(first == second ? first : 1.0, 1.0);
    }
    const auto row = static_cast<std::uint32_t>(std::max(first, second)) - 1;
    const auto column = static_cast<std::uint32_t>(std::min(first, second)) - 1;
    const auto [entry, is_new] =
        numbers_.try_emplace(std::uint64_t{row} << 32 | column, step.rows.size() + 1);
    if (is_new) {
      step.rows.push_back(row);
      step.columns.push_back(column);
    }
    return static_cast<double>(entry->second);
  }

  // The log density holds -Q[i, i] / 2 times a square, and -Q[i, j] times a product of two elements.
  void add_product(const Contribution& product) {
    ir::Sum& sum = entries.emplace_back(product.weight);
    const Expr first = product.elements[0];
    const Expr second = product.elements[1];
    if (first == second) {
      sum.subscripts = {place_of(first)};
      sum.value = -2.0 * sum.value;
      return;
    }
    const ir::BindTimer timer(graph_);
    const ir::Exprs indices = (place_of(first) + place_of(second))->indices;
    const auto places_of = [&](Expr element) {
      const Expr inside = is_in_range(graph_, *element->array, element->operands);
      return ir::tabulate(indices, select(inside, place_of(element), graph_.integer(0)));
    };
    std::vector<double> slots = places_of(first);
    std::ranges::transform(slots, places_of(second), slots.begin(),
                           [&](double a, double b) { return entry_at(a, b); });
    sum.subscripts = {context_.cache().table(indices, ir::Type::integer, std::move(slots))};
    sum.value =
        select(equal(place_of(first), place_of(second)), graph_.real(-2), graph_.real(-1)) * sum.value;
  }

  Context& context_;
  ir::Graph& graph_;
  std::map<const ir::Array*, std::size_t> starts_;
  std::unordered_map<std::uint64_t, std::size_t> numbers_;
};

kernels::Recipe assembly_recipe(const Context& context, const Assembly& assembly) {
  StepRecipe recipe(context, "assemble_gaussian");
  ir::Computation computation = context.computation();
  int buffer = first_result_buffer;
  for (const auto& [sums, size] : {std::pair(&assembly.entries, assembly.step.rows.size()),
                                   std::pair(&assembly.shifts, assembly.step.offsets.size())}) {
    const ir::Array* array =
        context.graph().array("gaussian", ir::Type::real, {static_cast<std::int64_t>(size)});
    recipe.place(buffer++, {array});
    computation.totals.push_back(array);
    for (ir::Sum sum : *sums) {
      sum.array = array;
      sum.value = sum.role == ir::Role::likelihood ? recipe.beta * sum.value : sum.value;
      computation.sums.push_back(std::move(sum));
    }
  }
  recipe.phases = {{computation}};
  return recipe;
}

}  // namespace

double pattern_work(const Conjugate& conjugate) {
  double work = 0;
  for (const Contribution& product : conjugate.second) {
    work += product.elements[0] == product.elements[1] ? 0 : ir::volume_of(product.weight.indices);
  }
  return work;
}

GaussianStep gaussian_step(const kernels::SharedContext& context, const Conjugate& conjugate) {
  const auto assembly = std::make_shared<const Assembly>(*context, conjugate);
  const kernels::LazyKernel kernel(
      context, [&shared = *context, assembly] { return assembly_recipe(shared, *assembly); });
  GaussianStep step = assembly->step;
  step.assemble = [kernel](In values, double beta, Out entries, Out shift) {
    kernel({values.data(), &beta, entries.data(), shift.data()});
  };
  return step;
}

}  // namespace reckon::plan
