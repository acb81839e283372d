"""Nested sampling beside dynesty: one core each, 500 live points, a tolerance of 0.1.

Reckon's time is that of its whole process, compilation included; dynesty's leaves out starting Python.
"""

import math
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from bench.evidence import problems
from bench.results import Record
from bench.setting import Setting

BUDGET = 45  # Seconds for dynesty on each problem.


class InPython(NamedTuple):
    log_likelihood: Callable[[Any], float]
    dimension: int
    lower: float  # Of the uniform prior on each coordinate.
    width: float


def eggbox(x: Any) -> float:
    return (2 + math.cos(x[0] / 2) * math.cos(x[1] / 2)) ** 5


def shells(x: Any) -> float:
    across = x[1:] @ x[1:]
    low, high = sorted(-50 * (math.sqrt((x[0] - centre) ** 2 + across) - 2) ** 2 for centre in (-3.5, 3.5))
    return high + math.log1p(math.exp(low - high)) - math.log(0.1 * math.sqrt(2 * math.pi))


def by_dynesty(setting: Setting, problem: InPython) -> Record:
    """One run. If it is cut off, it has a time and no evidence."""
    try:
        import dynesty
    except ImportError:
        return {"error": "it is not installed"}
    start = time.perf_counter()
    sampler = dynesty.NestedSampler(
        problem.log_likelihood,
        lambda u: problem.lower + problem.width * u,
        problem.dimension,
        nlive=500,
        rstate=np.random.default_rng(1),
    )
    for _ in sampler.sample(dlogz=0.1):
        if (seconds := time.perf_counter() - start) > BUDGET * setting.budget:
            return {"runs": [{"wall_seconds": seconds, "calls": int(sampler.ncall)}]}
    sampler.add_final_live(print_progress=False)
    seconds = time.perf_counter() - start
    evidence = {"value": float(sampler.results.logz[-1]), "error": float(sampler.results.logzerr[-1])}
    return {"runs": [{"wall_seconds": seconds, "calls": int(sampler.ncall), "log_evidence": evidence}]}


def by_reckon(setting: Setting, problem: problems.Problem) -> Record:
    outcomes = [problem.run(setting.reckon, "nested", seed) for seed in setting.seeds]
    runs = [
        {
            "wall_seconds": seconds,
            "calls": result["counts"]["density"],
            "log_evidence": result["log_evidence"],
        }
        for result, seconds in outcomes
    ]
    return {"truth": problem.log_evidence, "runs": runs}


def measure(setting: Setting) -> None:
    cases = {"eggbox": (problems.eggbox(), InPython(eggbox, 2, 0, 10 * math.pi))}
    cases |= {
        f"shells, {d} dimensions": (problems.shells(d), InPython(shells, d, -6, 12)) for d in (2, 10, 30)
    }
    for name, (ours, theirs) in cases.items():
        setting.record(("nested", name, "reckon"), by_reckon, ours)
        if "dynesty" in setting.peers:
            setting.record(("nested", name, "dynesty"), by_dynesty, theirs)
