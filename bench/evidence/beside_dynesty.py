#!/usr/bin/env python3
"""Nested sampling beside dynesty (pip install dynesty): one core each, 500 live points, a tolerance of 0.1.

Reckon's time is that of its whole process, compilation included; dynesty's leaves out starting Python.
"""

import math
import os
import statistics
import time
from collections.abc import Callable
from typing import Any, NamedTuple

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import dynesty
import numpy as np
import problems


class Outcome(NamedTuple):
    log_evidence: float
    error: float
    calls: int


def eggbox(x: Any) -> float:
    return (2 + math.cos(x[0] / 2) * math.cos(x[1] / 2)) ** 5


def shells(x: Any) -> float:
    across = x[1:] @ x[1:]
    low, high = sorted(-50 * (math.sqrt((x[0] - centre) ** 2 + across) - 2) ** 2 for centre in (-3.5, 3.5))
    return high + math.log1p(math.exp(low - high)) - math.log(0.1 * math.sqrt(2 * math.pi))


def by_dynesty(likelihood: Callable[[Any], float], dimension: int, lower: float, width: float) -> Outcome:
    random = np.random.default_rng(1)
    sampler = dynesty.NestedSampler(
        likelihood, lambda u: lower + width * u, dimension, nlive=500, rstate=random
    )
    sampler.run_nested(dlogz=0.1, print_progress=False)
    return Outcome(sampler.results.logz[-1], sampler.results.logzerr[-1], sampler.ncall)


def by_reckon(problem: problems.Problem) -> Outcome:
    result = problem.run("nested", 1)
    return Outcome(
        result["log_evidence"]["value"], result["log_evidence"]["error"], result["counts"]["density"]
    )


def timed(run: Callable[..., Outcome], *arguments: Any) -> tuple[str, float, float]:
    """The table's cells, the wall time and the processor time."""
    start, used = time.perf_counter(), sum(os.times()[:4])
    outcome = run(*arguments)
    wall, processor = time.perf_counter() - start, sum(os.times()[:4]) - used
    return (
        f"{outcome.log_evidence:.2f} ± {outcome.error:.2f} | {outcome.calls:,} | {wall:.2f} s",
        wall,
        processor,
    )


def main() -> None:
    cases = {"eggbox": (problems.eggbox(), (eggbox, 2, 0.0, 10 * math.pi))}
    cases |= {f"shells, {d}": (problems.shells(d), (shells, d, -6.0, 12.0)) for d in (2, 10, 30)}
    print(
        f"| Problem | True log Z | Reckon | Calls | Time | dynesty {dynesty.__version__} | Calls | Time | Ratio |"
    )
    print("| --- " * 9 + "|")
    walls, processors = [], []
    for name, (problem, arguments) in cases.items():
        ours, theirs = timed(by_reckon, problem), timed(by_dynesty, *arguments)
        walls.append(theirs[1] / ours[1])
        processors.append(theirs[2] / ours[2])
        print(
            f"| {name} | {problem.log_evidence:.2f} | {ours[0]} | {theirs[0]} | {walls[-1]:.0f} |", flush=True
        )
    wall, processor = map(statistics.geometric_mean, (walls, processors))
    print(
        f"\nThe geometric mean of the ratios is {wall:.0f} in wall time, and {processor:.0f} in processor time."
    )


if __name__ == "__main__":
    main()
