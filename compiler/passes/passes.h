// The passes, each in the file of its name. pipeline.cpp says in which order they run, and why.
#pragma once

#include "compiler/ir/computation.h"
#include "compiler/ir/program.h"
#include "compiler/passes/common/pass_cache.h"

namespace reckon::ir {

// Throws the Error of any requirement that the data break, and removes those that they meet.
void validate(Model& model);

// Replaces each load of a family by the family's expression, so that the algebra sees through names.
void inline_families(Model& model);
void inline_families(Computation& computation, PassCache& cache);

// The terms as sums without a target, and the remaining requirements as vetoes and selects.
Computation lower_requirements(const Model& model);

// Reads a Cholesky factor or a log determinant off the factor that a parameter's transform made the matrix
// from.
void reuse_roots(Computation& computation, PassCache& cache);

// Where many rows are solved against one triangle: collapses the rows if only their squares are summed, and
// else solves them all in one call.
void collapse_solves(Computation& computation, PassCache& cache);
void batch_solves(Computation& computation, PassCache& cache);

// Turns many sums that differ only in their constants into one loop.
void reroll_sums(Computation& computation, PassCache& cache);

// Writes out short reductions and sums.
void unroll(Computation& computation, PassCache& cache);

// Gives each summand only the loops that it needs.
void split_sums(Computation& computation, PassCache& cache);

// Collapses sums over rows of data to sufficient statistics.
void collapse_rows(Computation& computation, PassCache& cache);

// Counts each distinct row of data once, with a weight.
void merge_rows(Computation& computation, PassCache& cache);

// Gives sums of equal extent the same indices, so that they share a loop.
void fuse_loops(Computation& computation, PassCache& cache);

// Trades divisions for products, and branches on data for signs.
void cheapen(Computation& computation, PassCache& cache);

// Moves whatever is computed more often than it has distinct values into a family of its own.
void hoist(Computation& computation, PassCache& cache);

// Computes now whatever the data alone decide, and lays it out for vector loads.
void tabulate_data(Computation& computation, PassCache& cache);

// Turns lookups in very small arrays into selects.
void select_lookups(Computation& computation, PassCache& cache);

// Sorts rows by group, so that gathers and scatters become runs.
void sort_groups(Computation& computation, PassCache& cache);
void split_runs(Computation& computation, PassCache& cache);

// Has each solver that the gradient passes through keep the tangents of its answers, for its backward half.
void keep_tangents(Computation& computation, const std::vector<GradientTarget>& gradients);

// Orders the loops. Given gradient targets, it adds the reverse sweep that gives the gradient of the seeded
// sums.
Statements lower(const Computation& computation, const std::vector<GradientTarget>& gradients);

// Takes the first step of a recurrence out of its loop, if that spares the others a test.
Statements peel_first_steps(Statements statements);

// Hands each step of a recurrence to the next in registers.
Statements carry_recurrences(Statements statements);

// Spells log1p_exp, inv_logit and their kin in exp and log1p, so that a value and its derivative share one
// exp.
Statements expand_functions(Statements statements);

// Turns sums of logarithms into logarithms of products.
Statements multiply_logs(Statements statements);

}  // namespace reckon::ir
