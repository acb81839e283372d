"""Are the quoted errors of log Z honest? Over many seeds, (estimate - truth) / error should have mean 0 and sd 1."""

import statistics
import time

from bench.evidence import problems
from bench.results import Record
from bench.setting import Setting

SEEDS = 100
BUDGET = {"nested": 120, "tempering": 10}  # Seconds on each problem, after which no further seed starts.
FEWEST_SEEDS = 3


def study(setting: Setting, problem: problems.Problem, method: str) -> Record:
    deadline = time.perf_counter() + BUDGET[method] * setting.budget
    outcomes = []
    for seed in range(1, SEEDS + 1):
        outcomes.append(problem.run(setting.reckon, method, seed))
        if seed >= FEWEST_SEEDS and time.perf_counter() > deadline:
            break
    estimates = [outcome.result["log_evidence"] for outcome in outcomes]
    return {
        "truth": problem.log_evidence,
        "quoted_error": statistics.mean(estimate["error"] for estimate in estimates),
        "scores": [(estimate["value"] - problem.log_evidence) / estimate["error"] for estimate in estimates],
        "warned": sum(bool(outcome.warnings) for outcome in outcomes),
        "wall_seconds": statistics.median(outcome.wall_seconds for outcome in outcomes),
    }


def measure(setting: Setting) -> None:
    studied = {
        "eggbox": problems.eggbox(),
        "shells, 10 dimensions": problems.shells(10),
        "vague prior": problems.VAGUE_PRIOR,
        "change point": problems.change_point(),
        "plateau and forbidden region": problems.FORBIDDEN,
    }
    for method in BUDGET:
        for name, problem in studied.items():
            setting.record(("honesty", method, name), study, problem, method)
