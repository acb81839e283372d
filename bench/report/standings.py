"""Each sampler's figures on a model, and Reckon's lead over the best peer."""

import math
import statistics
from typing import NamedTuple

from bench.cases import CASES
from bench.results import Record

TITLES = {"reckon": "Reckon", "stanli": "stanli", "nutpie": "nutpie", "stan": "Stan", "jags": "JAGS"}


class Bounded(NamedTuple):
    value: float
    is_lower_bound: bool = False


def ess_per_second(entry: Record) -> float | None:
    rates = [run["ess"] / run["seconds"] for run in entry.get("runs", [])]
    return statistics.median(rates) if rates else None


def summary_seconds(entry: Record) -> Bounded | None:
    """To a converged summary. With no converged run, the longest time that was not enough."""
    if "runs" not in entry:
        return None
    if converged := [run["wall_seconds"] for run in entry["runs"] if run["converged"]]:
        return Bounded(statistics.median(converged))
    unfinished = entry.get("set_up_seconds", 0) + entry.get("unfinished_seconds", 0)
    return Bounded(max([unfinished, *(run["wall_seconds"] for run in entry["runs"])]), is_lower_bound=True)


class Standing(NamedTuple):
    """One model's results, by sampler. A lead above 1 is in Reckon's favour."""

    model: str
    entries: Record

    def entry(self, sampler: str) -> Record:
        return dict(self.entries.get(sampler, {}))

    def peers(self) -> list[Record]:
        return [entry for sampler, entry in self.entries.items() if sampler != "reckon"]

    def gradient_lead(self) -> float | None:
        """Over stanli, where both differentiate the same density."""
        if CASES[self.model].has_labels:
            return None
        return ratio(self.entry("stanli").get("gradient_ns"), self.entry("reckon").get("gradient_ns"))

    def ess_lead(self, peer: str | None = None) -> float | None:
        rates = map(ess_per_second, [self.entry(peer)] if peer else self.peers())
        return ratio(ess_per_second(self.entry("reckon")), max(filter(None, rates), default=None))

    def summary_lead(self) -> Bounded | None:
        ours = summary_seconds(self.entry("reckon"))
        best = min(filter(None, map(summary_seconds, self.peers())), default=None)
        if not ours or not best or ours.is_lower_bound:
            return None
        return Bounded(best.value / ours.value, best.is_lower_bound)

    def disagreement(self, peer: str) -> float | None:
        """The largest gap between the peer's posterior means and Reckon's, in standard errors."""
        ours, theirs = (
            (self.entry(name).get("runs") or [{}])[0].get("means", {}) for name in ("reckon", peer)
        )
        pairs = [(ours[name], theirs[name]) for name in ours.keys() & theirs.keys()]
        return max((abs(a[0] - b[0]) / math.hypot(a[1], b[1]) for a, b in pairs), default=None)


def ratio(above: float | None, below: float | None) -> float | None:
    return above / below if above and below else None


def standings(results: Record) -> list[Standing]:
    measured = results.get("speed", {})
    return [Standing(name, measured[name]) for name in CASES if name in measured]
