"""The tables of the speed suite."""

from bench.report.markdown import NOTHING, duration, megabytes, number, table
from bench.report.standings import TITLES, Bounded, ess_per_second, standings, summary_seconds
from bench.results import Record

PEERS = [name for name in TITLES if name != "reckon"]


def lead_cell(lead: float | Bounded | None) -> str:
    """A loss is in bold."""
    if lead is None:
        return NOTHING
    value, is_lower_bound = lead if isinstance(lead, Bounded) else Bounded(lead)
    if is_lower_bound:
        return f"> {number(value)}"
    return f"**{number(value)}**" if value < 1 else number(value)


def absence(entry: Record) -> str:
    if "error" in entry:
        return "failed"
    return "cut off" if entry.get("runs") == [] else NOTHING


def gradient_cell(nanoseconds: float | None) -> str:
    return duration(1e-9 * nanoseconds) if nanoseconds else NOTHING


def gradients(results: Record) -> str:
    samplers = ["reckon", "stanli", "nutpie", "stan"]
    by_hand = results.get("yardstick", {}).get("gradient_ns", {})
    rows = [
        [
            standing.model,
            *(gradient_cell(standing.entry(name).get("gradient_ns")) for name in samplers),
            gradient_cell(by_hand.get(standing.model)),
            lead_cell(standing.gradient_lead()),
        ]
        for standing in standings(results)
    ]
    return table(["Model", *(TITLES[name] for name in samplers), "C by hand", "Lead over stanli"], rows)


def rate_cell(entry: Record) -> str:
    rate = ess_per_second(entry)
    if rate is None:
        return absence(entry)
    first, seeds = entry["runs"][0], len(entry["runs"])
    if first["chains"] < 4:
        return f"{number(rate)} ({first['chains']}×{first['draws']})"
    return number(rate) if seeds >= 5 else f"{number(rate)} ({seeds})"


def rates(results: Record) -> str:
    rows = [
        [
            standing.model,
            *(rate_cell(standing.entry(name)) for name in TITLES),
            lead_cell(standing.ess_lead()),
        ]
        for standing in standings(results)
    ]
    return table(["Model", *TITLES.values(), "Lead"], rows)


def wait_cell(entry: Record) -> str:
    wait = summary_seconds(entry)
    if wait is None:
        return absence(entry)
    return ("> " if wait.is_lower_bound else "") + duration(wait.value)


def waits(results: Record) -> str:
    rows = [
        [
            standing.model,
            *(wait_cell(standing.entry(name)) for name in TITLES),
            lead_cell(standing.summary_lead()),
        ]
        for standing in standings(results)
    ]
    return table(["Model", *TITLES.values(), "Lead"], rows)


def agreement(results: Record) -> str:
    rows = []
    for standing in standings(results):
        gaps = [standing.disagreement(name) for name in PEERS]
        cells = [NOTHING if gap is None else f"**{gap:.1f}**" if gap > 4 else f"{gap:.1f}" for gap in gaps]
        runs = standing.entry("reckon").get("runs", [])
        warnings = sorted({code for run in runs for code in run["warnings"]})
        rows.append([standing.model, *cells, ", ".join(warnings) or "none"])
    return table(["Model", *(TITLES[name] for name in PEERS), "Reckon's warnings"], rows)


def failures(results: Record) -> str:
    return "\n".join(
        f"- {TITLES[name]} failed on {standing.model}: {entry['error']}"
        for standing in standings(results)
        for name, entry in standing.entries.items()
        if "error" in entry
    )


def shortfall_of_auto(methods: Record) -> float:
    return float(
        max(method["ess_per_second"] for method in methods.values()) / methods["auto"]["ess_per_second"]
    )


def sound(results: Record, part: str) -> Record:
    """The part's measurements, less those in which Reckon failed."""
    return {name: record for name, record in results.get(part, {}).items() if "error" not in record}


def methods(results: Record) -> str:
    names = ["auto", "nuts", "gibbs", "mh"]
    rows = [
        [
            model,
            *(number(record[name]["ess_per_second"]) if name in record else "cut off" for name in names),
            number(shortfall_of_auto(record)),
        ]
        for model, record in sound(results, "methods").items()
    ]
    return table(["Model", *(f"`{name}`" for name in names), "Best over `auto`"], rows)


def growth(results: Record) -> str:
    rows = [
        [model, step, f"{int(size):,}", duration(cost["seconds"]), megabytes(cost["peak_bytes"])]
        for part, step in (("rows", "gradient"), ("sweeps", "Gibbs sweep"))
        for model, record in sound(results, part).items()
        for size, cost in record.items()
    ]
    return table(["Model", "Step", "Rows", "Time", "Peak memory"], rows)


def threads(results: Record) -> str:
    rows = [
        [
            model,
            f"{run['draws']:,}",
            duration(run["one"]),
            duration(run["two"]),
            f"{run['one'] / run['two']:.2f}",
            f"{2 * run['one'] / run['side_by_side']:.2f}",
        ]
        for model, run in sound(results, "threads").items()
    ]
    return table(["Model", "Draws per chain", "One thread", "Two threads", "Ratio", "Two processes"], rows)
