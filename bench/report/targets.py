"""The speed targets, each with what was measured. A target whose inputs are absent is left out."""

import statistics
from collections.abc import Iterator
from typing import NamedTuple

from bench.report.markdown import megabytes, number, table
from bench.report.speed_tables import shortfall_of_auto, sound
from bench.report.standings import ratio, standings, summary_seconds
from bench.results import Record

Ratios = dict[str, float | None]

LEADS_OVER_JAGS = {"pumps": 10, "rats": 10, "latent_mixture": 10, "radon_conjugate": 100}
LOGISTIC_COLUMNS = 7


class Verdict(NamedTuple):
    what: str
    target: str
    measured: str
    met: bool


def precise(value: float) -> str:
    """With enough digits to show on which side of a target it lies."""
    return f"{value:.3g}" if value < 100 else number(value)


def at_least(what: str, ratios: Ratios, bound: float) -> Iterator[Verdict]:
    if known := [(value, model) for model, value in ratios.items() if value]:
        worst, model = min(known)
        yield Verdict(what, f"at least {bound:g}", f"{precise(worst)} ({model})", worst >= bound)


def at_most(what: str, ratios: Ratios, bound: float) -> Iterator[Verdict]:
    if known := [(value, model) for model, value in ratios.items() if value]:
        worst, model = max(known)
        yield Verdict(what, f"at most {bound:g}", f"{precise(worst)} ({model})", worst <= bound)


def on_average(what: str, ratios: Ratios, bound: float) -> Iterator[Verdict]:
    if known := [value for value in ratios.values() if value]:
        mean = statistics.geometric_mean(known)
        measured = f"{precise(mean)} ({len(known)} models)"
        yield Verdict(f"{what}, geometric mean", f"at least {bound:g}", measured, mean >= bound)


def against_peers(results: Record) -> Iterator[Verdict]:
    models = standings(results)
    rates: Ratios = {each.model: each.ess_lead() for each in models}
    yield from on_average("ESS per second over the best peer's", rates, 5)
    yield from at_least("The same, on the worst model", rates, 1)
    waits: Ratios = {each.model: lead.value for each in models if (lead := each.summary_lead())}
    yield from on_average("The best peer's time to a summary over Reckon's", waits, 3)
    gradients: Ratios = {each.model: each.gradient_lead() for each in models}
    yield from on_average("stanli's gradient time over Reckon's", gradients, 5)
    yield from at_least("The same, on the worst model", gradients, 1)
    for each in models:
        if bound := LEADS_OVER_JAGS.get(each.model):
            yield from at_least("ESS per second over JAGS's", {each.model: each.ess_lead("jags")}, bound)


def against_c(results: Record) -> Iterator[Verdict]:
    if not (yardstick := results.get("yardstick")):
        return
    ours = {each.model: each.entry("reckon") for each in standings(results)}
    by_hand = yardstick["gradient_ns"]
    gradients: Ratios = {
        name: ratio(entry.get("gradient_ns"), by_hand.get(name)) for name, entry in ours.items()
    }
    yield from at_most("Gradient time over hand-written C's, worst", gradients, 1.5)
    if wait := summary_seconds(ours.get("eight_schools", {})):
        share = wait.value / yardstick["compile_seconds"]
        yield from at_most("Time to a summary over `cc -O3` of that C", {"eight_schools": share}, 0.25)


def last_over_first(costs: Record) -> float:
    first, *_, last = costs.values()
    return float(last["seconds"] / first["seconds"])


def against_itself(results: Record) -> Iterator[Verdict]:
    shortfalls: Ratios = {
        name: shortfall_of_auto(record) for name, record in sound(results, "methods").items()
    }
    yield from at_most("The best method's ESS per second over `auto`'s, worst", shortfalls, 3)
    gains: Ratios = {name: run["one"] / run["two"] for name, run in sound(results, "threads").items()}
    yield from at_least("One thread's time over two threads', worst", gains, 1.8)
    rows = sound(results, "rows")
    logistic = rows.pop("hierarchical_logistic", None)
    regressions: Ratios = {name: last_over_first(costs) for name, costs in rows.items()}
    yield from at_most("A regression's gradient time at 100 times the rows, worst", regressions, 1.5)
    if logistic:
        growth: Ratios = {"hierarchical_logistic": last_over_first(logistic)}
        yield from at_most("Gradient time at 1,000,000 rows over 100,000", growth, 12)
        peak, allowed = logistic["1000000"]["peak_bytes"], 150e6 + 3 * 8 * LOGISTIC_COLUMNS * 1e6
        yield Verdict(
            "Peak memory at 1,000,000 rows", f"under {megabytes(allowed)}", megabytes(peak), peak < allowed
        )


def targets(results: Record) -> str:
    verdicts = [*against_peers(results), *against_c(results), *against_itself(results)]
    rows = [[each.what, each.target, each.measured, "yes" if each.met else "**no**"] for each in verdicts]
    return table(["Ratio", "Target", "Measured", "Met"], rows)
