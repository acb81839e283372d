// Cells hold rescaled probabilities, so a step takes no exp or log. If anything underflows, which could lose
// a state that matters later, the work is done again in logs.
#include "stdlib/native/elimination.h"

#include <algorithm>
#include <bit>
#include <cfenv>
#include <cmath>
#include <functional>
#include <limits>
#include <numbers>
#include <numeric>

namespace reckon::native::elimination {
namespace {

constexpr double log_of_zero = -std::numeric_limits<double>::infinity();

template <class Item>
using Viewed = std::span<const Item>;
using View = BasicSchedule<Viewed>;

template <class Any, class Visit>
void for_each_list(Any& schedule, const Visit& visit) {
  visit(schedule.sources);
  visit(schedule.addends);
  visit(schedule.tables);
  visit(schedule.products);
  visit(schedule.bounds);
  visit(schedule.patterns);
  visit(schedule.steps);
  visit(schedule.runs);
  visit(schedule.roots);
}

std::size_t doubles_for(std::size_t bytes) {
  return (bytes + sizeof(double) - 1) / sizeof(double);
}

View unpack(const double* packed) {
  View view{static_cast<Id>(packed[0]), static_cast<Id>(packed[1])};
  packed += 2;
  for_each_list(view, [&]<class Item>(Viewed<Item>& list) {
    list = {reinterpret_cast<const Item*>(packed + 1), static_cast<std::size_t>(packed[0])};
    packed += 1 + doubles_for(list.size_bytes());
  });
  return view;
}

// The layout of the routine's result.
enum Slot : std::size_t { log_sum_slot, in_logs_slot, first_cell_slot };

// Memory that a thread keeps, one piece for each use.
enum class Use { potentials, result, flows };

template <Use>
double* room_for(std::size_t size) {
  thread_local std::vector<double> room;
  room.resize(std::max(room.size(), size));
  return room.data();
}

void fill_tables(const View& schedule, double* potentials, double* cells) {
  potentials[certain] = 0;
  potentials[impossible] = log_of_zero;
  std::ranges::transform(schedule.sources, cells, [&](Id source) { return potentials[source]; });
  for (const Addend& addend : schedule.addends) {
    cells[addend.cell] += addend.count * potentials[addend.potential];
  }
}

// Replaces each x, which is not large, by exp(x). False if one is NaN or would underflow. It has no calls or
// branches, so that it runs in vector lanes.
bool exponentiate(std::span<double> logs) {
  constexpr double lowest = -708;
  constexpr double rounder = 0x1.8p52;
  constexpr double ln2_high = 0x1.62e42feep-1;
  constexpr double ln2_low = 0x1.a39ef35793c76p-33;
  std::uint64_t lost = 0;
  for (double& cell : logs) {
    const bool fits = cell > lowest;
    lost += static_cast<std::uint64_t>(!fits) - static_cast<std::uint64_t>(cell == log_of_zero);
    const double x = fits ? cell : 0;
    const double rounded = x * std::numbers::log2e + rounder;
    const double twos = rounded - rounder;
    const double r = (x - twos * ln2_high) - twos * ln2_low;
    // Taylor's series to the twelfth power, grouped so that few steps wait for each other.
    const double r2 = r * r;
    const double r4 = r2 * r2;
    const double low = r + r2 * (1.0 / 2 + r * (1.0 / 6));
    const double middle = (1.0 / 24 + r * (1.0 / 120)) + r2 * (1.0 / 720 + r * (1.0 / 5040));
    const double high = (1.0 / 40320 + r * (1.0 / 362880)) + r2 * (1.0 / 3628800 + r * (1.0 / 39916800));
    const double series = 1 + (low + r4 * (middle + r4 * (high + r4 * (1.0 / 479001600))));
    const std::uint64_t power = (std::bit_cast<std::uint64_t>(rounded) + 1023) << 52;
    cell = series * std::bit_cast<double>(fits ? power : 0);
  }
  return lost == 0;
}

// The products of a pattern. With a `Size` above 0 it is known to be a full square, so its loops unroll.
template <Id Arity, Id Size>
class Products {
 public:
  Products(const View& schedule, const Pattern& pattern)
      : size_(pattern.size), bounds_(&schedule.bounds[pattern.first_bound]), all_(schedule.products.data()) {}

  [[nodiscard]] Id size() const { return Size > 0 ? Size : size_; }
  [[nodiscard]] std::span<const Product> of(Id cell) const {
    return Size > 0 ? std::span(all_ + bounds_[0] + cell * Size, Size)
                    : std::span(all_ + bounds_[cell], all_ + bounds_[cell + 1]);
  }

  static double value(const Product& product, const std::array<const double*, Arity>& inputs) {
    double value = inputs[0][product.places[0]];
    for (Id k = 1; k < Arity; ++k) {
      value *= inputs[k][product.places[k]];
    }
    return value;
  }

  template <class Cell>
  static std::array<Cell*, Arity> inputs(const Step& step, Cell* cells) {
    std::array<Cell*, Arity> found{};
    for (Id k = 0; k < Arity; ++k) {
      found[k] = cells + step.inputs[k];
    }
    return found;
  }

 private:
  Id size_;
  const Id* bounds_;
  const Product* all_;
};

template <Id Arity, class Visit>
void with_size(const View& schedule, const Pattern& pattern, const Visit& visit) {
  const Id* bounds = &schedule.bounds[pattern.first_bound];
  const auto is_square = [&](Id size) {
    const auto is_uneven = [&](Id bound, Id next) { return next - bound != size; };
    return pattern.size == size && std::adjacent_find(bounds, bounds + size + 1, is_uneven) > bounds + size;
  };
  if (Arity > 1 && is_square(2)) {
    visit(Products<Arity, 2>(schedule, pattern));
  } else if (Arity > 1 && is_square(3)) {
    visit(Products<Arity, 3>(schedule, pattern));
  } else {
    visit(Products<Arity, 0>(schedule, pattern));
  }
}

template <class Visit>
void with_products(const View& schedule, const Run& run, const Visit& visit) {
  const Pattern& pattern = schedule.patterns[run.pattern];
  if (pattern.arity == 1) {
    with_size<1>(schedule, pattern, visit);
  } else if (pattern.arity == 2) {
    with_size<2>(schedule, pattern, visit);
  } else {
    with_size<most_inputs>(schedule, pattern, visit);
  }
}

std::span<const Step> steps_of(const View& schedule, const Run& run) {
  return schedule.steps.subspan(run.first, run.count);
}

// Returns the log of what the message was divided by.
double rescale(double* message, Id size, double largest) {
  if (largest == 0) {
    return 0;
  }
  message[size] = 1 / largest;
  std::transform(message, message + size, message, [&](double cell) { return cell * message[size]; });
  return std::log(largest);
}

template <class Products>
double send_messages(const Products& products, std::span<const Step> steps, double* cells) {
  constexpr double smallest_unscaled = 1e-30;
  double log_scale = 0;
  for (const Step& step : steps) {
    const auto inputs = Products::template inputs<const double>(step, cells);
    double* message = cells + step.output;
    double largest = 0;
    for (Id cell = 0; cell < products.size(); ++cell) {
      double sum = 0;
      for (const Product& product : products.of(cell)) {
        sum += Products::value(product, inputs);
      }
      message[cell] = sum;
      largest = std::max(largest, sum);
    }
    message[products.size()] = 1;
    if (largest < smallest_unscaled || largest > 1 / smallest_unscaled) [[unlikely]] {
      log_scale += step.copies * rescale(message, products.size(), largest);
    }
  }
  return log_scale;
}

double log_product_of_roots(const View& schedule, const double* cells) {
  double log_product = 0;
  double product = 1;
  for (const Root& root : schedule.roots) {
    if (root.copies == 1 && product > 1e-200 && product < 1e200) {
      product *= cells[root.cell];
    } else if (root.copies == 1) {
      log_product += std::log(product);
      product = cells[root.cell];
    } else {
      log_product += root.copies * std::log(cells[root.cell]);
    }
  }
  return log_product + std::log(product);
}

// Divides each table that has a cell far from 1 by its largest cell, so that nothing overflows. Returns the
// log of what was taken out.
double shift_extreme_tables(const View& schedule, double* cells) {
  const auto is_extreme = [](double cell) { return std::abs(cell) > 60; };
  double log_scale = 0;
  double* const end = cells + schedule.sources.size();
  auto table = schedule.tables.begin();
  for (double* next = std::find_if(cells, end, is_extreme); next != end;
       next = std::find_if(next, end, is_extreme)) {
    table = std::find_if(table, schedule.tables.end(),
                         [&](const Table& each) { return cells + each.first + each.size > next; });
    const std::span own(cells + table->first, table->size);
    const double largest = std::ranges::max(own);
    std::ranges::transform(own, own.begin(), [&](double cell) { return cell - largest; });
    log_scale += table->copies * largest;
    next = own.data() + own.size();
  }
  return log_scale;
}

// False if something underflowed.
bool sum_scaled(const View& schedule, double* cells, double& log_sum) {
  double log_scale = shift_extreme_tables(schedule, cells);
  if (!exponentiate({cells, schedule.sources.size()})) {
    return false;
  }
  if (std::fetestexcept(FE_UNDERFLOW) != 0) {
    std::feclearexcept(FE_UNDERFLOW);
  }
  for (const Run& run : schedule.runs) {
    with_products(schedule, run, [&](const auto& products) {
      log_scale += send_messages(products, steps_of(schedule, run), cells);
    });
  }
  log_sum = log_scale + log_product_of_roots(schedule, cells);
  return std::fetestexcept(FE_UNDERFLOW) == 0;
}

// A flow is the probability that a cell is the one in force, times its copies: the slope by its logarithm.
// Unlike the slope by the cell itself, it cannot overflow.
template <class Products>
void return_flows(const Products& products, std::span<const Step> steps, const double* cells, double* flows) {
  for (auto step = steps.rbegin(); step != steps.rend(); ++step) {
    const auto inputs = Products::inputs(*step, cells);
    const auto targets = Products::inputs(*step, flows);
    const double* message = cells + step->output;
    for (Id cell = 0; cell < products.size(); ++cell) {
      const double flow = flows[step->output + cell];
      const double reciprocal = message[cell] > 0 ? message[products.size()] / message[cell] : 0;
      for (const Product& product : products.of(cell)) {
        const double share = flow * (reciprocal * Products::value(product, inputs));
        for (std::size_t k = 0; k < targets.size(); ++k) {
          targets[k][product.places[k]] += share;
        }
      }
    }
  }
}

std::span<const Product> products_of(const View& schedule, const Pattern& pattern, Id cell) {
  const Id* bounds = &schedule.bounds[pattern.first_bound + cell];
  return schedule.products.subspan(bounds[0], bounds[1] - bounds[0]);
}

double log_product(const Product& product, const Step& step, Id arity, const double* cells,
                   Id left_out = absent) {
  double sum = 0;
  for (Id k = 0; k < arity; ++k) {
    sum += k == left_out ? 0 : cells[step.inputs[k] + product.places[k]];
  }
  return sum;
}

double log_plus(double a, double b) {
  constexpr double negligible = -40;
  if (a == log_of_zero || b == log_of_zero) {
    return a == log_of_zero ? b : a;
  }
  const double gap = -std::abs(a - b);
  return std::max(a, b) + (gap < negligible ? 0 : std::log1p(std::exp(gap)));
}

double sum_in_logs(const View& schedule, double* cells) {
  for (const Run& run : schedule.runs) {
    const Pattern& pattern = schedule.patterns[run.pattern];
    for (const Step& step : steps_of(schedule, run)) {
      for (Id cell = 0; cell < pattern.size; ++cell) {
        double sum = log_of_zero;
        for (const Product& product : products_of(schedule, pattern, cell)) {
          sum = log_plus(sum, log_product(product, step, pattern.arity, cells));
        }
        cells[step.output + cell] = sum;
      }
    }
  }
  double log_sum = 0;
  for (const Root& root : schedule.roots) {
    log_sum += root.copies * cells[root.cell];
  }
  return log_sum;
}

// Calls visit(step, arity, cell of its message, product), from the last step to the first.
template <class Visit>
void for_each_product_backwards(const View& schedule, const Visit& visit) {
  for (auto run = schedule.runs.rbegin(); run != schedule.runs.rend(); ++run) {
    const Pattern& pattern = schedule.patterns[run->pattern];
    const std::span<const Step> steps = steps_of(schedule, *run);
    for (auto step = steps.rbegin(); step != steps.rend(); ++step) {
      for (Id cell = 0; cell < pattern.size; ++cell) {
        for (const Product& product : products_of(schedule, pattern, cell)) {
          visit(*step, pattern.arity, step->output + cell, product);
        }
      }
    }
  }
}

void return_flows_in_logs(const View& schedule, const double* cells, double* flows) {
  for_each_product_backwards(schedule, [&](const Step& step, Id arity, Id cell, const Product& product) {
    if (flows[cell] == 0) {
      return;
    }
    const double share = flows[cell] * std::exp(log_product(product, step, arity, cells) - cells[cell]);
    for (Id k = 0; k < arity; ++k) {
      flows[step.inputs[k] + product.places[k]] += share;
    }
  });
}

void eliminate(const View& schedule, double* potentials, double* result) {
  double* cells = result + first_cell_slot;
  fill_tables(schedule, potentials, cells);
  const bool in_logs = !sum_scaled(schedule, cells, result[log_sum_slot]);
  result[in_logs_slot] = in_logs ? 1 : 0;
  if (in_logs) {
    fill_tables(schedule, potentials, cells);
    result[log_sum_slot] = sum_in_logs(schedule, cells);
  }
}

std::size_t potential_count(std::span<const Matrix> blocks) {
  std::size_t count = first_potential;
  for (const Matrix& block : blocks) {
    count += block.rows;
  }
  return count;
}

Id draw_value(const View& schedule, const BackwardSampling::Draw& draw, Id cell, const double* result,
              Random& random) {
  const Pattern& pattern = schedule.patterns[draw.pattern];
  const std::span<const Product> products = products_of(schedule, pattern, cell);
  if (products.size() == 1) {
    return products[0].value;
  }
  const double* cells = result + first_cell_slot;
  const double* message = cells + draw.step.output;
  const bool in_logs = result[in_logs_slot] != 0;
  const auto weight_of = [&](const Product& product) {
    if (in_logs) {
      return std::exp(log_product(product, draw.step, pattern.arity, cells) - message[cell]);
    }
    double weight = message[pattern.size];
    for (Id k = 0; k < pattern.arity; ++k) {
      weight *= cells[draw.step.inputs[k] + product.places[k]];
    }
    return weight;
  };
  // If rounding leaves a remainder, it goes to the last value that is possible.
  double left = random.uniform() * (in_logs ? 1 : message[cell]);
  Id value = products[0].value;
  for (const Product& product : products) {
    const double weight = weight_of(product);
    value = weight > 0 && left > 0 ? product.value : value;
    left -= weight;
  }
  return value;
}

}  // namespace

std::vector<double> pack(const Schedule& schedule) {
  std::vector<double> packed = {static_cast<double>(schedule.blocks), static_cast<double>(schedule.cells)};
  for_each_list(schedule, [&](const auto& list) {
    const std::span<const std::byte> bytes = std::as_bytes(std::span(list));
    packed.push_back(static_cast<double>(list.size()));
    const std::size_t start = packed.size();
    packed.resize(start + doubles_for(bytes.size()));
    std::ranges::copy(bytes, std::as_writable_bytes(std::span(packed).subspan(start)).begin());
  });
  return packed;
}

std::int64_t result_size(const Schedule& schedule) {
  return static_cast<std::int64_t>(first_cell_slot) + schedule.cells;
}

void forward(const Matrix* operands) {
  const View schedule = unpack(operands[0].values);
  const std::span blocks(operands + 1, schedule.blocks);
  double* potentials = room_for<Use::potentials>(potential_count(blocks));
  double* next = potentials + first_potential;
  for (const Matrix& block : blocks) {
    next = std::copy_n(block.values, block.rows, next);
  }
  eliminate(schedule, potentials, operands[schedule.blocks + 1].values);
}

void backward(const Matrix* operands, const Matrix* adjoints) {
  const View schedule = unpack(operands[0].values);
  const double* result = operands[schedule.blocks + 1].values;
  const double seed = adjoints[schedule.blocks + 1].values[log_sum_slot];
  if (seed == 0 || !std::isfinite(result[log_sum_slot])) {
    return;
  }
  double* flows = room_for<Use::flows>(schedule.cells);
  std::fill_n(flows, schedule.cells, 0.0);
  for (const Root& root : schedule.roots) {
    flows[root.cell] = seed * root.copies;
  }
  const double* cells = result + first_cell_slot;
  if (result[in_logs_slot] != 0) {
    return_flows_in_logs(schedule, cells, flows);
  } else {
    for (auto run = schedule.runs.rbegin(); run != schedule.runs.rend(); ++run) {
      with_products(schedule, *run, [&](const auto& products) {
        return_flows(products, steps_of(schedule, *run), cells, flows);
      });
    }
  }

  const std::size_t count = potential_count({operands + 1, schedule.blocks});
  double* slopes = room_for<Use::potentials>(count);
  std::fill_n(slopes, count, 0.0);
  for (std::size_t cell = 0; cell < schedule.sources.size(); ++cell) {
    slopes[schedule.sources[cell]] += flows[cell];
  }
  for (const Addend& addend : schedule.addends) {
    slopes[addend.potential] += addend.count * flows[addend.cell];
  }
  slopes += first_potential;
  for (Id block = 1; block <= schedule.blocks; slopes += operands[block++].rows) {
    if (double* adjoint = adjoints[block].values) {
      std::transform(slopes, slopes + operands[block].rows, adjoint, adjoint, std::plus());
    }
  }
}

bool draw(const double* packed, const BackwardSampling& sampling, std::span<double> potentials,
          Random& random, std::span<Id> values) {
  const View schedule = unpack(packed);
  double* result = room_for<Use::result>(first_cell_slot + schedule.cells);
  eliminate(schedule, potentials.data(), result);
  if (!std::isfinite(result[log_sum_slot])) {
    return false;
  }
  std::ranges::copy(sampling.start, values.begin());
  for (auto next = sampling.draws.rbegin(); next != sampling.draws.rend(); ++next) {
    Id place = 0;
    for (Id k = next->first_condition; k < next->last_condition; ++k) {
      place += values[sampling.conditions[k].variable] * sampling.conditions[k].stride;
    }
    values[next->variable] =
        draw_value(schedule, *next, sampling.layouts[next->layout][place], result, random);
  }
  return true;
}

// The slope of the sum by a cell is the sum of all else that goes with that cell, even if the cell is 0.
void leave_tables_out(const double* packed, std::span<double> potentials, std::span<double> log_ratios) {
  const View schedule = unpack(packed);
  double* cells = room_for<Use::result>(schedule.cells);
  fill_tables(schedule, potentials.data(), cells);
  sum_in_logs(schedule, cells);
  double* log_slopes = room_for<Use::flows>(schedule.cells);
  std::fill_n(log_slopes, schedule.cells, log_of_zero);
  for (const Root& root : schedule.roots) {
    log_slopes[root.cell] = -cells[root.cell];
  }
  for_each_product_backwards(schedule, [&](const Step& step, Id arity, Id cell, const Product& product) {
    for (Id k = 0; k < arity; ++k) {
      double& log_slope = log_slopes[step.inputs[k] + product.places[k]];
      log_slope = log_plus(log_slope, log_slopes[cell] + log_product(product, step, arity, cells, k));
    }
  });
  std::ranges::transform(
      schedule.tables.first(log_ratios.size()), log_ratios.begin(), [&](const Table& table) {
        return -std::accumulate(log_slopes + table.first, log_slopes + table.first + table.size, log_of_zero,
                                log_plus);
      });
}

}  // namespace reckon::native::elimination
