// What every method returns.
#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "runtime/model.h"
#include "runtime/options.h"

namespace reckon {

// A statistic that has no value; JSON prints it as null.
inline constexpr double undefined = std::numeric_limits<double>::quiet_NaN();

// Rows of equal width, stored one after another.
struct Table {
  std::size_t width = 0;
  std::vector<double> cells;

  [[nodiscard]] std::size_t rows() const { return width == 0 ? 0 : cells.size() / width; }
  [[nodiscard]] In row(std::size_t index) const { return In(cells).subspan(index * width, width); }
  [[nodiscard]] double at(std::size_t index, std::size_t column) const {
    return cells[index * width + column];
  }
  [[nodiscard]] std::vector<double> column(std::size_t index) const;
  Out add_row();  // Of zeros.
};

struct Chain {
  Table draws;           // Model::draw_size wide.
  Table statistics;      // A row for each draw, under Result::statistic_names.
  double step_size = 0;  // Of NUTS, with the diagonal of its inverse mass matrix.
  std::vector<double> inverse_metric;
};

// Of one element of a parameter or an output.
struct Summary {
  std::string name;   // alpha[1]
  std::string label;  // alpha[Aitkin]; the name where there are no labels.
  double mean = undefined;
  double sd = undefined;
  double mcse = undefined;
  double median = undefined;
  double mode = undefined;
  double lower = undefined;
  double upper = undefined;
  double hpd_lower = undefined;
  double hpd_upper = undefined;
  double ess_bulk = undefined;
  double ess_tail = undefined;
  double rhat = undefined;
  double presence = 1;  // The share of draws in which it is not NaN; the rest is conditional on those.
};

struct Estimate {
  double value = 0;
  double error = 0;  // One standard error.
};

struct Mode {
  double mass = 0;
  double log_evidence = 0;
  std::vector<double> mean;  // In the order of a draw.
};

struct Warning {
  std::string code;
  std::string message;  // Says what to do next. It may have several lines.
};

struct Counts {
  std::uint64_t density = 0;
  std::uint64_t gradient = 0;
};

struct Seconds {
  double compile = 0;  // The caller of `run` fills it in, and brings `total` up to date.
  double warmup = 0;
  double sample = 0;
  double total = 0;
};

// A number that only some methods report, such as "efficiency", "pareto_k" or "round_trips".
struct Figure {
  std::string name;
  double value = 0;
};

// Tempering's temperatures.
struct Ladder {
  std::vector<double> betas;       // From 0 to 1.
  std::vector<double> swap_rates;  // Between each and the next.
};

// Nested sampling's points in the order of their deaths, the last live points included.
struct NestedTrace {
  Table points;  // Model::value_count wide.
  std::vector<double> log_likelihood;
  std::vector<double> birth_log_likelihood;  // -inf for a draw from the prior.
  std::vector<double> log_volume;            // Expected, of the prior that remains.
};

// Leave-one-out cross-validation.
struct Loo {
  Estimate elpd;
  double effective_parameters = 0;
  double max_pareto_k = 0;
  std::vector<double> pointwise;  // The elpd of each observation.
  std::vector<double> pareto_k;
};

struct Result {
  RunOptions options;
  std::string method;  // What ran: never "auto".
  std::vector<Variable> variables;
  std::vector<std::string> left_out;  // The parameters that are not among them, by RunOptions::keep.
  std::string observations;           // As in Model.

  // Markov chains are of equal length. Independent draws may be split into chains in any way.
  std::vector<Chain> chains;
  bool independent = false;     // The draws have no autocorrelation, and R-hat says nothing about them.
  std::vector<double> weights;  // Empty, or one for each draw, chain after chain; on any scale.
  // "lp__" first; for NUTS, Stan's six others ("divergent__" among them). Empty if the chains have none.
  std::vector<std::string> statistic_names;
  std::size_t warmup = 0;  // Iterations per chain.
  std::size_t thin = 1;

  std::vector<Summary> summaries;  // One for each element of a draw.
  std::vector<Choice> plan;
  std::optional<Estimate> log_evidence;
  std::vector<Mode> modes;
  std::optional<Loo> loo;
  std::optional<Ladder> ladder;
  std::optional<NestedTrace> trace;
  std::vector<Figure> figures;
  std::vector<std::string> notes;  // Lines to print with the summary, such as "p | data ~ beta(11, 4)".

  Counts counts;
  Seconds seconds;
  std::vector<Warning> warnings;
  bool interrupted = false;

  [[nodiscard]] std::size_t draw_count() const;  // Over all chains.
  // Over all draws, chain after chain. A statistic that the run lacks is empty.
  [[nodiscard]] std::vector<double> element(std::size_t index) const;
  [[nodiscard]] std::vector<double> statistic(std::string_view name) const;
};

// The indices, from 1, of one of a variable's elements.
std::vector<std::int64_t> element_indices(const Variable& variable, std::size_t element);

// A summary for each element of a draw, with only its name and label.
std::vector<Summary> named_summaries(const std::vector<Variable>& variables);

}  // namespace reckon
