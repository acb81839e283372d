"""Judges what a run printed against the reference."""

import json
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum
from typing import Any

from scipy import special, stats

from .problem import Moments, Reference, is_indicator

THRESHOLD = 5  # An answer is wrong if it is further than this many of its own errors from the truth.
LEAST_ERROR = 2e-4  # In posterior sds, or of the log evidence: far above the tolerance of the references.
ROUNDING = 1e-15
ERROR_DEGREES_OF_FREEDOM = 30  # Quoted errors are estimates themselves, so scores are taken as Student's t.
FEW_EVENTS = 25
LOOSE_ERROR = 0.2  # In posterior sds: the worth of 25 independent draws.
DEFAULT_ESS = 400  # What a run aims for.


class Outcome(Enum):
    RIGHT = "right and quiet"
    RIGHT_WARNED = "right but warned"
    WRONG_WARNED = "wrong and warned"
    REFUSED = "refused"
    TIMED_OUT = "timed out"
    CRASHED = "crashed"
    SILENTLY_WRONG = "silently wrong"


@dataclass(frozen=True)
class Comparison:
    name: str
    truth: float
    estimate: float
    error: float
    score: float
    is_loose: bool = False  # The error is so large that almost any answer would count as right.

    def __str__(self) -> str:
        return (
            f"{self.name} is {self.estimate:.10g} +/- {self.error:.2g}, "
            f"truly {self.truth:.10g} ({self.score:.1f} errors)"
        )


@dataclass(frozen=True)
class Verdict:
    outcome: Outcome
    remarks: list[str] = field(default_factory=list)  # The codes of the warnings, or the error.
    comparisons: list[Comparison] = field(default_factory=list)  # The worst is first.

    def __str__(self) -> str:
        return "; ".join([self.outcome.value, *self.remarks, *map(str, self.comparisons[:1])])


def chance_of_false_verdict(comparisons: int) -> float:
    """At most this, for a run whose errors are honest."""
    return float(comparisons * 2 * stats.t.sf(THRESHOLD, ERROR_DEGREES_OF_FREEDOM))


def number(value: float | str | None, undefined: float = math.nan) -> float:
    return undefined if value is None else float(value)


def score(estimate: float, error: float, truth: Moments) -> float:
    unit = max(error, LEAST_ERROR * truth.sd, ROUNDING * abs(truth.mean), math.ulp(0))
    return abs(estimate - truth.mean) / unit if math.isfinite(estimate) else math.inf


def indicator_score(estimate: float, error: float, truth: Moments, ess: float) -> float:
    """The error of a share says little when few draws, or none, are on one side. Such a share is scored as a
    binomial count among the run's effective draws, by the root of its deviance."""
    if not -1e-9 <= estimate <= 1 + 1e-9:
        return score(estimate, error, truth)
    estimate = min(max(estimate, 0), 1)
    rarer = min(estimate, 1 - estimate)
    if rarer > max(math.sqrt(FEW_EVENTS) * error, 1e-9):
        return score(estimate, error, truth)
    share = min(max(truth.mean, 1e-12), 1 - 1e-12)
    divergence = special.rel_entr(estimate, share) + special.rel_entr(1 - estimate, 1 - share)
    return min(score(estimate, error, truth), math.sqrt(2 * ess * max(divergence, 0)))


def compare(result: Mapping[str, Any], reference: Reference) -> list[Comparison]:
    variables = result["variables"]
    sizes = [number(summary.get("ess_bulk")) for summary in variables.values()]
    # A run with few effective draws and no warning gets no allowance for them.
    ess = max(min((size for size in sizes if size > 0), default=0), DEFAULT_ESS)
    comparisons = []
    for name, truth in reference.moments.items():
        estimate = number(variables[name]["mean"])
        error = number(variables[name]["mcse"], undefined=0)
        distance = (
            indicator_score(estimate, error, truth, ess)
            if is_indicator(name)
            else score(estimate, error, truth)
        )
        is_loose = error > LOOSE_ERROR * truth.sd
        comparisons.append(Comparison(name, truth.mean, estimate, error, distance, is_loose))
    if evidence := result.get("log_evidence"):
        estimate = number(evidence["value"])
        error = number(evidence["error"], undefined=0)
        distance = score(estimate, error, Moments(reference.log_evidence, 1))
        comparisons.append(Comparison("log_evidence", reference.log_evidence, estimate, error, distance))
    return sorted(comparisons, key=lambda comparison: -comparison.score)


def judge(status: int, output: str, errors: str, reference: Reference) -> Verdict:
    """From the exit status, standard output and standard error of `reckon run --json`."""
    if status != 0:
        message = re.search(r"\berror: (.*)", errors)
        if status == 1 and message and not re.search(r"internal|std::|bad_alloc", message[1]):
            return Verdict(Outcome.REFUSED, [message[1]])
        return Verdict(Outcome.CRASHED, [f"exit status {status}", *errors.splitlines()[:1]])
    try:
        result = json.loads(output)
        comparisons = compare(result, reference)
        warnings = sorted({warning["code"] for warning in result["warnings"]})
    except (ValueError, KeyError, TypeError) as fault:
        return Verdict(Outcome.CRASHED, [f"unreadable output: {fault!r}"])
    if comparisons[0].score <= THRESHOLD:
        return Verdict(Outcome.RIGHT_WARNED if warnings else Outcome.RIGHT, warnings, comparisons)
    return Verdict(Outcome.WRONG_WARNED if warnings else Outcome.SILENTLY_WRONG, warnings, comparisons)
