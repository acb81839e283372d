#include "compiler/passes/pipeline.h"

#include <algorithm>
#include <array>

#include "compiler/passes/passes.h"

namespace reckon::ir {
namespace {

struct Pass {
  const char* name;
  void (*run)(Computation&, PassCache&);
  bool reads_data_values = false;  // The code that it leaves depends on them.
};

struct StatementPass {
  const char* name;
  Statements (*run)(Statements);
  bool optional = true;
};

constexpr auto density_passes = std::to_array<Pass>({
    {"split_sums", split_sums},
    // From the greatest saving to the least: each leaves alone the sums that an earlier one took.
    {"collapse_rows", collapse_rows, true},
    {"merge_rows", merge_rows, true},
    {"sort_groups", sort_groups, true},
});

constexpr auto kernel_passes = std::to_array<Pass>({
    // These three replace matrix routines by families, which inlining then opens.
    {"reuse_roots", reuse_roots},
    {"collapse_solves", collapse_solves, true},
    {"batch_solves", batch_solves},
    // Now the transforms of parameters too, so that log(exp(u)) cancels. Hoisting undoes any repeated work.
    {"inline", inline_families},
    {"reroll_sums", reroll_sums},
    {"unroll", unroll},
    {"split_sums", split_sums},
    {"cheapen", cheapen},
    // Before tables are made, so that sums which share a loop also share tables.
    {"fuse_loops", fuse_loops},
    {"hoist", hoist},
    {"tabulate_data", tabulate_data},
    // These two come last, since they hide the lookups and the loop bounds that the others go by.
    {"split_runs", split_runs, true},
    {"select_lookups", select_lookups},
});

// After differentiation, which gives better derivatives for the functions as they were written.
constexpr auto statement_passes = std::to_array<StatementPass>({
    {"peel_first_steps", peel_first_steps},
    {"carry_recurrences", carry_recurrences},
    {"expand_functions", expand_functions, false},
    {"multiply_logs", multiply_logs},
});

std::vector<Pass> computation_passes() {
  std::vector<Pass> passes(density_passes.begin(), density_passes.end());
  passes.insert(passes.end(), kernel_passes.begin(), kernel_passes.end());
  return passes;
}

}  // namespace

std::vector<std::string> optional_pass_names() {
  std::set<std::string> names;
  for (const Pass& pass : computation_passes()) {
    names.insert(pass.name);
  }
  for (const StatementPass& pass : statement_passes) {
    if (pass.optional) {
      names.insert(pass.name);
    }
  }
  return {names.begin(), names.end()};
}

void validate_and_inline(Model& model, PassLog& log) {
  log.run("validate", model, [&] { validate(model); });
  // Not optional: bernoulli(p) is only as accurate as bernoulli(logit = x) once p's definition is in view.
  log.run("inline", model, [&] { inline_families(model); });
}

Pipeline::Pipeline(Graph& graph, std::set<std::string> disabled, bool specialize, PassLog& log)
    : disabled_(std::move(disabled)), cache_(graph, specialize), log_(log) {
  for (const Pass& pass : computation_passes()) {
    if (pass.reads_data_values && !specialize) {
      disabled_.insert(pass.name);
    }
  }
}

void Pipeline::simplify(Computation& density) {
  for (const Pass& pass : density_passes) {
    if (!disabled_.contains(pass.name)) {
      log_.run(pass.name, density, [&] { pass.run(density, cache_); });
    }
  }
}

Statements Pipeline::compile(Computation computation, const std::vector<GradientTarget>& gradients) {
  drop_unread_families(computation);
  for (const Pass& pass : kernel_passes) {
    if (!disabled_.contains(pass.name)) {
      log_.run(pass.name, computation, [&] {
        pass.run(computation, cache_);
        drop_unread_families(computation);
      });
    }
  }
  keep_tangents(computation, gradients);
  Statements statements;
  log_.run("lower", statements, [&] { statements = lower(computation, gradients); });
  for (const StatementPass& pass : statement_passes) {
    if (!pass.optional || !disabled_.contains(pass.name)) {
      log_.run(pass.name, statements, [&] { statements = pass.run(std::move(statements)); });
    }
  }
  return statements;
}

}  // namespace reckon::ir
