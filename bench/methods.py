"""`auto` beside Reckon's other Markov methods, by the ESS that Reckon itself reports."""

import contextlib
import statistics

from bench.cases import Case
from bench.program import PATIENCE, CutOff, Outcome
from bench.results import Record
from bench.setting import Setting

RIVALS = ["nuts", "gibbs", "mh"]
BUDGET = 3  # Seconds, after which a method starts no further seed.
SLOWEST = 3  # A model that needs this much patience is left out, unless the budget is raised.


def ess_per_second(case: Case, outcome: Outcome) -> float:
    variables = outcome.result["variables"]
    least = min(variable["ess_bulk"] or 0 for name, variable in variables.items() if case.watches(name))
    return float(least / outcome.sampling_seconds)


def runs_of(setting: Setting, case: Case, method: str, patience: float) -> list[Outcome]:
    runs: list[Outcome] = []
    for seed in setting.seeds:
        runs.append(
            setting.reckon.run(*setting.files(case), "--method", method, seed=seed, patience=patience)
        )
        if sum(run.wall_seconds for run in runs) > BUDGET:
            break
    return runs


def compare(setting: Setting, case: Case) -> Record:
    """A method that needs much longer than `auto` to converge is cut off, and has no rate."""
    runs = {"auto": runs_of(setting, case, "auto", PATIENCE)}
    patience = 1 + 1.2 * max(run.wall_seconds for run in runs["auto"])
    for method in RIVALS:
        with contextlib.suppress(CutOff):
            runs[method] = runs_of(setting, case, method, patience)
    return {
        method: {
            "ess_per_second": statistics.median(ess_per_second(case, run) for run in outcomes),
            "wall_seconds": statistics.median(run.wall_seconds for run in outcomes),
            "seeds": len(outcomes),
            "warnings": sorted({code for run in outcomes for code in run.warnings}),
        }
        for method, outcomes in runs.items()
    }


def measure(setting: Setting) -> None:
    for case in setting.cases:
        if case.patience < SLOWEST * setting.budget:
            setting.record(("methods", case.name), compare, case)
