// Variable elimination on a graph that is known beforehand (Koller and Friedman 2009, chapter 9).
//
// The input is a list of log potentials. Tables are filled from it, and each step multiplies a few tables or
// earlier messages and sums a variable out of the product. All of these lie in one list of cells.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "stdlib/native/native.h"

namespace reckon::native::elimination {

using Id = std::uint32_t;

// The first two potentials are these constants. The rest come from the caller.
inline constexpr Id certain = 0;
inline constexpr Id impossible = 1;
inline constexpr Id first_potential = 2;

inline constexpr std::size_t most_inputs = 3;

// Equal parts of the graph are worked out once; `copies` says how many each stands for.
struct Table {
  Id first = 0;
  Id size = 0;
  Id copies = 0;
};

// A further potential that a table's cell holds, `count` times.
struct Addend {
  Id cell = 0;
  Id potential = 0;
  Id count = 0;
};

struct Product {
  std::array<Id, most_inputs> places{};  // Within each input.
  Id value = 0;                          // Of the variable that is summed out.
};

// The arithmetic of a step, which many steps share. Products that are always 0 are left out. Cell k of the
// message adds up the products from bounds[first_bound + k] up to the next bound.
struct Pattern {
  Id arity = 0;
  Id size = 0;
  Id first_bound = 0;
};

// The cell after a message holds the factor by which it was rescaled.
struct Step {
  std::array<Id, most_inputs> inputs{};
  Id output = 0;
  Id copies = 0;
};

// Consecutive steps with one pattern.
struct Run {
  Id pattern = 0;
  Id first = 0;
  Id count = 0;
};

// A cell that no step reads. The whole sum is the product of these.
struct Root {
  Id cell = 0;
  Id copies = 0;
};

template <template <class> class List>
struct BasicSchedule {
  Id blocks = 0;  // The arrays in which the routine gets the potentials.
  Id cells = 0;
  List<Id> sources;  // The first potential of each cell of the tables, which come before the messages.
  List<Addend> addends;
  List<Table> tables;
  List<Product> products;
  List<Id> bounds;
  List<Pattern> patterns;
  List<Step> steps;
  List<Run> runs;
  List<Root> roots;
};

template <class Item>
using Owned = std::vector<Item>;
using Schedule = BasicSchedule<Owned>;

// A schedule travels as an array of doubles, like any data, so that a compiled library can hold it.
std::vector<double> pack(const Schedule& schedule);

// The routine takes a packed schedule and the blocks of potentials. Its result has this many elements. The
// first is the log of the sum, and the rest are for its backward half.
std::int64_t result_size(const Schedule& schedule);
void forward(const Matrix* operands);
void backward(const Matrix* operands, const Matrix* adjoints);

// How to draw the variables, from the last that was summed out to the first. Values count from 0.
struct BackwardSampling {
  // The values of the variables that a message depends on, times these strides, add up to a place in its
  // layout.
  struct Condition {
    Id variable = 0;
    Id stride = 0;
  };
  struct Draw {
    Id variable = 0;
    Id pattern = 0;
    Step step;
    Id layout = 0;
    Id first_condition = 0;
    Id last_condition = 0;
  };

  std::vector<Id> start;  // Right for each variable that has only one possible value.
  std::vector<Draw> draws;
  std::vector<Condition> conditions;
  std::vector<std::vector<Id>> layouts;  // The cell of a message for each place; `absent` if it is always 0.
};

inline constexpr Id absent = ~Id{0};

// The potentials below have room for the two constants, which are filled in.

// Draws all variables jointly. False if no values are possible.
bool draw(const double* packed, const BackwardSampling& sampling, std::span<double> potentials,
          Random& random, std::span<Id> values);

// For each of the first tables: the log of the whole sum, less the log of the sum without that table. Nothing
// in the schedule may have copies.
void leave_tables_out(const double* packed, std::span<double> potentials, std::span<double> log_ratios);

}  // namespace reckon::native::elimination
