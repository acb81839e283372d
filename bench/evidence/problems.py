"""The problems of the evidence studies, with their true log evidences, and a way to run them."""

import math
from typing import NamedTuple

from bench.paths import BENCH
from bench.program import Outcome, Reckon


class Problem(NamedTuple):
    model: str
    log_evidence: float
    settings: tuple[str, ...] = ()

    def run(self, reckon: Reckon, method: str, seed: int, *options: str) -> Outcome:
        model = BENCH / "evidence" / self.model
        return reckon.run(model, *self.settings, "--method", method, *options, seed=seed)


def shells(dimension: int) -> Problem:
    """The evidence is an integral over the radius, here by the midpoint rule."""
    radii = [1 + (k + 0.5) / 1000 for k in range(2000)]
    moment = (
        sum(r ** (dimension - 1) * math.exp(-50 * (r - 2) ** 2) for r in radii) / 100 / math.sqrt(2 * math.pi)
    )
    sphere = 2 * math.pi ** (dimension / 2) / math.gamma(dimension / 2)
    return Problem("shells.model", math.log(2 * sphere * moment / 12**dimension), ("--set", f"D={dimension}"))


def eggbox() -> Problem:
    """By symmetry, the mean of the likelihood over a quarter of its period, by the midpoint rule."""
    cosines = [math.cos(math.pi * (k + 0.5) / 400) for k in range(400)]
    total = sum(math.exp((2 + a * b) ** 5) for a in cosines for b in cosines)
    return Problem("eggbox.model", math.log(total / 400**2))


def change_point() -> Problem:
    counts = [5, 3, 6, 4, 4, 7, 2, 5, 3, 1, 2, 0, 1, 3, 0, 1, 1, 0, 2, 1]

    def evidence(part: list[int]) -> float:
        return float(
            math.factorial(sum(part))
            / (len(part) + 1) ** (sum(part) + 1)
            / math.prod(map(math.factorial, part))
        )

    total = sum(evidence(counts[:t]) * evidence(counts[t:]) for t in range(1, len(counts) + 1))
    return Problem("change_point.model", math.log(total / len(counts)))


VAGUE_PRIOR = Problem("vague_prior.model", -1.5 * math.log(2 * math.pi * 10_001) - 2.5 / 10_001)
FORBIDDEN = Problem("forbidden.model", math.log(0.1 + math.expm1(3) / 30))
