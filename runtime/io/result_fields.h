// The fields of run.json, listed once for both the writer and the reader. `field(name, member)` visits one.
// `field.added` visits one that earlier releases did not write; an empty list of that kind is left out.
#pragma once

#include "runtime/io/json.h"

namespace reckon {

void list_fields(auto& field, RunOptions& options) {
  field("method", options.method);
  field("seed", options.seed);
  field("chains", options.chains);
  field("warmup", options.warmup);
  field("thin", options.thin);
  field("draws", options.draws);
  field("ess", options.ess);
  field("level", options.level);
  field("proposal", options.proposal);
  field("anneal", options.anneal);
  field("live", options.live);
  field("tolerance", options.tolerance);
  field("sobol", options.sobol);
  field("grid", options.grid);
  field("loo", options.loo);
  field("accept", options.accept);
  field.added("max_depth", options.max_depth);
  field.added("starts", options.starts);
  field.added("keep", options.keep);
}

void list_fields(auto& field, Circle& circle) {
  field("lower", circle.lower);
  field("upper", circle.upper);
}

void list_fields(auto& field, Variable& variable) {
  field("name", variable.name);
  field("shape", variable.shape);
  field("offset", variable.offset);
  field("size", variable.size);
  field("output", variable.is_output);
  field("discrete", variable.discrete);
  field("labels", variable.labels);
  field("cells", variable.cells);
  field.added("circles", variable.circles);
  field.added("shifts", variable.shifts);
}

void list_fields(auto& field, Summary& summary) {
  field("label", summary.label);
  field("mean", summary.mean);
  field("sd", summary.sd);
  field("mcse", summary.mcse);
  field("median", summary.median);
  field("mode", summary.mode);
  field("lower", summary.lower);
  field("upper", summary.upper);
  field("hpd_lower", summary.hpd_lower);
  field("hpd_upper", summary.hpd_upper);
  field("ess_bulk", summary.ess_bulk);
  field("ess_tail", summary.ess_tail);
  field("rhat", summary.rhat);
  field("presence", summary.presence);
}

void list_fields(auto& field, Choice& choice) {
  field("update", choice.update);
  field("reason", choice.reason);
}

void list_fields(auto& field, Estimate& estimate) {
  field("value", estimate.value);
  field("error", estimate.error);
}

void list_fields(auto& field, Loo& loo) {
  field("elpd", loo.elpd.value);
  field("error", loo.elpd.error);
  field("effective_parameters", loo.effective_parameters);
  field("max_pareto_k", loo.max_pareto_k);
  field("pointwise", loo.pointwise);
  field("pareto_k", loo.pareto_k);
}

void list_fields(auto& field, Ladder& ladder) {
  field("betas", ladder.betas);
  field("swap_rates", ladder.swap_rates);
}

void list_fields(auto& field, Warning& warning) {
  field("code", warning.code);
  field("message", warning.message);
}

void list_fields(auto& field, Counts& counts) {
  field("density", counts.density);
  field("gradient", counts.gradient);
}

void list_fields(auto& field, Seconds& seconds) {
  field("compile", seconds.compile);
  field("warmup", seconds.warmup);
  field("sample", seconds.sample);
  field("total", seconds.total);
}

void list_fields(auto& field, ChainRecord& chain) {
  field("draws", chain.draws);
  field("checksum", chain.checksum);
}

// Those after the variables, plan, modes and figures, which are objects keyed by the model's own names.
void list_fields(auto& field, Result& result) {
  field("log_evidence", result.log_evidence);
  field("loo", result.loo);
  field("ladder", result.ladder);
  field("notes", result.notes);
  field("counts", result.counts);
  field("seconds", result.seconds);
  field("warnings", result.warnings);
  field("interrupted", result.interrupted);
  field("options", result.options);
  field("warmup", result.warmup);
  field("thin", result.thin);
  field("independent", result.independent);
  field("observations", result.observations);
  field("statistics", result.statistic_names);
  field("layout", result.variables);
  field.added("left_out", result.left_out);
}

}  // namespace reckon
